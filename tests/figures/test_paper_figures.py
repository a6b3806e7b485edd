"""The figures that need no store show what the paper says they do."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from arzsim.figures import style
from arzsim.figures.layout import lay_out
from arzsim.figures.names import MERGE_CASES, PAPER_FIGURES
from arzsim.figures.network import network_figure
from arzsim.figures.paper.admissible import admissible_figure, convexity_figure, examples
from arzsim.figures.paper.demand_supply import demand_supply_figure
from arzsim.figures.space_time import routes
from arzsim.study import Junction
from tests.analysis.stores import command


def curve(axes, label):
    (line,) = (line for line in axes.lines if line.get_label() == label)
    return line.get_xydata()


def supply(q1, q2):
    """Σ₃ in the figures' example: w of 25 and 100 km/h, into a free road with γ = 1."""
    return 180 / 400 * ((25 * q1 + 100 * q2) / (q1 + q2)) ** 2


@pytest.mark.parametrize("case", MERGE_CASES)
def test_each_panel_shows_its_case_and_the_point_of_the_front_closest_to_p(case):
    panels = admissible_figure(case).axes
    assert len(panels) == (2 if case in ("E2", "E3", "H1b", "H2a") else 1)
    served = []
    for axes, merge in zip(panels, examples(case), strict=True):
        assert axes.get_title().startswith(f"Case {case},")
        # The front by brute force: the points on the set's edge that no other dominates.
        z = np.linspace(1e-9, 1 - 1e-9, 200_000)
        total = np.min([merge.demand1 / z, merge.demand2 / (1 - z), supply(z, 1 - z)], axis=0)
        edge = np.round([z * total, (1 - z) * total], 9).T
        edge = edge[np.lexsort(edge.T[::-1])]  # by q₁, then by q₂
        beyond = np.append(np.maximum.accumulate(edge[::-1, 1])[::-1][1:], 0)
        front = edge[edge[:, 1] > beyond]
        closest = front[np.abs(front[:, 0] / front.sum(axis=1) - merge.priority).argmin()]
        (solution,) = curve(axes, "solution")
        assert_allclose(solution, closest, rtol=1e-4)
        drawn = curve(axes, "Pareto front")
        assert_allclose(drawn[[0, -1]], front[[0, -1]], rtol=1e-4)
        served.append(tuple(solution) == merge[:2])
    assert served == ([True, False] if len(panels) == 2 else [False])


def test_the_chord_lies_within_the_supply_curve():
    (axes,) = convexity_figure().axes
    start, end, outer, inner = (line.get_xydata()[0] for line in axes.lines[-4:])
    for point in start, end, outer:
        assert point.sum() == pytest.approx(supply(*point))
    assert inner[0] / inner.sum() == pytest.approx(outer[0] / outer.sum())
    assert inner.sum() < outer.sum()


def test_demand_and_supply_are_the_two_halves_of_the_flow():
    left, right = demand_supply_figure().axes
    rho, demand = curve(left, "c = 2").T
    flow, sonic = (2 - rho**2) * rho, (2 / 3) ** 0.5
    assert_allclose(demand, np.where(rho < sonic, flow, 4 / 3 * sonic))
    supplied = right.lines[0].get_ydata()
    assert_allclose(supplied, np.where(rho > sonic, flow, 4 / 3 * sonic), atol=1e-12)


def network(*junctions):
    nodes = [
        Junction(f"j{n}", *(tuple(side.split()) for side in text.split(">")))
        for n, text in enumerate(junctions)
    ]
    roads = dict.fromkeys(road for node in nodes for road in (*node.incoming, *node.outgoing))
    return [*roads, "alone"], nodes


NETWORKS = {
    "corridor": network("a on1 > b", "b > c off1", "c on2 > d", "d > e off2"),
    "ring": network("a > a"),
    "ring with ramps": network("c on > a", "a > b", "b > c off"),
    "twin roads": network("in > a b c", "a b > d", "d c > out"),
    "listed backwards": network("c > d", "b > c", "a > b"),
    "no junction": network(),
}


@pytest.mark.parametrize(("roads", "junctions"), NETWORKS.values(), ids=NETWORKS)
def test_any_network_is_drawn_with_its_roads_apart(roads, junctions):
    arcs, places = lay_out(roads, junctions)
    for junction in junctions:
        assert {arcs[road].end for road in junction.incoming} == {places[junction.name]}
        assert {arcs[road].start for road in junction.outgoing} == {places[junction.name]}
    marks = [*places.values(), *(arcs[road].at(0.5) for road in roads)]
    assert all(abs(one - other) > 0.3 for one, other in itertools.combinations(marks, 2))
    texts = [text.get_text() for text in network_figure(roads, junctions).axes[0].texts]
    assert sorted(texts) == sorted([*roads, *places])
    assert sorted(itertools.chain(*routes(roads, junctions))) == sorted(roads)


def test_routes_follow_the_first_roads():
    roads, junctions = NETWORKS["corridor"]
    assert routes(roads, junctions)[0] == list("abcde")
    assert routes(["on2", "d", "off2"], junctions) == [["on2", "d", "off2"]]


@pytest.mark.slow
def test_one_command_writes_them_all_as_the_single_commands_do(tmp_path):
    command("plot", "paper", "-o", tmp_path / "all")
    expected = {f"{name}.{suffix}" for name in PAPER_FIGURES for suffix in ("pdf", "png")}
    assert {path.name for path in (tmp_path / "all").iterdir()} == expected
    for kind, name in (
        ("admissible H1b", "admissible_H1b.png"),
        ("junction 2-to-1", "junction_2-to-1.pdf"),
        ("convexity", "convexity.pdf"),
        ("demand-supply", "demand_supply.pdf"),
    ):
        command("plot", *kind.split(), "-o", tmp_path / name)
        assert (tmp_path / name).read_bytes() == (tmp_path / "all" / name).read_bytes()


def test_a_legend_keeps_names_that_start_with_an_underscore():
    _, ((axes,),) = style.new_figure()
    axes.plot([0, 1], label="_ramp")
    axes.plot([1, 0])
    style.legend(axes)
    assert [text.get_text() for text in axes.get_legend().texts] == ["_ramp"]
