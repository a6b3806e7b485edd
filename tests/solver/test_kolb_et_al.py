"""The numbers of the paper, and the junctions' reference cases through a study."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from arzsim.model.names import MergeCase
from tests.solver.support import DATA, compute, link, paper_merge, road, simulate

TABLE = pd.read_csv(DATA / "paper_table.csv")
DEMANDS = {"demand": {"set": "road2.demand", "values": TABLE.desired_2.tolist()}}


@pytest.mark.parametrize("method", ["godunov", "riemann"])
def test_table_1(method):
    result = paper_merge(DEMANDS, method=method)
    printed = TABLE[:7]
    assert_array_equal(result.flux[:7, :2].round(1), printed[["actual_1", "actual_2"]])
    assert_array_equal(result.outflow[:7, 0].round(1), printed.outflow)
    assert_array_equal(result.flux_ratio[:, :2].round(3), TABLE[["ratio_1", "ratio_2"]])
    assert_allclose(result.desired_flux[:, :2], TABLE[["desired_1", "desired_2"]], rtol=1e-12)
    assert np.isnan(result.desired_flux[:, 2]).all() and np.isnan(result.flux_ratio[:, 2]).all()
    # Row 8 is printed as 1881.9. Its closed form is half the capacity of road 3 at the mean w.
    r = np.array([30, 90 - 90 * (1 - 3500 / 4500) ** 0.5]) / 180
    w = np.mean(100 * (1 - r + r**1.2 / 1.2))
    half = w * 1.7 / 2.7 * 90 * (w * 1.7 / 2.7 / 100) ** (1 / 1.7) / 2
    assert round(half, 3) == 1882.247
    assert_allclose(result.flux[7, :2], half, rtol=1e-12)


def test_time_stepping_settles_on_the_riemann_solution():
    sweep = {
        "method": {"set": "simulation.method", "values": ["godunov", "riemann"]},
        "priority": {"set": "merge.priority", "values": [0, 0.2, 0.5, 0.9, 1]},
        "gamma": {"set": ["road1.gamma", "road2.gamma"], "values": [1, 1.2, 3]},
        **DEMANDS,
    }
    result = paper_merge(sweep)
    stepped, exact = np.split(result.flux[:, :2], 2)
    assert_allclose(stepped, exact, rtol=1e-9, atol=1e-7)
    assert_allclose(*np.split(result.mixed_w, 2), rtol=1e-9)
    stepped, exact = np.split(result.time_spent, 2)
    assert (stepped > 0).all() and np.isnan(exact).all()


def test_unserved_is_the_metered_demand_that_does_not_pass():
    roads = {
        "a": road(gamma=1, demand=2500),
        "b": road(gamma=1, demand=2000, metering=400),
        "c": road(gamma=1, rho_max=90),
    }
    result = simulate(roads, {"merge": link("a b", "c")}, method="riemann")
    assert_allclose(result.flux, [1850, 400, 2250])
    assert_allclose(result.unserved, 2500 + 400 - 2250)


def reference_cases(name, junction, tmp_path):
    table = pd.read_csv(DATA / name)
    table.filter(like=".").to_csv(tmp_path / name, index=False)
    study = {
        "roads": {f"road{n}": {"length": "1 km"} for n in (1, 2, 3)},
        "junctions": junction,
        "simulation": {"method": "riemann"},
        "sweep": {"row": {"table": str(tmp_path / name)}},
    }
    return table, compute(study)


def test_merge_cases_as_a_study(tmp_path):
    merge = {"merge": link("road1 road2", "road3")}
    table, result = reference_cases("merge_cases.csv", merge, tmp_path)
    assert_allclose(result.flux[:, :2], table[["q1", "q2"]], rtol=1e-9)
    assert_allclose(result.mixed_w[:, 0], table.mixed_w, rtol=1e-9)
    named = table["case"].dropna()
    assert [MergeCase(number).name for number in result.merge_case[named.index, 0]] == list(named)


def test_diverge_cases_as_a_study(tmp_path):
    fork = {"fork": link("road1", "road2 road3")}
    table, result = reference_cases("diverge_cases.csv", fork, tmp_path)
    assert_allclose(result.flux[:, 1:], table[["q2", "q3"]], rtol=1e-9)
    assert not result.merge_case.any()
