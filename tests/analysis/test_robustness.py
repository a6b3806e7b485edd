"""`arzsim robustness`: it finds what moves a result, and nothing where nothing does."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import arzsim
from arzsim.reruns.sample import telling_cases
from tests.analysis.stores import axis, command, computed, merge_study
from tests.analysis.test_caveats import DATA, ROAD, case


def moves(study, changes=None, **options):
    return arzsim.robustness(computed(study, changes), workers=1, progress=False, **options)


def of(found, quantity, where=""):
    kept = (found.quantity == quantity) & found.case.str.contains(where)
    return found.isel(result=kept.values)


def test_the_papers_table_is_robust(table_store, tmp_path):
    before = {path: path.stat().st_mtime_ns for path in table_store.rglob("*")}
    for name in "out.csv", "out.nc", "out.zarr":
        said = command("robustness", table_store, "--workers", 1, "-o", tmp_path / name)
    assert "Robust: no result moves" in said
    table = pd.read_csv(tmp_path / "out.csv")
    assert table.robust.all()
    assert table.value[table.quantity == "capacity"].item() == pytest.approx(3913.1, abs=0.05)
    assert table["move.longer exits"].abs().max() < 1e-3
    xr.testing.assert_equal(
        xr.load_dataset(tmp_path / "out.nc"), xr.open_zarr(tmp_path / "out.zarr")
    )
    assert before == {path: path.stat().st_mtime_ns for path in table_store.rglob("*")}


def test_a_short_exit_moves_the_capacity():
    changes = {"simulation.cell_size": "100 m", "sweep.exit_length.values": ["500 m", "1500 m"]}
    results = computed(case("exit_length", changes))
    found = arzsim.robustness(results.sel(exit_length=500), sample=1, progress=False)
    capacity = of(found, "capacity").squeeze("result")
    assert capacity.moved_by == "longer exits" and not capacity.robust
    longer = results.outflow.sel(exit_length=1500).max()
    assert capacity.changed.sel(change="longer exits") == pytest.approx(float(longer), rel=1e-3)
    assert "with longer exits" in found.summary


def test_a_run_that_ends_too_soon_moves_the_drop():
    drops = of(
        moves(case("two_merges", {"simulation.cell_size": "100 m"}), sample=1), "capacity_drop"
    )
    assert drops.moved_by.values.tolist() == ["longer run", ""]


@pytest.mark.parametrize(("duration", "cut_off"), [("24 min", True), ("1 h", False)])
def test_a_longer_run_adds_only_the_cost_that_was_cut_off(duration, cut_off):
    closure = {"times": ["0 min", "5 min", "15 min"], "values": [9000, 0, 9000]}
    road = ROAD | {"gamma": 1, "demand": 3000, "metering": closure | {"interpolate": "step"}}
    study = {
        "roads": {"a": road, "b": ROAD | {"gamma": 1, "density": 38.04}},
        "junctions": {"j": {"incoming": ["a"], "outgoing": ["b"]}},
        "simulation": {"duration": duration, "cell_size": "50 m", "model": "lwr"},
    }
    spent = of(moves(study), "time_spent").squeeze("result")
    # The queue of 500 vehicles shrinks by 1500 an hour, and 275 are left after 24 minutes.
    # Until they are gone, the half kilometre of b is at its critical density.
    missing = (275 / 2 + (90 - 38.04) / 2) * 275 / 1500 if cut_off else 0
    added = spent.changed - spent.value
    assert float(added.sel(change="longer run")) == pytest.approx(missing, abs=1)
    assert float(added.sel(change="longer exits")) == pytest.approx(0, abs=0.01)
    assert spent.moved_by == ("longer run" if cut_off else "")


@pytest.mark.slow
def test_the_metered_rush_hour_rests_on_its_short_exit():
    changes = {
        "simulation.cell_size": "50 m",
        "simulation.duration": "3 h",
        "sweep.metering.values": [900, 1100],
    }
    spent = of(moves(DATA / "rush_hour.yaml", changes), "time_spent")
    assert spent.moved_by.values.tolist() == ["", "longer exits"]


@pytest.mark.slow
def test_the_motorway_on_the_edge_of_breakdown_is_flagged():
    found = moves(DATA / "motorway.yaml", {"simulation.cell_size": "50 m"})
    edge = of(found, "time_spent", "share=0.85, metering=1100").squeeze("result")
    assert edge.moved_by == "finer cells"
    assert edge.changed.sel(change="finer cells") > 2 * edge.value
    assert "share=0.85, metering=1100: time_spent goes from" in found.summary
    assert of(found, "time_spent", "metering=[79]00").robust.all()


def test_the_sample_has_the_extremes_and_both_sides_of_a_jump():
    simulation = {"duration": "1 min", "cell_size": "500 m"}
    results = computed(
        merge_study(simulation, priority=axis("merge.priority", np.arange(100) / 100))
    )
    results["time_spent"] = 100 + results.priority + 50 * (results.priority > 0.365)
    assert telling_cases(results, 4) == [(0,), (36,), (37,), (99,)]
    assert telling_cases(results.isel(priority=slice(30, 50)), 4) == [(30,), (36,), (37,), (49,)]


def test_exact_results_have_nothing_to_vary(grid_store, tmp_path):
    assert "Nothing to vary" in command("robustness", grid_store, "-o", tmp_path / "out.csv")


def test_invalid_cases_and_odd_names_do_no_harm(awkward_store, tmp_path):
    command("robustness", awkward_store, "--sample", 2, "-o", tmp_path / "out.csv")
    assert set(pd.read_csv(tmp_path / "out.csv").junction.dropna()) == {"'=merge"}
    assert "no finished case" in command("robustness", awkward_store, "--select=jam=60", status=2)
