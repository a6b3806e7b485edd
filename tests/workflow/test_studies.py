"""Every shipped study runs at a small size, and its figure shows it rightly."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

import arzsim
from arzsim.cli import main
from arzsim.experiments import consistency
from arzsim.figures import style
from arzsim.figures.control import control_figure
from arzsim.figures.hysteresis import hysteresis_figure
from arzsim.figures.merge_rules import merge_rules_figure
from arzsim.workflow.template import lay_out
from tests.workflow.small import shrink

CONFIG = Path(__file__).parents[2] / "config"
NAMES = sorted(file.stem for file in CONFIG.glob("studies/*.yaml"))

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Gives the path of a shipped study's store, and computes it on first use."""
    project = tmp_path_factory.mktemp("project")
    lay_out(project)
    shrink(project)

    @functools.cache
    def computed(name):
        path = project / f"results/{name}.zarr"
        arzsim.run(project / f"config/studies/{name}.yaml", path, workers=1)
        return path

    return computed


def curves(axes):
    return {line.get_label(): line.get_xydata().T for line in axes.lines}


def test_the_workflow_lists_every_shipped_study():
    listed = yaml.safe_load((CONFIG / "config.yaml").read_bytes())["studies"]
    assert sorted(listed) == [f"config/studies/{name}.yaml" for name in NAMES]


def test_the_capacity_drop_sweep_has_5000_godunov_cases():
    study = arzsim.load_study(CONFIG / "studies/capacity_drop.yaml")
    assert study.size >= 5000
    assert study.settings["simulation.method"] == "godunov"


@pytest.mark.parametrize("name", NAMES)
def test_every_case_is_ok(store, name):
    results = arzsim.open_results(store(name))
    assert (results.status == 1).all()
    if "mass_error" in results:
        assert results.mass_error.max() < 1e-10


def test_the_papers_table_is_reproduced(store):
    printed = pd.read_csv(CONFIG / "printed_table.csv")
    outflow = arzsim.open_results(store("paper_table")).outflow.values.ravel()
    np.testing.assert_allclose(outflow[:7], printed.outflow[:7], rtol=0, atol=0.05)


def test_the_figure_of_rules_shows_their_closed_forms(store):
    with style.styled():
        figure = merge_rules_figure(arzsim.open_results(store("merge_rules")).sel(v_ref2=100))
    arz, lwr, arz_ratio, _ = map(curves, figure.axes)
    demand, outflow = arz["fixed_ratio"]
    np.testing.assert_allclose(outflow[:6], 2 * demand[:6])  # road 2 holds back road 1
    np.testing.assert_allclose(arz_ratio["fixed_ratio"][1], 0.5)
    np.testing.assert_allclose(lwr["pareto"][1], 90 * 100 / 4)  # rho_max v_ref / 4 of road 3


def test_the_rush_hour_has_two_outflows_for_one_demand(store):
    case, series = (arzsim.open_results(store("rush_hour"), group) for group in (None, "series"))
    with style.styled():
        in_time, loop = map(curves, hysteresis_figure(case, series, None).axes)
    minutes, demand = in_time["demand"]
    ramp = np.interp(minutes, [10, 20, 40, 50], [400, 1800, 1800, 400])
    np.testing.assert_allclose(demand, 3500 + ramp)
    cells = sum(
        arzsim.open_results(store("rush_hour"), f"fields/{road}").density.mean("x").values
        for road in ("main", "ramp")  # each 1 km long
    )
    held_back = cells[-1] - cells[0] + case.queue.values.sum()
    assert (demand - in_time["outflow"][1]).sum() / 120 == pytest.approx(held_back, abs=1e-6)
    rising, falling = (
        y[np.abs(x - 5000).argmin()]
        for x, y in (loop["outflow until demand peaks"], loop["outflow after"])
    )
    assert falling < 0.95 * rising


def test_hysteresis_follows_a_stepped_and_scaled_demand(tmp_path):
    law = {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 1}
    profile = {"times": ["0 min", "2 min"], "values": [100, 300], "interpolate": "step"}
    study = {
        "roads": {"a": law | {"demand": profile | {"scale": 2}}, "b": law},
        "junctions": {"j": {"incoming": ["a"], "outgoing": ["b"]}},
        "simulation": {"duration": "4 min", "cell_size": "100 m", "record": {"every": "1 min"}},
    }
    case = arzsim.run(study, tmp_path / "s.zarr", workers=1)
    figure = hysteresis_figure(case, arzsim.open_results(tmp_path / "s.zarr", "series"), "j")
    np.testing.assert_allclose(curves(figure.axes[0])["demand"][1], [200, 200, 600, 600])


def test_the_figure_of_control_labels_each_case_rightly(store):
    results = arzsim.open_results(store("rush_hour_control"))
    with style.styled():
        panels = {axes.get_title(): curves(axes) for axes in control_figure(results).axes}
    rates, shown = panels["speed limit 60 km/h"]["ALINEA, gain 30 km/h"]
    np.testing.assert_equal(
        shown, results.time_spent.sel(speed_limit=60, gain=30, rate=rates).values
    )
    none = results.time_spent.sel(speed_limit=np.inf, gain=0, rate=9000).values
    assert panels["speed limit 50 km/h"]["no control"][1, 0] == none


def test_alinea_without_gain_is_a_fixed_rate(store):
    fixed = arzsim.load_study(
        CONFIG / "studies/rush_hour.yaml",
        {"ramp.metering": 900, "simulation.duration": "5 h", "simulation.cell_size": "200 m"},
    )
    swept = arzsim.open_results(store("rush_hour_control")).sel(
        speed_limit=np.inf, gain=0, rate=900
    )
    expected = float(arzsim.run(fixed, workers=1).time_spent)
    assert float(swept.time_spent) == pytest.approx(expected, rel=1e-3)


def plot(*arguments):
    return CliRunner().invoke(main, ["plot", *map(str, arguments)])


@pytest.mark.parametrize(
    ("kind", "name"),
    [("merge-rules", "merge_rules"), ("hysteresis", "rush_hour"), ("control", "rush_hour_control")],
)
def test_a_figure_is_drawn_from_its_store_and_refuses_another(store, tmp_path, kind, name):
    assert plot(kind, store(name), "-o", tmp_path / "figure.pdf").exit_code == 0
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    assert plot(kind, store("paper_table"), "-o", tmp_path / "other.pdf").exit_code == 2


def test_the_figure_of_consistency_refuses_another_file(tmp_path):
    consistency.experiment(100).to_netcdf(tmp_path / "results.nc", engine="h5netcdf")
    assert plot("consistency", tmp_path / "results.nc", "-o", tmp_path / "a.png").exit_code == 0
    assert plot("consistency", CONFIG / "config.yaml", "-o", tmp_path / "b.png").exit_code == 2
