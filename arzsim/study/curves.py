"""A profile as each case meets it: its column, day, points, period, shift and noise applied."""

import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.files.clock import HOUR
from arzsim.study.core import Profile, Study
from arzsim.study.paths import POINT
from arzsim.study.profiles.noise import noise_factors

Floats = NDArray[np.float64]
Points = tuple[Floats, Floats]  # times and values


class Curves(NamedTuple):
    """All distinct curves, end to end. Times never fall; a time given twice is a jump."""

    times: Floats
    values: Floats  # before `scale`
    # The indices of each case's first and last point; plain numbers where all cases share them.
    first: int | NDArray[np.intp]
    last: int | NDArray[np.intp]
    stepwise: bool


def profile_of(path: str, study: Study) -> str | None:
    """The profile that a path such as `ramp.demand.noise.seed` belongs to, if any."""
    above = (path.rsplit(".", steps)[0] for steps in (1, 2))
    return next((each for each in above if isinstance(study.settings.get(each), Profile)), None)


def curves_of(study: Study, path: str, swept: Mapping[str, NDArray[Any]], size: int) -> Curves:
    """The profile at `path` in `size` valid cases that have these swept settings.

    A case's curve depends on its own settings alone, and so not on the cases beside it.
    """
    profile = study.settings[path]
    assert isinstance(profile, Profile)
    stepwise = profile.interpolate == "step"
    if not size:
        return Curves(*profile.points, 0, len(profile.times) - 1, stepwise)
    values = ChainMap[str, Any](swept, study.settings)  # type: ignore[arg-type]
    varied = [key for key in swept if key.startswith(f"{path}.") and key != f"{path}.scale"]
    if profile.begins or f"{path}.repeat" in values or f"{path}.noise.size" in values:
        varied += [key for key in ("simulation.start", "simulation.duration") if key in swept]
    rows = list(zip(*(swept[key].tolist() for key in varied), strict=True)) or [()]
    numbers = {row: number for number, row in enumerate(dict.fromkeys(rows))}
    points = [point for point in map(POINT.fullmatch, varied) if point]
    curves = []
    for row in numbers:
        case = values.new_child(dict(zip(varied, row, strict=True)))
        changes = [(point[2], int(point[3]), case[point[0]]) for point in points]
        curves.append(curve_of(path, case, changes))
    times, heights = (np.concatenate(part) for part in zip(*curves, strict=True))
    if len(curves) == 1:
        return Curves(times, heights, 0, len(times) - 1, stepwise)
    ends = np.cumsum([0, *(len(curve[0]) for curve in curves)])
    which = np.array([numbers[row] for row in rows])
    return Curves(times, heights, ends[which], ends[which + 1] - 1, stepwise)


def curve_of(
    path: str, case: Mapping[str, Any], changes: Sequence[tuple[str, int, float]] = ()
) -> Points:
    """In one case, given its settings. A change is `times` or `values`, a point and its number."""
    profile: Profile = case[path]
    if profile.columns:
        profile = dict(profile.columns)[case[f"{path}.column"]]
    times, values = profile.points
    if changes:
        times, values = times.copy(), values.copy()
        for kind, index, value in changes:
            (times if kind == "times" else values)[index] = value
    stepwise, duration = profile.interpolate == "step", case["simulation.duration"]
    delay = case.get(f"{path}.shift", 0.0)
    if profile.begins:
        delay -= dict(profile.begins)[case["simulation.start"]]
    if period := case.get(f"{path}.repeat"):
        times, values = _repeated((times, values), stepwise, period, delay, duration)
    elif profile.begins:
        times, values = _within((_exact(times + delay), values), stepwise, duration)
    elif delay:
        times = _exact(times + delay)
    if size := case.get(f"{path}.noise.size"):
        every = case[f"{path}.noise.every"]
        factors = noise_factors(path, case[f"{path}.noise.seed"], size, math.ceil(duration / every))
        times, values = _with_noise((times, values), stepwise, every, factors)
        if path.split(".")[1] in ("priority", "split"):
            values = np.minimum(values, 1)
    return times, values


def sum_in_time(paths: Sequence[str], case: Mapping[str, Any]) -> Points:
    """The sum of some numbers and profiles, on either side of their points during the run."""
    curves = {path: curve_of(path, case) for path in paths if isinstance(case[path], Profile)}
    duration = case["simulation.duration"]
    corners = np.concatenate([[0, duration], *(times for times, _ in curves.values())])
    corners = np.unique(corners.clip(0, duration))
    times = (corners[:-1, np.newaxis] + np.outer(np.diff(corners), [1e-6, 1 - 1e-6])).ravel()
    total = np.full(len(times), sum(case[path] for path in paths if path not in curves), float)
    for path, curve in curves.items():
        stepwise = case[path].interpolate == "step"
        total += case[f"{path}.scale"] * _at(curve, stepwise, times, "right")
    return times, total


def _exact(times: NDArray[Any]) -> Floats:
    """In whole microseconds, so that a sum of times equals the time that one would type."""
    return np.rint(times * HOUR) / HOUR + 0.0


def _within(points: Points, stepwise: bool, duration: float) -> Points:
    """Without the points that a run does not feel."""
    times, values = points
    first = max(0, int(np.searchsorted(times, 0, "right")) - 1)
    during = int(np.searchsorted(times, duration))
    end = max(first + 1, during if stepwise else during + 1)
    return times[first:end], values[first:end]


def _repeated(points: Points, stepwise: bool, period: float, delay: float, end: float) -> Points:
    """Within each period, the profile is constant before its first time and after its last."""
    times, values = points
    times, values = np.r_[0, times, period], np.r_[values[0], values, values[-1]]
    if stepwise:
        times, values = times[:-1], values[:-1]
    starts = np.arange(math.floor(-delay / period) - 1, math.ceil((end - delay) / period) + 1)
    times = np.maximum.accumulate(_exact((starts[:, np.newaxis] * period + delay + times).ravel()))
    points = _without_doubles((times, np.tile(values, len(starts))), stepwise)
    return _within(points, stepwise, end)


def _with_noise(points: Points, stepwise: bool, every: float, factors: Floats) -> Points:
    edges = _exact(np.arange(len(factors) + 1) * every)
    times = np.union1d(edges, points[0].clip(0, edges[-1]))
    factor = factors[(np.searchsorted(edges, times[:-1], "right") - 1).clip(max=len(factors) - 1)]
    leaving = factor * _at(points, stepwise, times[:-1], "right")
    if stepwise:
        return times[:-1], leaving
    arriving = factor * _at(points, stepwise, times[1:], "left")
    pieces = np.repeat(times, 2)[1:-1], np.column_stack([leaving, arriving]).ravel()
    return _without_doubles(pieces, stepwise)


def _at(points: Points, stepwise: bool, when: Floats, side: Any) -> Floats:
    """The values just to the left or the right of these times."""
    times, values = points
    after = np.searchsorted(times, when, side)
    before, after = np.maximum(after - 1, 0), np.minimum(after, len(times) - 1)
    if stepwise:
        return values[before]
    span = times[after] - times[before]
    share = np.divide(when - times[before], span, out=np.zeros(len(when)), where=span > 0)
    between = values[before] + share * (values[after] - values[before])
    return np.where(share == 1, values[after], between)


def _without_doubles(points: Points, stepwise: bool) -> Points:
    """Of the points at one time keep the last, and for a jump in a line also the first."""
    times, values = points
    rises = np.diff(times) > 0
    kept = np.r_[rises, True]
    if not stepwise:
        firsts = np.flatnonzero(np.r_[True, rises])
        kept[firsts[values[firsts] != values[kept]]] = True
    return times[kept], values[kept]
