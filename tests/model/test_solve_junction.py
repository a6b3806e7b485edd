from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from arzsim import InputError, Road, solve_junction

DATA = Path(__file__).parents[1] / "data"
WIDE, NARROW = Road(180, 100, 1.2, density=30), Road(90, 100, 1.7, density=10)


def roads_of(table):
    keys = ("rho_max", "v_ref", "gamma", "density", "speed")
    return [Road(*(table[f"road{n}.{key}"].to_numpy() for key in keys)) for n in (1, 2, 3)]


def test_merges_solved_in_50_digits():
    table = pd.read_csv(DATA / "merge_cases.csv")
    *incoming, outgoing = roads_of(table)
    solution = solve_junction(incoming, outgoing, priority=table["merge.priority"].to_numpy())
    assert_allclose(solution.incoming_flux, [table.q1, table.q2], rtol=1e-9)
    assert_allclose(solution.mixed_w, table.mixed_w, rtol=1e-9)
    named = table["case"].notna().to_numpy()
    assert list(solution.case[named]) == list(table["case"][named])
    assert len(set(solution.case[named])) == 13


def test_diverges_solved_in_50_digits():
    table = pd.read_csv(DATA / "diverge_cases.csv")
    incoming, *outgoing = roads_of(table)
    solution = solve_junction(incoming, outgoing, split=table["fork.split"].to_numpy())
    assert_allclose(solution.outgoing_flux, [table.q2, table.q3], rtol=1e-9)


def test_scalars_in_scalars_out():
    solution = solve_junction([WIDE, WIDE], [NARROW])
    assert isinstance(solution.outflow, float)
    assert round(solution.outflow, 1) == 3849.3  # row 6 of the paper's table
    assert solution.case == "E1"


def test_arrays_broadcast():
    ramp = Road(180, 100, 1.2, density=[10, 20, 40])
    solution = solve_junction([WIDE, ramp], [NARROW], priority=np.array([[0.3], [0.6]]))
    assert solution.outflow.shape == solution.case.shape == (2, 3)
    single = solve_junction([WIDE, Road(180, 100, 1.2, density=40)], [NARROW], priority=0.6)
    assert solution.incoming_flux[1][1, 2] == single.incoming_flux[1]


def test_rival_rules_where_w_is_the_same_everywhere():
    # With γ = 1 the supply is the capacity, 90 × 100 / 4, and the demands are 2500 and 500.
    incoming = [Road(180, 100, 1, density=30), Road(60, 100, 1, density=30 - 600**0.5)]
    expected = {"pareto": (1750, 500), "haut_bastin": (1875, 375), "fixed_ratio": (500, 500)}
    for rule, fluxes in expected.items():
        solution = solve_junction(incoming, Road(90, 100, 1), rule=rule)
        assert solution.incoming_flux == pytest.approx(fluxes)
        assert solution.case == ("E3" if rule == "pareto" else "none")


def test_haut_bastin_is_inconsistent_with_one_road_free_and_one_congested():
    """The free road loses flow and congests. Its demand then rises, and with it its share."""
    incoming = [Road(180, 100, 1, density=30), Road(180, 100, 1, density=150)]
    first = solve_junction(incoming, Road(90, 100, 1), rule="haut_bastin")
    second = solve_junction(first.incoming, first.outgoing, rule="haut_bastin")
    assert first.incoming_flux == pytest.approx((2250 * 25 / 70, 2250 * 45 / 70))
    assert second.incoming_flux == pytest.approx((1125, 1125))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve_junction([WIDE] * 9, [NARROW]), "9-to-1 junction is too large.* 8 roads"),
        (lambda: solve_junction([], [NARROW]), "incoming must be"),
        (lambda: solve_junction([WIDE] * 3, NARROW, priority=0.5), "one share for each of 3"),
        (lambda: solve_junction([WIDE] * 3, NARROW, priority=[1, 1, 0]), "sum of priority is 2"),
        (lambda: solve_junction([WIDE] * 3, NARROW, rule="lebacque"), "for 2-to-1 merges"),
        (lambda: solve_junction([WIDE] * 2, [NARROW] * 2, split=[[1, 0], [1]]), r"split\[1\] is"),
        (lambda: Road(180, 100), "needs gamma"),
        (lambda: Road(180, 100, 1, discharge=0.9), "discharge has no meaning"),
        (lambda: Road(130, 110, capacity=2100, critical_speed=50), "critical_speed is 50"),
        (lambda: Road(130, 110, capacity=[2100, 21000]), "capacity is 21000"),
        (lambda: solve_junction([WIDE] * 2, [NARROW] * 2), "for each of 2 incoming roads"),
        (lambda: solve_junction([WIDE] * 2, NARROW, priority=50), "priority is 50"),
        (lambda: solve_junction([WIDE] * 2, NARROW, rule="zipper"), "'zipper'.*pareto"),
        (lambda: solve_junction([WIDE] * 2, NARROW, split=0.5), "split has no meaning"),
        (lambda: solve_junction(WIDE, NARROW, priority=0.5), "priority has no meaning"),
        (lambda: solve_junction(WIDE, [NARROW] * 2), "one share for each of 2"),
        (lambda: solve_junction(WIDE, [NARROW] * 2, split=[0.5, 0.6]), "sum of split is 1.1"),
        (lambda: solve_junction((180, 100, 1), NARROW), "must be an arzsim.Road"),
        (lambda: solve_junction(Road(1, 1, [1, 2]), Road(1, 1, [1, 2, 3])), "do not broadcast"),
        (lambda: solve_junction(Road(1, 1, 100, 1e9, 1), NARROW), "overflows"),
        (lambda: Road(180, 100, 0), "gamma is 0"),
        (lambda: Road(180, 100, 1, density=[1, np.nan]), "density is nan"),
        (lambda: Road(180, "100", 1), "v_ref is '100'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
