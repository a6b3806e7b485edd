"""Junctions beyond the paper's: against linear programs, the closed forms, and the definition."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from pytest import approx

from arzsim import Road, solve_junction
from tests.model.support import (
    close,
    demand,
    diverges,
    merges,
    supply,
    w_of,
)

DATA = Path(__file__).parents[1] / "data"
EMPTY = Road(100, 100, 1)

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)


def random_junctions(n, m, size=1000):
    """Many at once. Some roads are empty, some priorities and shares 0, and some exits blocked."""
    random = np.random.default_rng([n, m])

    def mostly(*shape):
        return random.random((*shape, size)) < 0.85

    def shares(*shape):
        weights = random.random((*shape, size)) ** 2 * mostly(*shape)
        weights += ~weights.any(axis=-2, keepdims=True)
        return weights / weights.sum(axis=-2, keepdims=True)

    def road(top_speed):
        rho_max, v_ref = random.uniform(50, 400, size), random.uniform(0.1, 1, size) * top_speed
        density, speed = (random.uniform(0, most) * mostly() for most in (rho_max, v_ref))
        return Road(rho_max, v_ref, random.uniform(0.4, 3.5, size), density, speed)

    incoming = [road(200) for _ in range(n)]
    if n > 3:
        incoming[1] = incoming[0]  # so that their w tie
    return incoming, [road(100) for _ in range(m)], shares(n), shares(n, m)


@pytest.fixture(scope="module", params=[(3, 1), (8, 1), (2, 2), (3, 3), (5, 2), (8, 8)], ids=str)
def solved(request):
    junctions = random_junctions(*request.param)
    return *junctions, solve(*junctions)


def solve(incoming, outgoing, priority, split):
    split = split if len(outgoing) > 1 else None
    return solve_junction(incoming, outgoing, priority=priority, split=split)


def passed_on(incoming, split, fluxes):
    """The fluxes of vehicles and of ρw into each exit."""
    parts = split * fluxes[:, None]
    return parts.sum(axis=0), np.einsum("ijk,ik->jk", parts, list(map(w_of, incoming)))


def excess(incoming, outgoing, split, fluxes):
    """The most by which these fluxes pass a demand or a supply."""
    over = [flux - demand(road) for road, flux in zip(incoming, fluxes, strict=True)]
    for out, flow, carried in zip(outgoing, *passed_on(incoming, split, fluxes), strict=True):
        over.append(flow - supply(out, carried / np.where(flow > 0, flow, 1)))
    return np.max(over, axis=0)


def halved(out):
    """Two exits that together are this one."""
    return [replace(out, rho_max=out.rho_max / 2, density=out.density / 2)] * 2


def test_junctions_solved_by_linear_programs():
    lines = (DATA / "junction_cases.jsonl").read_text(encoding="utf-8").splitlines()
    assert len(lines) == 60
    for case in map(json.loads, lines):
        junction = case["junction"]
        incoming, outgoing = (
            [Road(**case["roads"][name]) for name in junction[side]]
            for side in ("incoming", "outgoing")
        )
        split = [junction.get("split", {}).get(name) for name in junction["incoming"]]
        fluxes = solve(incoming, outgoing, junction["priority"], split).incoming_flux
        assert fluxes == approx(case["flux"], rel=0, abs=1e-4 * sum(case["flux"]))


def test_the_example_of_tampere_et_al():
    # With γ = 1 and states on V, all drivers have one w, and the model is LWR.
    capacity = np.array([1000, 2000, 1000, 2000])
    wanted = np.array(
        [[0, 50, 150, 300], [100, 0, 300, 1600], [100, 100, 0, 600], [100, 800, 800, 0]]
    )
    demands, rho_max = wanted.sum(axis=1), 4 * capacity / 100
    density = rho_max / 2 * (1 - np.sqrt(1 - demands / capacity))
    solution = solve_junction(
        [Road(most, 100, 1, rho) for most, rho in zip(rho_max, density, strict=True)],
        [Road(most, 100, 1) for most in rho_max],
        priority=capacity / capacity.sum(),
        split=wanted / demands[:, None],
    )
    assert np.round(solution.incoming_flux, 3).tolist() == [500, 1369.668, 800, 1369.668]


@quick
@given(merges())
def test_the_general_solver_gives_the_papers_merge(junction):
    incoming, (out,), options = junction
    p = options["priority"]
    expected = solve_junction(incoming, out, priority=p).incoming_flux
    with_empty_road = solve([*incoming, EMPTY], [out], [p / 2, (1 - p) / 2, 0.5], None)
    assert with_empty_road.incoming_flux == close((*expected, 0))
    with_two_exits = solve(incoming, halved(out), [p, 1 - p], [[0.5, 0.5]] * 2)
    assert with_two_exits.incoming_flux == approx(expected, abs=1e-7 * (1 + sum(expected)))


@quick
@given(diverges().filter(lambda junction: len(junction[1]) > 1))
def test_the_general_solver_gives_the_papers_diverge(junction):
    (road,), outgoing, options = junction
    expected = solve_junction(road, outgoing, **options).outgoing_flux
    general = solve([road, EMPTY], outgoing, [0.5, 0.5], [options["split"]] * 2)
    assert general.outgoing_flux == close(expected)


def test_the_answer_is_admissible(solved):
    incoming, outgoing, _, split, solution = solved
    fluxes = np.array(solution.incoming_flux)
    assert fluxes.min() >= 0
    assert (excess(incoming, outgoing, split, fluxes) <= 1e-9 * (100 + solution.outflow)).all()


def test_the_states_conserve_vehicles_and_rho_w(solved):
    incoming, _, _, split, solution = solved
    flows, carried = passed_on(incoming, split, np.array(solution.incoming_flux))
    for state, flow, rho_w in zip(solution.outgoing, flows, carried, strict=True):
        assert_allclose(state.density * state.speed, flow, rtol=1e-9, atol=1e-7)
        assert_allclose(flow * w_of(state), rho_w, rtol=1e-9, atol=1e-7)
    assert_allclose(np.nan_to_num(solution.mixed_w) * solution.outflow, carried.sum(axis=0))


def test_no_flux_can_be_raised_alone(solved):
    incoming, outgoing, _, split, solution = solved
    for road in np.eye(len(incoming)):
        raised = solution.incoming_flux + np.outer(road, 1e-4 * (1 + solution.outflow))
        assert (excess(incoming, outgoing, split, raised) > 0).all()


def test_the_order_of_the_roads_does_not_matter(solved):
    incoming, outgoing, priority, split, solution = solved
    rows = np.roll(range(len(incoming)), 1)
    shuffled = solve([incoming[i] for i in rows], outgoing[::-1], priority[rows], split[rows, ::-1])
    change = np.abs(np.array(solution.incoming_flux)[rows] - shuffled.incoming_flux)
    assert (change <= 1e-7 * (1 + solution.outflow)).all()


@pytest.mark.parametrize("n", [3, 8])
def test_the_closed_form_for_one_exit_and_the_interior_point_method_agree(n):
    random, size = np.random.default_rng(n), 1000
    # Standing queues with γ = 1 have w = v_ref. It takes few values, so that many tie.
    rho_max, w = random.uniform(5, 900 / n, (n, size)), random.choice([20, 40, 120, 160], (n, size))
    incoming = [Road(most, v_ref, 1, most) for most, v_ref in zip(rho_max, w, strict=True)]
    out = Road(200, 80, random.uniform(0.5, 3, size), 50, random.uniform(0, 60, size))
    weights = random.random((n, size)) ** 3 * (random.random((n, size)) < 0.8)
    weights[0] += 0.01
    priority = list(weights / weights.sum(axis=0))
    one = np.array(solve(incoming, [out], priority, None).incoming_flux)
    two = np.array(solve(incoming, halved(out), priority, [[0.5, 0.5]] * n).incoming_flux)
    assert (np.abs(one - two) <= 1e-7 * one.sum(axis=0)).all()
    beyond_share = ((one > 1) & (weights == 0)).any(axis=0) & (one[0] < rho_max[0] * w[0] / 5)
    assert beyond_share.any()


def test_fast_drivers_pass_beyond_their_share_and_equal_ones_share_by_priority():
    # With p = ρ and a free exit, S = w²/4 and G′ = 3√F. So G′ = w = 12 at F = 16, and the mean w of
    # 8 that this flow needs takes 6 of the fast drivers to 10 of the slow.
    slow, fast, out = Road(1000, 100, 1, 56, 0), Road(100, 100, 1, 12, 0), Road(100, 100, 1)
    solution = solve([slow, fast, fast], [out], [0.97, 0.02, 0.01], None)
    assert solution.incoming_flux == approx((10, 4, 2))


def test_a_real_road_has_the_pressure_that_its_discharge_implies():
    # c = 2000/(120 − 25), ρ* = 120 − 1800/c = 34.5. The state on V there is sonic, so a queue of
    # those drivers flows off at exactly the discharge.
    lane = {"rho_max": 120, "v_ref": 100, "capacity": 2000, "lanes": 3}
    for gamma in (None, 2):
        queue = Road(**lane, gamma=gamma, density=3 * 34.5)
        solution = solve_junction([queue] * 3, Road(**lane, gamma=gamma))
        assert solution.incoming_flux == approx([1800] * 3)
        assert solution.outgoing[0].capacity == 2000
    free = Road(**lane, critical_speed=90, density=3 * 10)
    assert solve_junction(free, Road(**lane)).outflow == approx(30 * (100 - 10 * 10 * 90 / 2000))


def test_shares_broadcast_with_the_roads():
    queue, out = Road(100, 100, 1, 80), Road(40, 100, 1)
    first = np.array([0.2, 0.6])
    solution = solve([queue] * 2, [out] * 2, [first, 1 - first], [[1, 0], [1, 0]])
    assert solution.incoming_flux[0] == approx([200, 600])
    assert list(solution.case) == ["none", "none"]
