"""The rules after other authors, against their formulas evaluated by brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from arzsim import Road, solve_junction
from arzsim.model.names import MERGE_RULES
from tests.model.support import close, demand, merges, supply, w_of

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)

# With p = ρ, these queues have w = 2 and w = 1, and demands of 10 and 2.5.
FAST, SLOW, EXIT = Road(10, 1, 1, 20, 0), Road(10, 1, 1, 10, 0), Road(1, 1, 1)


def papers_road(flow):
    return Road(180, 100, 1.2, density=90 * (1 - (1 - flow / 4500) ** 0.5))


def flows_at_every_speed(junction):
    """Q(w₁, u) and Q(w₂, u) on the outgoing road, on a fine grid of the speeds that both can go."""
    incoming, (out,), _ = junction
    top = min(*map(w_of, incoming), out.speed if out.density > 0 else np.inf)
    u = np.linspace(0, top, 20_001)
    gaps = [np.maximum(w_of(road) - u, 0) for road in incoming]
    return [u * out.rho_max * (gap * out.gamma / out.v_ref) ** (1 / out.gamma) for gap in gaps]


def test_herty_rascle_averages_spacings_where_the_paper_averages_w():
    assert solve_junction([FAST, SLOW], EXIT, rule="herty_rascle").outflow == approx(
        0.377805, abs=5e-7
    )
    assert solve_junction([FAST, SLOW], EXIT, rule="fixed_ratio").outflow == approx(0.5625)


@pytest.mark.parametrize(("ramp", "fluxes"), [(1500, (2410.91, 1500)), (3500, (2500, 1289.17))])
def test_herty_moutari_rascle_in_the_papers_example(ramp, fluxes):
    incoming, out = [papers_road(2500), papers_road(ramp)], Road(90, 100, 1.7, density=10)
    solution = solve_junction(incoming, out, rule="herty_moutari_rascle")
    assert solution.incoming_flux == approx(fluxes, abs=0.005)


@quick
@given(merges().filter(lambda junction: 0 < junction[2]["priority"] < 1))
def test_herty_rascle_finds_the_best_speed(junction):
    incoming, outgoing, options = junction
    p = options["priority"]
    first, second = flows_at_every_speed(junction)
    with np.errstate(divide="ignore", over="ignore"):
        most = (1 / (p / first + (1 - p) / second)).max()
    total = min(most, demand(incoming[0]) / p, demand(incoming[1]) / (1 - p))
    solution = solve_junction(incoming, outgoing, priority=p, rule="herty_rascle")
    assert solution.incoming_flux == approx((p * total, (1 - p) * total), rel=1e-4, abs=1e-7)


@quick
@given(merges().filter(lambda junction: w_of(junction[0][0]) > 1.001 * w_of(junction[0][1])))
def test_herty_moutari_rascle_gives_the_slower_road_the_room_that_is_left(junction):
    (fast, slow), (out,), options = junction
    q1 = min(demand(fast), supply(out, w_of(fast)))
    first, second = flows_at_every_speed(junction)
    room = max(second[1:] * (1 - q1 / np.maximum(first[1:], 1e-300)))
    solution = solve_junction([fast, slow], out, rule="herty_moutari_rascle", **options)
    expected = (q1, np.clip(room, 0, demand(slow)))
    assert solution.incoming_flux == approx(expected, abs=1e-4 * (1 + q1 + expected[1]))


@pytest.mark.parametrize(
    ("rule", "fluxes", "w"),
    [
        # S(w) = w²/4 on this exit, and its largest V + p is 1.
        ("on_ramp", (0.25, 0.75), 2),
        ("lebacque", (0.25, 0.1875), (2 * 0.25 + 0.1875) / 0.4375),
        ("garavello_piccoli", (0.0625, 0.1875), 1),
        ("garavello_piccoli_dense", (0.0625, 0.1875), 1),
        ("herty_moutari_rascle", (1, 0), 2),
    ],
)
def test_two_queues_by_hand(rule, fluxes, w):
    solution = solve_junction([FAST, SLOW], EXIT, priority=0.25, rule=rule)
    assert solution.incoming_flux == approx(fluxes)
    assert solution.mixed_w == approx(w)


def test_light_traffic_leaves_garavello_piccoli_at_the_largest_speed_or_density():
    incoming, out = [Road(100, 100, 1, 10), Road(100, 100, 1, 10)], Road(400, 80, 0.5)
    fast, dense = (
        solve_junction(incoming, out, rule=rule)
        for rule in ("garavello_piccoli", "garavello_piccoli_dense")
    )
    assert fast.outflow == dense.outflow == approx(1800)
    assert fast.mixed_w == approx(80 / 0.5)
    assert supply(Road(400, 80, 0.5, 0, 0), dense.mixed_w) == approx(1800)


def test_who_hands_on_an_unused_share():
    # One w everywhere. The supply is 2250, and the demands are 2500 and 500.
    incoming = [Road(180, 100, 1, density=30), Road(60, 100, 1, density=30 - 600**0.5)]
    expected = dict.fromkeys(MERGE_RULES[3:], (1750, 500))
    expected |= {"herty_rascle": (500, 500), "lebacque": (1125, 500)}
    for rule, fluxes in expected.items():
        assert solve_junction(incoming, Road(90, 100, 1), rule=rule).incoming_flux == approx(fluxes)


@quick
@given(merges(), st.sampled_from([rule for rule in MERGE_RULES[3:] if rule != "on_ramp"]))
def test_swapping_the_roads_swaps_the_fluxes(junction, rule):
    incoming, outgoing, options = junction
    solution = solve_junction(incoming, outgoing, rule=rule, **options)
    mirrored = solve_junction(incoming[::-1], outgoing, rule=rule, priority=1 - options["priority"])
    assert mirrored.incoming_flux[::-1] == close(solution.incoming_flux)
