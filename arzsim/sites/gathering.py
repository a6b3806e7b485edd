"""From rows to arrays over (time, detector): lanes summed, and intervals joined if wanted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.errors import InputError
from arzsim.files.problems import shown
from arzsim.sites.carriageway import Carriageway
from arzsim.sites.layout import Doubt
from arzsim.sites.rows import Rows
from arzsim.sites.summary import span_text
from arzsim.sites.suspects import impossible, impossible_speed
from arzsim.sites.times import Say, may_be_repeated_hour, stamp_text

Values = NDArray[np.float64]

MOST_VALUES = 200_000_000  # intervals times detectors
_ENOUGH = 0.75  # of the short intervals that make a long one


class Grid(NamedTuple):
    start: int  # seconds since 1970
    interval: int
    flow: Values
    speed: Values
    doubt: NDArray[np.uint8]


def gathered(rows: Rows, interval: int, road: Carriageway, say: Say) -> Grid:
    """`rows` are in veh/h and km/h, and their stamps are starts in seconds."""
    names = road.detectors.index
    detector_of = np.full(rows.loop.max() + 1, -1, np.int32)
    part_of = np.zeros_like(detector_of)
    detector_of[road.loops.index] = names.get_indexer(road.loops["name"])
    part_of[road.loops.index] = road.loops["part"].factorize()[0]
    detector = detector_of[rows.loop]
    order = np.argsort(detector, kind="stable")
    bounds = np.searchsorted(detector[order], np.arange(len(names) + 1))
    start, count = _extent(rows.stamp[detector >= 0], interval, len(names))
    shape = (count, len(names))
    grid = Grid(start, interval, np.empty(shape), np.empty(shape), np.zeros(shape, np.uint8))
    by_class = (road.loops["class"] != "").any()
    repeated = 0
    for at, (name, lanes) in enumerate(road.detectors["lanes"].items()):
        own = rows.at(order[bounds[at] : bounds[at + 1]])
        slot = (own.stamp - start) // interval
        _check_interval(name, slot, own.loop, interval)
        parts, part = np.unique(part_of[own.loop], return_inverse=True)
        place, size = slot * len(parts) + part, (count, len(parts))
        flow, speed = (_placed(name, own, place, each, size) for each in (own.flow, own.speed))
        repeated += np.isfinite(own.flow).sum() - np.isfinite(flow).sum()
        speed[(flow == 0) & impossible_speed(speed)] = np.nan  # a mark for no vehicles
        doubt = np.zeros(count, np.uint8)
        if not by_class:  # files leave out the classes that did not pass
            doubt[np.isnan(flow).any(axis=1) & np.isfinite(flow).any(axis=1)] = Doubt.LANE_MISSING
        doubt[slot[own.imputed]] = Doubt.IMPUTED
        lanes_each = 1 if len(parts) > 1 and not by_class else lanes
        doubt[impossible(flow, speed, lanes_each, interval / 3600).any(axis=1)] = Doubt.IMPOSSIBLE
        total = np.where(np.isnan(flow).all(axis=1), np.nan, np.nansum(flow, axis=1))
        grid.flow[:, at], grid.doubt[:, at] = total, doubt
        grid.speed[:, at] = _without_false_zeros(total, _weighted(speed, flow))
    if repeated:
        say(f"Took {repeated:,} repeated readings once.")
    return grid


def _extent(stamps: NDArray[np.int64], interval: int, detectors: int) -> tuple[int, int]:
    first, last = int(stamps.min()), int(stamps.max())
    count = (last - first) // interval + 1
    if ((stamps - first) % interval).any():
        raise InputError("The files' intervals start at different minutes. Read them apart.")
    if count * detectors > MOST_VALUES:
        raise InputError(
            f"{detectors:,} detectors every {span_text(interval)} from {stamp_text(first)} to "
            f"{stamp_text(last)} make {count * detectors:,} values; the limit is {MOST_VALUES:,}. "
            "Check those dates, or choose fewer rows with --where."
        )
    return first, count


def _check_interval(name: str, slot: NDArray, loop: NDArray, interval: int) -> None:
    """Counts over a longer interval than the others' would read as too high a flow."""
    order = np.argsort(loop, kind="stable")
    for slots in np.split(slot[order], np.flatnonzero(np.diff(loop[order])) + 1):
        if len(slots) >= 8 and (stride := int(np.gcd.reduce(slots - slots[0]))) > 1:
            raise InputError(
                f"{shown(name)} has readings every {span_text(stride * interval)}, and others "
                f"every {span_text(interval)}. A site has one interval: read them apart."
            )


def _placed(name: str, rows: Rows, place: NDArray, values: Values, size: tuple[int, int]) -> Values:
    """The values over (time, part). Rows that share a place have to agree."""
    given = np.flatnonzero(np.isfinite(values))
    placed = np.full(size, np.nan)
    placed.ravel()[place[given]] = values[given]
    if (differ := given[placed.ravel()[place[given]] != values[given]]).size:
        when = rows.stamp[differ[0]]
        if all(map(may_be_repeated_hour, (rows.stamp[differ].min(), rows.stamp[differ].max()))):
            fix = "If daylight saving repeats that hour, give the zone, as in --zone Europe/Berlin."
        else:
            fix = (
                "Name the column that tells them apart with --column lane=HEADER or "
                "--column detector=HEADER, or choose rows with --where HEADER=VALUE."
            )
        raise InputError(f"{shown(name)} has different readings for {stamp_text(when)}. {fix}")
    return placed


def _weighted(speed: Values, flow: Values) -> Values:
    """The mean over the second axis by flow; the plain mean where no vehicle is counted."""
    if speed.shape[1] == 1:
        return speed[:, 0]
    known = np.isfinite(speed)
    counted = flow > 0
    weights = np.where(counted.any(axis=1, keepdims=True), np.where(counted, flow, 0), speed > 0)
    weights = np.where(known, weights, 0)
    total = weights.sum(axis=1)
    mean = np.where((speed == 0).all(axis=1), 0.0, np.nan)
    return np.divide(np.nansum(weights * speed, axis=1), total, out=mean, where=total > 0)


def _without_false_zeros(flow: Values, speed: Values) -> Values:
    """Agencies write speed 0 for an empty road. It is a standstill only beside slow traffic."""
    zeros, moving = np.flatnonzero((flow == 0) & (speed == 0)), np.flatnonzero(speed > 0)
    if not zeros.size or not moving.size:
        return speed
    slow = speed[moving] < 0.6 * np.quantile(speed[moving], 0.95)
    after = np.searchsorted(moving, zeros)
    standing = slow[np.maximum(after - 1, 0)] | slow[np.minimum(after, len(moving) - 1)]
    speed = speed.copy()
    speed[zeros[~standing]] = np.nan
    return speed


def coarser(grid: Grid, every: int) -> Grid:
    """Means over longer intervals, of their sound values if there are enough."""
    factor, rest = divmod(every, grid.interval)
    if rest or not factor:
        raise InputError(
            f"--every {span_text(every)}: give a multiple of the files' {span_text(grid.interval)}."
        )
    before = grid.start % every // grid.interval
    padding = (before, -(before + len(grid.flow)) % factor), (0, 0)

    def grouped(values: NDArray, blank: float) -> NDArray:
        padded = np.pad(values, padding, constant_values=blank)
        return padded.reshape(-1, factor, values.shape[1])

    flow, speed, doubt = (
        grouped(grid.flow, np.nan),
        grouped(grid.speed, np.nan),
        grouped(grid.doubt, 0),
    )
    known = np.isfinite(flow) | np.isfinite(speed)
    sound = known & (doubt == Doubt.NONE)
    enough = sound.mean(axis=1, keepdims=True) >= _ENOUGH
    used = np.where(enough, sound, known & (known.mean(axis=1, keepdims=True) >= _ENOUGH))
    flow[~used] = speed[~used] = np.nan
    counts = np.isfinite(flow).sum(axis=1)
    mean = np.nansum(flow, axis=1) / np.where(counts > 0, counts, np.nan)
    start = grid.start - before * grid.interval
    return Grid(start, every, mean, _weighted(speed, flow), (doubt * used).max(axis=1))
