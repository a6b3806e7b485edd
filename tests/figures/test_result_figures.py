"""The figures of a store show its numbers, and say what they leave out."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arzsim
from arzsim.analysis.comparison import read_printed
from arzsim.analysis.selection import recorded_fields
from arzsim.figures import maps
from arzsim.figures.convergence import convergence_figure, riemann_runs
from arzsim.figures.curves import curves_figure
from arzsim.figures.outflow import outflow_figure
from arzsim.figures.space_time import space_time_figure
from tests.analysis.stores import MARKUP, PRINTED, axis, command, merge_study, run


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def test_the_papers_curve_runs_through_its_printed_markers(table_store):
    printed = read_printed(PRINTED)
    flow, ratio = outflow_figure(arzsim.open_results(table_store), printed=printed).axes
    assert_allclose(flow.lines[-1].get_xydata(), printed[["desired_2", "outflow"]])
    assert_allclose(flow.lines[0].get_xydata(), flow.lines[-1].get_xydata(), rtol=2e-4)
    assert_allclose(ratio.lines[1].get_ydata(), printed["ratio_2"], atol=5e-4)
    assert flow.get_xlabel() == "demand on road2 [veh/h]"
    assert flow.texts[0].get_text() == "capacity 3913 veh/h, drop 3.80 %"


def test_axes_left_open_are_fixed_in_the_middle_and_named(grid_store):
    results = arzsim.open_results(grid_store)
    figure = outflow_figure(results)
    assert figure.get_supxlabel() == "priority = 0.5; gamma = 1.2"
    expected = results.outflow.sel(priority=0.5, gamma=1.2, junction="merge")
    assert_allclose(figure.axes[0].lines[0].get_ydata(), expected)


def test_each_curve_of_a_family_has_its_own_label(grid_store):
    results = arzsim.open_results(grid_store)
    figure = curves_figure(results, "capacity_drop", x="priority", by="gamma")
    drop = arzsim.capacity_drop(results).capacity_drop.squeeze()
    assert legend_of(figure) == ["1", "1.2", "2", "3"]
    for line in figure.axes[0].lines:
        assert_allclose(line.get_ydata(), 100 * drop.sel(gamma=float(line.get_label())))


@pytest.mark.parametrize(("x", "y"), [("priority", "gamma"), ("gamma", "priority")])
def test_a_map_has_its_axes_the_right_way_and_in_rising_order(grid_store, x, y):
    results = arzsim.open_results(grid_store)
    axes, bar = maps.map_figure(results, ["capacity_drop"], x=x, y=y).axes
    drop = arzsim.capacity_drop(results).capacity_drop.squeeze().sortby("gamma")
    assert_allclose(axes.collections[0].get_array(), 100 * drop.transpose(y, x))
    assert axes.get_xlabel().startswith(x)
    assert bar.get_ylabel() == "capacity drop [%]"


def test_a_thinned_map_says_so(grid_store, monkeypatch):
    monkeypatch.setattr(maps, "_MOST_CELLS", 10)
    figure = maps.map_figure(arzsim.open_results(grid_store), ["outflow"])
    assert "10 of 23 values of demand shown" in figure.get_supxlabel()


def test_a_map_tells_apart_why_a_value_is_missing(awkward_store):
    figure = maps.map_figure(arzsim.open_results(awkward_store), ["capacity_drop"])
    assert legend_of(figure) == ["never saturated", "cases missing", "not steady"]


def test_merge_cases_over_two_demands():
    demands = np.linspace(100, 4000, 30).tolist()
    sweep = {"one": axis("road1.demand", demands), "two": axis("road2.demand", demands)}
    figure = maps.merge_case_figure(run(merge_study(**sweep)))
    cases = figure.axes[0].collections[0].get_array()
    # Both high: the supply binds (E1). Otherwise the lower of the two demands does (E2, E3).
    assert (cases[-1, -1], cases[-1, 0], cases[0, -1]) == (1, 2, 3)
    assert legend_of(figure) == ["E1", "E2", "E3", "edge of free flow"]


def test_space_time_joins_the_roads_of_a_route(awkward_store):
    at = {"rule": "haut_bastin", "jam": 120, "demand": 3500}
    case = arzsim.open_results(awkward_store).sel(at)
    fields = recorded_fields(awkward_store, case, [MARKUP, "_ramp", "exit"])
    exit_speed = space_time_figure(case, fields).axes[1].collections[1]
    stored = arzsim.open_results(awkward_store, "fields/exit").sel(at)
    assert_allclose(exit_speed.get_array(), stored.speed.T)
    assert_allclose(exit_speed.get_coordinates()[[0, -1], [0, -1]], [[0, 1], [3, 2]])  # min, km


@pytest.fixture(scope="module")
def riemann_stores(tmp_path_factory):
    """A shock and a fan, each with one w on both sides, on three cell sizes."""
    folder = tmp_path_factory.mktemp("riemann")
    table = folder / "problems.csv"
    table.write_text("a.density,a.speed,b.density,b.speed\n36,60,162,21.5\n180,10,36,58\n")
    road = {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 2}
    record = {"every": "18 s", "fields": True}
    stores = []
    for metres in 10, 40, 20:
        study = {
            "roads": {"a": road, "b": road},
            "junctions": {"j": {"incoming": ["a"], "outgoing": ["b"]}},
            "simulation": {"duration": "18 s", "cell_size": f"{metres} m", "record": record},
            "sweep": {"problem": {"table": str(table)}},
        }
        stores.append(folder / f"{metres}.zarr")
        run(study, stores[-1])
    return stores


def test_convergence_names_the_waves_and_finds_the_error_falling(riemann_stores):
    runs = []
    for store in riemann_stores:
        results = arzsim.open_results(store)
        runs.append(riemann_runs(results, recorded_fields(store, results, ["a", "b"])))
    errors, shock, fan = convergence_figure(runs).axes
    assert (shock.get_title(), fan.get_title()) == ("(a) shock", "(b) transonic fan")
    assert len(errors.lines) == 2
    for line in errors.lines:
        assert_allclose(line.get_xdata(), [40, 20, 10])
        assert line.get_ydata()[-1] < line.get_ydata()[0] / 2  # an order above one half


def test_every_kind_draws_from_the_command_line(
    awkward_store, sample_store, riemann_stores, tmp_path
):
    out = tmp_path / "new" / "figure.svg"
    for arguments, text in (
        (["network", awkward_store], "&lt;img src=x"),
        (["outflow", awkward_store, "--by", "rule"], "flux ratio of &lt;img"),
        (["map", awkward_store, "--of", "queue", "--road", "_ramp"], "queue of _ramp [veh]"),
        (["curves", awkward_store, "--of", "priority_distance"], "haut_bastin"),
        (["merge-cases", awkward_store, "--select", "jam=120"], "<!-- none -->"),
        (["space-time", awkward_store, "--select", "rule=haut_bastin"], "rule = haut_bastin"),
        (["fundamental", awkward_store], "recorded cells"),
        (["sensitivity", sample_store, "--of", "capacity_drop"], "256 of 256 samples"),
        (["convergence", *riemann_stores], "fitted order"),
    ):
        command("plot", *arguments, "-o", out)
        assert text in out.read_text(encoding="utf-8")


def test_what_cannot_be_drawn_is_refused(
    table_store, grid_store, awkward_store, riemann_stores, tmp_path
):
    for arguments, cause in (
        (["map", table_store], "no axis is left for --x"),
        (["map", grid_store, "--x", "demand"], "cannot play two parts"),
        (["map", grid_store, "--of", "capacity_dorp"], "Did you mean 'capacity_drop'"),
        (["map", grid_store, "-o", tmp_path / "a.jpg"], "must end in .pdf or .png or .svg"),
        (["space-time", grid_store], "holds no fields"),
        (["space-time", awkward_store, "--select", "jam=60"], "is invalid"),
        (["space-time", awkward_store, "--road", "ramp"], "Did you mean '_ramp'"),
        (["convergence", riemann_stores[0]], "two stores or more"),
        (["convergence", awkward_store], "1-to-1 junction"),
        (["outflow", riemann_stores[0], "--along", "problem"], "Name one of its columns"),
        (["outflow", tmp_path / "absent.zarr"], "absent.zarr"),
    ):
        assert cause in command("plot", *arguments, "-o", tmp_path / "a.png", status=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_two_processes_write_the_same_bytes(grid_store, tmp_path):
    script = """
import sys
from arzsim.cli import main

main(["plot", "map", sys.argv[1], *sys.argv[2:]], standalone_mode=False)
main(["report", sys.argv[1], "-o", "report.html"], standalone_mode=False)
"""
    files = []
    for seed, suffixes in enumerate([("pdf", "png", "svg"), ("svg", "png", "pdf")]):
        folder = tmp_path / str(seed)
        folder.mkdir()
        (folder / "matplotlibrc").write_text(f"font.size: {10 + seed}\ntext.color: C{seed}\n")
        outputs = [f"--output=map.{suffix}" for suffix in suffixes]
        environment = os.environ | {"PYTHONHASHSEED": str(seed)}
        arguments = [sys.executable, "-c", script, grid_store, *outputs]
        subprocess.run(arguments, cwd=folder, env=environment, check=True)
        files.append({path.name: path.read_bytes() for path in folder.glob("*.*")})
    assert len(files[0]) == 4
    assert [name for name in files[0] if files[0][name] != files[1][name]] == []
