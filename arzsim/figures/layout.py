"""Where to draw the junctions and roads of a network, so that traffic runs from left to right."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from arzsim.study.core import Junction

# Points are complex numbers; neighbouring junctions are 1 apart.
_FAN = 0.7  # between the open ends of the roads at one junction
_ROW = 1.2  # between the junctions of one column


class Arc(NamedTuple):
    """A road, as the four points of a cubic Bézier curve."""

    start: complex
    leaving: complex
    arriving: complex
    end: complex

    def at(self, t: float) -> complex:
        weights = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3
        return sum((weight * point for weight, point in zip(weights, self, strict=True)), 0j)


def lay_out(
    roads: Sequence[str], junctions: Sequence[Junction]
) -> tuple[dict[str, Arc], dict[str, complex]]:
    """The arc of each road and the place of each junction. Separate parts go below each other."""
    parts = DisjointSet([*roads, *(junction.name for junction in junctions)])
    for junction in junctions:
        for road in (*junction.incoming, *junction.outgoing):
            parts.merge(junction.name, road)
    arcs: dict[str, Arc] = {}
    places: dict[str, complex] = {}
    floor = 0.0
    for road in roads:
        if road in arcs:
            continue
        inside = [junction for junction in junctions if parts.connected(road, junction.name)]
        at = _place(inside)
        drawn = _connect(inside, at) if inside else {road: _bent(0j, 1 + 0j, 0)}
        heights = [arc.at(t).imag for arc in drawn.values() for t in (0, 0.5, 1)]
        shift = 1j * (floor - max(heights))
        arcs |= {name: Arc(*(point + shift for point in arc)) for name, arc in drawn.items()}
        places |= {name: point + shift for name, point in at.items()}
        floor += min(heights) - max(heights) - 0.6
    return arcs, places


def _place(junctions: Sequence[Junction]) -> dict[str, complex]:
    """Put each junction one column beyond those that feed it, and level with the first of them."""
    source = {road: junction.name for junction in junctions for road in junction.outgoing}
    feeders = {
        junction.name: [source[road] for road in junction.incoming if road in source]
        for junction in junctions
    }
    places: dict[str, complex] = {}
    taken: defaultdict[float, set[int]] = defaultdict(set)
    while feeders:
        ready = (name for name, before in feeders.items() if all(n in places for n in before))
        name = next(ready, next(iter(feeders)))  # in a loop none is ready, and any will do
        before = [places[other] for other in feeders.pop(name) if other in places]
        column = max((point.real + 1 for point in before), default=1.0)
        row = round(-before[0].imag / _ROW) if before else 0
        while row in taken[column]:
            row += 1
        taken[column].add(row)
        places[name] = complex(column, -row * _ROW)
    return places


def _connect(junctions: Sequence[Junction], places: dict[str, complex]) -> dict[str, Arc]:
    starts = {road: places[node.name] for node in junctions for road in node.outgoing}
    ends = {road: places[node.name] for node in junctions for road in node.incoming}
    arcs = {}
    seen: Counter[tuple[complex, complex]] = Counter()
    for road in (road for road in starts if road in ends):
        start, end = starts[road], ends[road]
        span = end.real - start.real
        twins = seen[start, end]
        seen[start, end] += 1
        # A road that runs back, passes a column or has a twin must keep clear of the straight ones.
        bend = 0.0 if span == 1 and not twins else 0.65 + 0.15 * abs(span) + 0.5 * max(twins - 1, 0)
        arcs[road] = _bent(start, end, bend if span > 0 else -bend)
    for node in junctions:
        here = places[node.name]
        for road, offset in _fan(node.incoming, [r for r in node.incoming if r not in starts], -1):
            arcs[road] = _bent(here + offset, here, 0)
        for road, offset in _fan(node.outgoing, [r for r in node.outgoing if r not in ends], 1):
            arcs[road] = _bent(here, here + offset, 0)
    return arcs


def _fan(roads: Sequence[str], open_ended: list[str], side: int) -> list[tuple[str, complex]]:
    """Where open ends lie from their junction: on-ramps below a through road, off-ramps above."""
    if len(open_ended) == len(roads):
        middle = (len(roads) - 1) / 2
        return [(road, complex(side, (middle - n) * _FAN)) for n, road in enumerate(roads)]
    return [(road, side * complex(0.6, _FAN * n)) for n, road in enumerate(open_ended, start=1)]


def _bent(start: complex, end: complex, bend: float) -> Arc:
    if not bend:
        return Arc(start, (2 * start + end) / 3, (start + 2 * end) / 3, end)
    flare = 0.7 if end.real <= start.real else 0.15
    return Arc(start, start + complex(flare, bend), end + complex(-flare, bend), end)
