"""The caveats of single cases, at each junction and on each road."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.caveats.kinds import Bits, Caveat, mark
from arzsim.caveats.roads import ROUNDING, STEADY, Road
from arzsim.caveats.rush import has_a_rush
from arzsim.flags import Status
from arzsim.study.core import Junction, Study

TOLERANCE = 1e-7  # relative; flows closer than this count as equal

# The variables that are read, by their last dimension.
OF_CASES = ("status", "drift")
OF_JUNCTIONS = ("outflow", "unserved", "mixed_w")
OF_ROADS = ("flux", "flux_ratio", "desired_flux", "entry_flux", "queue", "peak_density")

# Two more bits of a junction, which are no caveats but decide those of a line of cases.
HELD = 1 << 14  # demand goes unserved
NO_OWN_DROP = 1 << 15  # if the outflow has fallen, that does not show a loss of capacity

# A free road behind a saturated junction fills ever more slowly, for ever, and sends nothing back.
_FILLING_FREELY = 0.01


def is_held(unserved: Any, outflow: Any) -> Any:
    return unserved > TOLERANCE * outflow


def find(
    study: Study, swept: Mapping[str, NDArray[Any]], results: Mapping[str, NDArray[Any]]
) -> Bits:
    """The bits of each case (a row) at each junction, then on each road (the columns).

    `results` has the cases as its first dimension. Of its variables only `status` must be there.
    """
    ok = results["status"] == Status.OK
    if not ok.all():
        shape = ok.size, len(study.junctions) + len(study.roads)
        bits = np.full(shape, Caveat.INCOMPLETE, np.uint16)
        if ok.any():
            bits[ok] = find(study, _rows(swept, ok), _rows(results, ok))
        return bits
    size = ok.size
    with np.errstate(all="ignore"):
        network = _Network(study, swept, results, size)
        columns = [*map(network.at_junction, study.junctions), *map(network.on_road, study.roads)]
    bits = np.empty((size, len(columns)), np.uint16)
    everywhere = mark(network.drift >= STEADY, Caveat.DRIFTING) | mark(network.rush, Caveat.RUSH)
    for number, column in enumerate(columns):
        bits[:, number] = column | everywhere
    return bits


def _rows(arrays: Mapping[str, NDArray[Any]], kept: NDArray[np.bool_]) -> dict[str, NDArray[Any]]:
    return {name: values[kept] for name, values in arrays.items()}


class _Network:
    """Some cases of a study. Roads and junctions go by name."""

    def __init__(
        self,
        study: Study,
        swept: Mapping[str, NDArray[Any]],
        results: Mapping[str, NDArray[Any]],
        size: int,
    ) -> None:
        def columns(names: Sequence[str], number: int) -> dict[str, Any]:
            missing = np.float64(np.nan)
            return {key: results[key][:, number] if key in results else missing for key in names}

        self._values: dict[str, Any] = {**study.settings, **swept}
        for path in ("simulation.model", "simulation.method"):
            self._values[path] = np.asarray(self._values[path], str)
        self._source = {road: each for each in study.junctions for road in each.outgoing}
        self._sink = {road: each for each in study.junctions for road in each.incoming}
        nodes = {each.name: columns(OF_JUNCTIONS, n) for n, each in enumerate(study.junctions)}
        self._held = {name: is_held(at["unserved"], at["outflow"]) for name, at in nodes.items()}
        self._unknown = {name: np.isnan(at["unserved"]) for name, at in nodes.items()}
        self._roads = {}
        for number, name in enumerate(study.roads):
            w = nodes[self._source[name].name]["mixed_w"] if name in self._source else np.nan
            self._roads[name] = Road(name, self._values, columns(OF_ROADS, number), w)
        self._release_standing_layers(study.junctions)
        flows = [results[key] for key in ("flux", "entry_flux") if key in results]
        self._largest_flow = np.fmax.reduce(np.hstack(flows), axis=1) if flows else np.nan
        self.drift = results.get("drift", np.float64(np.nan))
        self.rush = has_a_rush(study, swept, size)
        self._queue_coming = _spread(
            study.junctions[::-1],
            {road.name: self._queue_grows(road) for road in self._fed_roads()},
            "outgoing",
            self._sink,
        )
        self._limited_entries = {
            name: self._limits_its_demand(road)
            for name, road in self._roads.items()
            if name not in self._source
        }
        self._starved = _spread(study.junctions, self._limited_entries, "incoming", self._source)

    def _release_standing_layers(self, junctions: Sequence[Junction]) -> None:
        """Where traffic relaxes, it may slow down just before a junction and yet all get through.

        The last cell then offers more than passes, but no queue grows, so nobody is held.
        """
        changed = any(np.any(road.relaxes) for road in self._roads.values())
        while changed:
            changed = False
            for junction in junctions:
                roads = [self._roads[name] for name in junction.incoming]
                relaxing = reduce(np.logical_or, (road.relaxes for road in roads))
                served = reduce(np.logical_and, map(self._passes_all, roads))
                released = self._held[junction.name] & relaxing & served
                self._held[junction.name] = self._held[junction.name] & ~released
                changed |= bool(np.any(released))

    def _passes_all(self, road: Road) -> Any:
        source = self._source.get(road.name)
        arriving = road.inflow if source else road.desired
        balanced = abs(arriving - road.flux) <= STEADY * road.flux
        return road.metered | (balanced & ~self._held[source.name] if source else balanced)

    def _fed_roads(self) -> list[Road]:
        return [self._roads[name] for name in self._source]

    def on_road(self, name: str) -> Any:
        road = self._roads[name]
        behind_meter = road.metered & (self._imbalance(road) > STEADY)
        bits = mark((road.queue >= 1) | behind_meter, Caveat.QUEUED)
        bits = bits | mark(self._keeps_a_jam(road), Caveat.JAMMED_EXIT)
        if name in self._source:
            return bits | mark(self._too_short(road), Caveat.SHORT_EXIT)
        return bits | mark(self._limited_entries[name], Caveat.ENTRY_LIMIT)

    def at_junction(self, junction: Junction) -> Any:
        held = self._held[junction.name]
        bits = (
            mark(held, HELD)
            # A queue that cleared within the last stretch would show as drift.
            | mark(held & (self.drift < STEADY), Caveat.QUEUED)
            | mark(self._starved[junction.name] & ~held, Caveat.ENTRY_LIMIT)
            | mark(self._queue_coming[junction.name], Caveat.FILLING)
            | mark(self._has_no_own_drop(junction), NO_OWN_DROP)
        )
        for road in (self._roads[name] for name in junction.outgoing):
            jammed = self._keeps_a_jam(road)
            bits = (
                bits
                | mark(self._imbalance(road) > _FILLING_FREELY, Caveat.FILLING)
                | mark(held & jammed, Caveat.JAMMED_EXIT)
                | mark(held & ~jammed & self._full_of_queue(road), Caveat.SPILLBACK)
                | mark(self._too_short(road), Caveat.SHORT_EXIT)
            )
        return bits

    def _imbalance(self, road: Road) -> Any:
        return abs(road.inflow - road.flux) / self._largest_flow

    def _blocked(self, road: Road) -> tuple[Any, Any]:
        """Whether something beyond its end holds the road back: surely, and possibly."""
        surely, possibly = road.metered, np.bool_(road.varies("metering"))
        if sink := self._sink.get(road.name):
            held = self._held[sink.name]
            # At a jammed merge, a road that takes less than its share may have all that it wants.
            surely = surely | (held & (road.share >= self._priority(sink, road) - ROUNDING))
            possibly = possibly | held | self._unknown[sink.name]
        elif road.gives("downstream_speed"):
            surely = surely | road.holds_back(road.setting("downstream_speed"))
            possibly = possibly | road.varies("downstream_speed")
        else:
            surely = surely | road.holds_back(road.initial_speed)
        return surely, surely | possibly

    def _priority(self, junction: Junction, road: Road) -> Any:
        """The share that a road asks for at a junction; NaN where that does not tell."""
        if len(junction.incoming) == 1:
            return 0.0
        first = self._values.get(f"{junction.name}.priority")
        if not isinstance(first, float | np.ndarray):
            return np.nan
        return first if road.name == junction.incoming[0] else 1 - first

    def _queue_grows(self, road: Road) -> Any:
        jamming = (self._blocked(road)[1] & road.had_a_queue) | road.overloaded(road.inflow)
        return jamming & (self._imbalance(road) > STEADY)

    def _full_of_queue(self, road: Road) -> Any:
        """Whether a queue from beyond its end reaches the road's start."""
        surely, possibly = self._blocked(road)
        # The roads out of a crossing get different drivers, and only their mean w is stored.
        underused = road.underused(roughly=_is_crossing(self._source[road.name]))
        standing = self._imbalance(road) <= STEADY
        return road.had_a_queue & ((possibly & underused) | (surely & standing))

    def _keeps_a_jam(self, road: Road) -> Any:
        source = self._source.get(road.name)
        open_end = road.name not in self._sink and not road.gives("downstream_speed")
        # `riemann` sees nothing of an outgoing road but its initial state.
        kept = np.where(road.riemann, source is not None, open_end)
        slow = road.holds_back(road.initial_speed)
        hinders = slow & self._held[source.name] if source else np.False_
        return kept & (hinders | (road.starts_jammed & ~road.riemann))

    def _too_short(self, road: Road) -> Any:
        if road.name in self._sink:
            return road.overloaded(road.flux)
        return road.overloaded(road.flux) | (self.rush & road.may_have_been_overloaded)

    def _limits_its_demand(self, road: Road) -> Any:
        if not road.gives("demand"):
            return np.False_
        waiting = road.desired * (1 - STEADY) > road.inflow
        # Under `riemann` a demand counts only through the initial state that carries it.
        unmet = (road.desired * (1 - STEADY) > road.capacity) & (not road.gives("density"))
        return np.where(road.riemann, unmet, waiting) & ~self._blocked(road)[1]

    def _has_no_own_drop(self, junction: Junction) -> Any:
        if _is_crossing(junction):
            return np.True_  # the total depends on whose traffic, bound for where, gets through
        exits = [self._roads[name] for name in junction.outgoing]
        lwr, flat, room_left = exits[0].lwr, np.True_, np.True_
        for road in exits:
            flat = flat & (road.diagram.discharge_flow >= road.diagram.capacity)
            room_left = room_left & road.underused()
        in_ratio = np.asarray(self._values.get(f"{junction.name}.rule")) == "fixed_ratio"
        return (lwr & flat) | ((lwr | in_ratio) & room_left)


def _is_crossing(junction: Junction) -> bool:
    return len(junction.incoming) > 1 and len(junction.outgoing) > 1


def _spread(
    junctions: Sequence[Junction],
    marked: Mapping[str, Any],
    side: str,
    beyond: Mapping[str, Junction],
) -> dict[str, Any]:
    """For each junction, whether a marked road lies on that side of it, however far away."""
    reached: dict[str, Any] = {junction.name: np.False_ for junction in junctions}
    changed = True
    while changed:
        changed = False
        for junction in junctions:
            before = now = reached[junction.name]
            for road in getattr(junction, side):
                further = reached[beyond[road].name] if road in beyond else False
                now = now | marked.get(road, False) | further
            reached[junction.name] = now
            changed |= bool(np.any(now != before))
    return reached
