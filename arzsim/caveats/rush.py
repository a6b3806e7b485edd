"""Whether the busiest time of a run is over before the stretch in which its flows are averaged."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.study.core import Profile, Study
from arzsim.study.curves import curves_of

_PASSED = 0.01  # relative; a smaller peak is no rush
# The sign that makes a profile's hardest time its largest value.
_HARDEST = {"demand": 1, "metering": -1, "speed_limit": -1, "downstream_speed": -1}


def has_a_rush(study: Study, swept: Mapping[str, NDArray[Any]], size: int) -> NDArray[np.bool_]:
    """In which cases a demand was higher, or a cap lower, than ever in the last stretch."""
    rush = np.zeros(size, bool)
    values: dict[str, Any] = {**study.settings, **swept}
    # The chance peaks of noise are no rush.
    without_noise = {
        key: each for key, each in study.settings.items() if key.split(".")[2:3] != ["noise"]
    }
    for path, value in study.settings.items():
        sign = _HARDEST.get(path.partition(".")[2])
        if sign is None or not isinstance(value, Profile):
            continue
        end = values["simulation.duration"]
        opens = end - values.get("simulation.average_over", end / 10)
        calm = {key: each for key, each in swept.items() if not key.startswith(f"{path}.noise.")}
        curves = curves_of(replace(study, settings=without_noise), path, calm, size)
        cases = np.column_stack(np.broadcast_arrays(curves.first, curves.last, opens, end))
        distinct, which = np.unique(cases, axis=0, return_inverse=True)
        passed = np.zeros(len(distinct), bool)
        for number, (first, last, start, stop) in enumerate(distinct):
            points = slice(int(first), int(last) + 1)
            curve = curves.times[points], sign * curves.values[points], curves.stepwise
            peak, late = _largest(*curve, 0, stop), _largest(*curve, start, stop)
            passed[number] = late < peak - _PASSED * abs(peak)
        rush |= passed[which.ravel()] & (values[f"{path}.scale"] > 0)
    return rush


def _largest(
    times: NDArray[np.float64],
    values: NDArray[np.float64],
    stepwise: bool,
    start: float,
    stop: float,
) -> float:
    inside = values[(times > start) & (times < stop)]
    if stepwise:
        ends = [values[np.searchsorted(times[1:], start, side="right")]]
    else:
        ends = list(np.interp([start, stop], times, values))
    return float(np.max([*ends, inside.max(initial=-np.inf)]))
