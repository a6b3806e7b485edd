"""The results of one case under each variant, made comparable with those of the case as given.

A longer run or a longer exit holds more traffic, so its totals rise whether or not anything is
amiss. That part is taken off here.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.caveats import cases
from arzsim.caveats.kinds import Caveat, has
from arzsim.reruns.variants import LONGER_EXITS, LONGER_RUN, RUN, open_exits
from arzsim.study.core import Profile, Study
from arzsim.study.curves import curves_of
from arzsim.sweep.compute import compute_cases

Floats = NDArray[np.float64]
Position = tuple[int, ...]

_RECORDS = 400  # from which the vehicles on each road are counted


class Outcome(NamedTuple):
    """NaN where a result cannot be compared."""

    outflow: Floats  # these two by junction
    held: NDArray[np.bool_]
    time_spent: float
    delay: float
    peak_queue: float
    time_on_exits: float
    # For a longer run: what its added part would cost with the traffic of its end. NaN if the
    # queues have no end, or if a profile brings other traffic in that part.
    time_at_rest: float


def run_case(study: Study, position: Position) -> Outcome:
    at = [np.array([each]) for each in position]
    swept = study.swept(at)
    values: dict[str, Any] = {**study.settings, **{path: one[0] for path, one in swept.items()}}
    duration = values["simulation.duration"]
    times = np.linspace(0, duration, _RECORDS + 1)
    results = compute_cases(replace(study, record_times=tuple(times), detectors=()), at)
    case = {name: each[0] for name, each in results.items()}

    # Since the start, on each road and in its entry queue.
    net = (case["series/entry_flux"] - case["series/flux"])[1:] * times[1]
    gained = np.vstack([np.zeros(len(study.roads)), net.cumsum(axis=0)]) + case["series/queue"]
    hours = (gained[1:] + gained[:-1]).sum(axis=0) * times[1] / 2
    at_first = (case["time_spent"] - hours.sum()) / duration
    on_exits = sum(
        hours[study.roads.index(road)]
        + duration * values.get(f"{road}.density", 0) * values[f"{road}.length"]
        for road in open_exits(study)
    )
    at_end = at_first + gained[-_RECORDS // 10 :].sum(axis=1).mean()
    (bits,) = cases.find(study, swept, results)
    if has(bits, Caveat.QUEUED).any() or _changes_after(study, swept, duration / RUN):
        at_end = np.nan
    return Outcome(
        case["outflow"],
        has(bits[: len(study.junctions)], cases.HELD),
        case["time_spent"],
        case["delay"],
        case["peak_queue"].max(),
        on_exits,
        at_end * duration * (1 - 1 / RUN),
    )


def comparable(change: str, changed: Outcome, given: Outcome) -> Outcome:
    added = {
        LONGER_RUN: changed.time_at_rest,
        LONGER_EXITS: changed.time_on_exits - given.time_on_exits,
    }
    if change not in added:
        return changed
    time_spent = changed.time_spent - added[change]
    return changed._replace(
        time_spent=time_spent,
        delay=given.delay + time_spent - given.time_spent,
        peak_queue=np.nan if np.isnan(time_spent) else changed.peak_queue,
    )


def _changes_after(study: Study, swept: dict[str, NDArray[Any]], time: float) -> bool:
    for path, value in study.settings.items():
        if isinstance(value, Profile):
            curve = curves_of(study, path, swept, 1)
            now = np.searchsorted(curve.times[1:], time, side="right")
            if np.unique(curve.values[now:]).size > 1:
                return True
    return False
