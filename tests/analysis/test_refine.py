"""The search for the peak between grid points."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import arzsim
from arzsim.analysis.refine import refined_capacity_drop
from arzsim.sweep.compute import compute_cases
from tests.analysis.stores import GAMMAS, axis, command, merge_study, run


def refined(results, simulate=compute_cases):
    return refined_capacity_drop(results, "demand", simulate)


def test_the_papers_table(table_store, tmp_path):
    before = {path: path.stat().st_mtime_ns for path in table_store.rglob("*")}
    command("analyze", table_store, "--along", "demand", "--refine", "-o", tmp_path / "out.csv")
    (found,) = pd.read_csv(tmp_path / "out.csv").itertuples()
    assert round(found.capacity, 3) == 3914.733
    assert round(found.breakdown_demand, 2) == 1414.73
    assert round(found.onset_demand, 2) == 1414.73
    assert round(100 * found.capacity_drop, 3) == 3.838
    assert before == {path: path.stat().st_mtime_ns for path in table_store.rglob("*")}


def test_every_line_agrees_with_a_fine_grid(grid_store):
    coarse = arzsim.open_results(grid_store).isel(priority=[4, 0, 2]).transpose("gamma", ...)
    fine = merge_study(
        gamma=axis(GAMMAS, [2, 1, 1.2, 3]),
        priority=axis("merge.priority", [0.9, 0.1, 0.5]),
        demand={"set": "road2.demand", "start": 200, "stop": 3500, "step": 0.5},
    )
    found, expected = refined(coarse), arzsim.capacity_drop(run(fine))
    gain = found.capacity - expected.capacity
    assert ((gain > -1e-8) & (gain < 0.5)).all()  # outflow rises no faster than demand
    assert_allclose(found.breakdown_demand, expected.breakdown_demand, atol=0.5)


def test_on_a_plateau_breakdown_is_where_it_begins(grid_store):
    found = refined(arzsim.open_results(grid_store).sel(gamma=1, priority=0.5))
    sonic_speed = 100 * 1.7 / 2.7
    capacity = sonic_speed * 90 * (1.7 / 2.7) ** (1 / 1.7)
    assert found.breakdown_demand.item() == pytest.approx(capacity - 2500, abs=1e-3)
    assert found.capacity_drop.item() == 0


def test_the_search_runs_in_the_unit_of_the_axis():
    demand = axis("road2.demand", ["50 veh/min", "10 veh/min", "30 veh/min"])
    found = refined(run(merge_study(demand=demand)))
    assert found.breakdown_demand.units == "veh/min"
    assert found.breakdown_demand.item() == pytest.approx(1414.733 / 60, abs=1e-4)


def test_lines_without_a_capacity_are_not_run(awkward_store):
    def refuse(*_):
        raise AssertionError("a case was run")

    found = refined(arzsim.open_results(awkward_store).sel(jam=[60, 400]), refuse)
    assert found.capacity.isnull().all()
    assert found.complete.all("rule").values.ravel().tolist() == [False, True]


@pytest.mark.parametrize(("name", "value"), [("outflow", np.nan), ("drift", 0.1)])
def test_a_bad_case_in_the_search_is_flagged(table_store, name, value):
    def spoilt(study, positions):
        results = compute_cases(study, positions)
        return results | {name: np.full_like(results[name], value)}

    found = refined(arzsim.open_results(table_store), spoilt).squeeze()
    assert bool(found.complete) == bool(found.capacity.notnull()) == (name == "drift")
    assert bool(found.steady) == (name == "outflow")
