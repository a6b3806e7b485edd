"""The paper's assumptions A1–A4 and Definitions 1 and 2."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from arzsim import solve_junction
from tests.model.support import close, demand, diverges, merges, modified, pressure, supply, w_of

quick = settings(max_examples=300, derandomize=True, deadline=None, database=None)
junctions = merges() | diverges()


def first_wave_speed(road):
    return road.speed - road.gamma * pressure(road, road.density)


def solve(junction):
    incoming, outgoing, options = junction
    return solve_junction(incoming, outgoing, **options)


@quick
@given(junctions)
def test_the_states_carry_the_fluxes_and_conserve_vehicles_and_rho_w(junction):
    solution = solve(junction)
    states = [*solution.incoming, *solution.outgoing]
    fluxes = [*solution.incoming_flux, *solution.outgoing_flux]
    assert [state.density * state.speed for state in states] == close(fluxes)
    assert sum(solution.incoming_flux) == close(sum(solution.outgoing_flux))
    arriving = sum(map(np.multiply, solution.incoming_flux, map(w_of, junction[0])))
    leaving = sum(map(np.multiply, solution.outgoing_flux, map(w_of, solution.outgoing)))
    assert leaving == close(arriving)


@quick
@given(junctions)
def test_fluxes_are_admissible(junction):
    solution = solve(junction)
    for road, flux in zip(junction[0], solution.incoming_flux, strict=True):
        assert 0 <= flux <= demand(road) + 1e-7
    for road, flux in zip(junction[1], solution.outgoing_flux, strict=True):
        assert flux == 0 or 0 < flux <= supply(road, solution.mixed_w) + 1e-7


@quick
@given(diverges())
def test_a_diverge_keeps_its_shares_and_passes_all_it_can(junction):
    (road,), outgoing, options = junction
    solution = solve(junction)
    assert list(solution.outgoing_flux) == close([s * solution.outflow for s in options["split"]])
    slack = [demand(road) - solution.outflow] + [
        supply(out, w_of(road)) - share * solution.outflow
        for out, share in zip(outgoing, options["split"], strict=True)
        if share > 0
    ]
    assert min(slack) == close(0)


@quick
@given(merges())
def test_a_merge_is_pareto_optimal_and_closest_to_the_priority(junction):
    (first, second), (out,), options = junction
    q1, q2 = solve(junction).incoming_flux
    # The edge of the admissible set, ray by ray.
    z = np.linspace(1e-9, 1 - 1e-9, 4001)
    total = np.minimum(demand(first) / z, demand(second) / (1 - z))
    total = np.minimum(total, supply(out, z * w_of(first) + (1 - z) * w_of(second)))
    gain1, gain2 = z * total - q1, (1 - z) * total - q2
    rounding, clearly = 1e-9 * (1 + q1 + q2), 1e-4 * (1 + q1 + q2)
    assert not ((np.minimum(gain1, gain2) >= -rounding) & (gain1 + gain2 > clearly)).any()
    if q1 + q2 > 0:
        closer = abs(z - options["priority"]) < abs(q1 / (q1 + q2) - options["priority"])
        assert (np.maximum(gain1, gain2)[closer] <= rounding).all()  # none of them is optimal


@quick
@given(merges(), st.sampled_from(["pareto", "haut_bastin", "fixed_ratio"]))
def test_swapping_the_roads_swaps_the_fluxes(junction, rule):
    incoming, outgoing, options = junction
    solution = solve_junction(incoming, outgoing, rule=rule, **options)
    mirrored = solve_junction(incoming[::-1], outgoing, rule=rule, priority=1 - options["priority"])
    assert mirrored.incoming_flux[::-1] == close(solution.incoming_flux)


@quick
@given(junctions)
def test_waves_run_upstream_on_incoming_roads(junction):
    for road, state in zip(junction[0], solve(junction).incoming, strict=True):
        assert w_of(state) == close(w_of(road))
        if state.density > road.density * (1 + 1e-9):  # a shock
            assert state.density * state.speed <= road.density * road.speed + 1e-7
        elif state.density < road.density * (1 - 1e-9):  # a fan
            assert first_wave_speed(state) <= 1e-7


@quick
@given(junctions)
def test_waves_run_downstream_on_outgoing_roads(junction):
    for road, state in zip(junction[1], solve(junction).outgoing, strict=True):
        assert state.speed >= 0
        middle = modified(road, w_of(state))
        if state.density < middle * (1 - 1e-9):  # a shock
            assert state.density * state.speed <= middle * road.speed + 1e-7
        elif state.density > middle * (1 + 1e-9):  # a fan
            assert first_wave_speed(state) >= -1e-7


@quick
@given(junctions)
def test_the_solver_is_consistent(junction):
    first = solve(junction)
    second = solve((first.incoming, first.outgoing, junction[2]))
    assert second.incoming_flux == close(first.incoming_flux)
    pairs = zip(first.incoming + first.outgoing, second.incoming + second.outgoing, strict=True)
    for before, after in pairs:
        # At the sonic point the flow is flat, so the state is only known to √rounding.
        assert (after.density, after.speed) == approx((before.density, before.speed), 1e-6, 1e-6)
