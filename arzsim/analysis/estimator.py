"""The breakdown estimator, for the readings of two detectors at equal intervals.

A bottleneck between them is active while the upstream one is congested and the downstream one is
free. The downstream one then counts what the bottleneck lets through.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from arzsim.sites.suspects import runs

Mask = NDArray[np.bool_]
Values = NDArray[np.float64]

SUSTAINED = 0.25  # h: how long a state must last to count, and the span of the best flow
BEFORE = 0.5  # h of free flow before a breakdown
AFTER = 1.0  # h of a breakdown in which its discharge is measured
_BUSY = 0.9  # of the usual flow before a breakdown


class Event(NamedTuple):
    start: int  # the first congested interval
    intervals: int
    pre_breakdown_flow: float
    discharge_flow: float
    ended: bool


@dataclass(frozen=True)
class Readings:
    """An interval that is a gap, or suspect, is neither congested nor free."""

    hours: float  # of one interval
    queued: Mask  # upstream is congested
    free_upstream: Mask
    free_downstream: Mask
    flow: Values  # downstream

    def count(self, hours: float) -> int:
        """The intervals that cover a span of time."""
        return math.ceil(hours / self.hours - 1e-6)

    @property
    def free(self) -> Mask:
        return self.free_upstream & self.free_downstream


def events(readings: Readings) -> list[Event]:
    sustained, before, after = map(readings.count, (SUSTAINED, BEFORE, AFTER))
    starts, ends = runs(readings.queued)
    starts = starts[ends - starts >= sustained]
    if not starts.size:
        return []
    lulls, lull_ends = runs(~readings.queued)
    lulls = np.append(lulls[lull_ends - lulls >= sustained], ends[-1])
    free, active = readings.free, readings.queued & readings.free_downstream
    unseen = ~(readings.queued | readings.free_upstream) & np.isnan(readings.flow)
    found = []
    for start in starts.tolist():
        first = _lead_in(start, before, unseen)
        if start - first < sustained or not free[first:start].all() or not active[start]:
            continue
        end = int(lulls[lulls > start].min())
        hour = slice(start, min(start + after, end))
        discharge = readings.flow[hour][active[hour]]
        best = _best(readings.flow[first:start], sustained)
        if discharge.size >= sustained and best > 0:
            ended = readings.free_upstream[end : end + sustained].sum() == sustained
            found.append(Event(start, end - start, best, discharge.mean(), ended))
    return found


def _lead_in(start: int, before: int, unseen: Mask) -> int:
    """The first interval that must be free: 30 min earlier, or where the record begins.

    It begins anew after a longer break at both detectors, as between the mornings of a week.
    """
    first = max(start - before, 0)
    seen = first + int(np.argmin(unseen[first : start + 1]))
    return seen if unseen[max(seen - 2 * before, 0) : seen].all() else first


def _best(flow: Values, span: int) -> float:
    return float(sliding_window_view(flow, span).mean(axis=1).max())


def calm_drops(readings: Readings, usual_flow: float) -> list[float]:
    """The same statistic every 15 min of busy traffic that stays free.

    Picking the best 15 min shows a drop even there; a real one has to stand out from it.
    """
    sustained, before, after = map(readings.count, (SUSTAINED, BEFORE, AFTER))
    drops = []
    for first, end in zip(*runs(readings.free), strict=True):
        for start in range(first + before, end - after + 1, sustained):
            # Busy as a whole: a test of either part alone would favour a drop or a rise.
            flow = readings.flow[start - before : start + after]
            if flow.mean() >= _BUSY * usual_flow:
                drops.append(1 - flow[before:].mean() / _best(flow[:before], sustained))
    return drops


def capacities(readings: Readings) -> tuple[Values, Values]:
    """The flows of the last interval before each breakdown, and of those that stayed free."""
    last = [event.start - 1 for event in events(readings)]
    stayed = readings.free[:-1] & readings.free_upstream[1:]
    return readings.flow[last], readings.flow[:-1][stayed]
