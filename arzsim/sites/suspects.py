"""Which measured values not to believe. Arrays are (time, detector), detectors in road order."""

import numpy as np
from numpy.typing import NDArray

from arzsim.sites.layout import Doubt

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]

_TOP_SPEED = 250.0  # km/h
_MOST_PER_LANE = 3600.0  # veh/h over five minutes or more: a vehicle every second
_MOST_LANES = 8  # where the files do not say
_FROZEN_HOURS, _FROZEN_INTERVALS = 0.5, 6  # of one flow and one speed; twice that for either alone
_LEAST_CHANGE = 5e-4
_DEAD_HOURS = 12  # without a vehicle, where no neighbour tells
_SOME_TRAFFIC = 200.0  # veh/h
_FLOW_RATIO = 1.5  # ramps seldom take or bring more between two detectors
_SPEED_RATIO, _NEARLY_ALWAYS = 1.25, 0.95
_COMPARED_INTERVALS = 12


def runs(mask: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each stretch of true values starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def impossible_speed(speed: Values) -> Mask:
    return (speed < 0) | (speed > _TOP_SPEED)


def impossible(flow: Values, speed: Values, lanes: float, hours: float) -> Mask:
    """Negative values, speeds and flows beyond any road, and vehicles that pass at no speed."""
    most = _MOST_PER_LANE * (_MOST_LANES if np.isnan(lanes) else lanes)
    if hours < 5 / 60:
        most = 2 * most  # a platoon
    unmoved = (speed == 0) & (flow * hours > 0.999)
    return (flow < 0) | (flow > most) | impossible_speed(speed) | unmoved


def mark_stuck(
    doubt: NDArray[np.uint8], flow: Values, speed: Values, hours: float, ordered: bool
) -> None:
    """Mark readings that stand still where traffic does not.

    Measured traffic scatters, so any long repeat is a fault. Simulated traffic can be steady, so
    without scatter a repeat is one only while both neighbours change.
    """
    count = flow.shape[1]
    scatters = any(_scatters(flow[:, at], speed[:, at]) for at in range(count))
    least = max(_FROZEN_INTERVALS, round(_FROZEN_HOURS / hours))
    for at in range(count):
        beside = [each for each in (at - 1, at + 1) if ordered and 0 <= each < count]
        same_flow, same_speed = _repeats(flow[:, at]), _repeats(speed[:, at])
        moving = flow[:, at] > 0
        frozen = _stretches(same_flow & (same_speed | np.isnan(speed[:, at])) & moving, least)
        if scatters:
            for same in (same_flow, same_speed):
                # Some agencies cap or round speeds so coarsely that most of them repeat.
                if (same & moving).sum() < 0.5 * moving.sum() or same[1:].all():
                    frozen += _stretches(same & moving, 2 * least)
        else:
            frozen = [when for when in frozen if _between_changes(flow[when], speed[when], beside)]
        silent = [
            when
            for when in _stretches(same_flow & (flow[:, at] == 0), least)
            if _missed_traffic(flow[when][:, beside], hours, scatters)
        ]
        for when in frozen + silent:
            marks = doubt[when, at]
            marks[marks == Doubt.NONE] = Doubt.STUCK


def _repeats(values: Values) -> Mask:
    return np.diff(values, prepend=np.nan) == 0


def _stretches(repeats: Mask, least: int) -> list[slice]:
    """The long stretches of one value, given where a value repeats the one before."""
    starts, ends = runs(repeats)
    long = ends - starts + 1 >= least
    return [slice(start - 1, end) for start, end in zip(starts[long], ends[long], strict=True)]


def _changes(values: Values) -> Values:
    """1 for a rise and −1 for a fall; 0 for a step as small as a solver's rounding."""
    steps = np.diff(values, axis=0)
    return np.where(np.abs(steps) > _LEAST_CHANGE * values[1:], np.sign(steps), 0)


def _scatters(flow: Values, speed: Values) -> bool:
    """Whether free flow and its speed zigzag, each on its own. In a model one sets the other."""
    known = np.isfinite(flow) & np.isfinite(speed)
    if known.sum() < 2 * _FROZEN_INTERVALS:
        return False
    free = known & (speed > 0.8 * np.quantile(speed[known], 0.85))
    steps = np.array([_changes(flow[free]), _changes(speed[free])])
    steps = steps[:, steps.any(axis=0)]
    if steps.shape[1] < 2 * _FROZEN_INTERVALS:
        return False
    turns = (steps[:, 1:] * steps[:, :-1] < 0).mean(axis=1)
    together = (steps[0] * steps[1] > 0).mean()
    return bool(turns.min() > 0.2 and together > 0.2)


def _between_changes(flow: Values, speed: Values, beside: list[int]) -> bool:
    """Whether both neighbours' flows keep changing, and not since the one upstream is a queue."""
    if len(beside) < 2 or (_changes(flow[:, beside]) != 0).mean(axis=0).min() < 0.7:
        return False
    return bool((speed[:, beside[0]] < 0.8 * speed[:, beside[0] + 1]).mean() < 0.8)


def _missed_traffic(neighbours: Values, hours: float, scatters: bool) -> bool:
    """Whether a detector that counted nothing should have, given its neighbours' flows then."""
    if scatters and len(neighbours) * hours >= _DEAD_HOURS:
        return True
    busy = (neighbours > _SOME_TRAFFIC).mean(axis=0) > 0.5
    return bool(busy.all()) and len(busy) >= (1 if scatters else 2)


def mark_unlike_neighbours(
    doubt: NDArray[np.uint8], flow: Values, speed: Values, lanes: Values, days: list[slice]
) -> None:
    """Mark detectors that disagree with both neighbours: over the record, then on single days.

    The worst goes first, since a sound detector between two faulty ones disagrees with both too.
    """
    for when in [slice(None), *days] if len(days) > 1 else [slice(None)]:
        marks = doubt[when]
        usable = (marks == Doubt.NONE) & np.isfinite(flow[when])
        readings: tuple[NDArray, ...] = flow[when].T, speed[when].T, usable.T, lanes
        left = np.flatnonzero(usable.sum(axis=0) >= _COMPARED_INTERVALS).tolist()
        scores: dict[tuple[int, ...], float] = {}
        while len(left) > 2:
            trios = list(zip(left, left[1:], left[2:], strict=False))
            for trio in trios:
                if trio not in scores:
                    scores[trio] = _disagreement(*(each[list(trio)] for each in readings))
            worst = max(trios, key=scores.__getitem__)
            if scores[worst] <= 1:
                break
            marks[usable[:, worst[1]], worst[1]] = Doubt.UNLIKE_NEIGHBOURS
            left.remove(worst[1])


def _disagreement(flow: Values, speed: Values, usable: Mask, lanes: Values) -> float:
    """How far the second of three detectors is from the others; above 1 is too far."""
    together = usable.all(axis=0)
    counted, intervals = flow[:, together].sum(axis=1) + 1, np.count_nonzero(together)
    if intervals < _COMPARED_INTERVALS or sorted(counted)[1] < _SOME_TRAFFIC * intervals:
        return 0.0
    # A road that is narrower for a stretch carries less there, so each lane has to differ too.
    apart = np.fmin(*abs(_beyond_both(np.array([counted, counted / lanes]).T)))
    score = apart / np.log(_FLOW_RATIO)
    beyond = _beyond_both(speed[:, together & (speed > 0).all(axis=0)]) / np.log(_SPEED_RATIO)
    for off in (beyond, -beyond):
        if np.count_nonzero(off > 1) >= max(_NEARLY_ALWAYS * off.size, _COMPARED_INTERVALS):
            score = max(score, np.median(off))
    return float(score)


def _beyond_both(three: Values) -> Values:
    """The logarithm of the second value over the nearer of the others; 0 if it lies between."""
    before, own, after = three
    return np.log(own / own.clip(np.minimum(before, after), np.maximum(before, after)))
