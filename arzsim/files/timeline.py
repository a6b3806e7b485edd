"""A column of clock times or timestamps as moments, across midnight and daylight saving."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
from numpy.typing import NDArray

from arzsim.files.clock import DAY, HOUR, MINUTE, Stamp, as_datetime, read_stamp, spelled_stamp
from arzsim.files.entry import as_text
from arzsim.files.problems import Mistake, closest
from arzsim.files.raw_values import RawValues

_INTERVAL = re.compile(r"((?:.*\s)?(\d\d?:\d\d)) ?[-–] ?(\d\d?:\d\d)")
# Between them, these change their clocks on the nights on which most of the world does.
_ZONES_THAT_CHANGE = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Santiago", "Asia/Jerusalem"),
)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Moments count microseconds as `clock` does, in UTC where there are `offsets`."""

    moments: NDArray[np.int64]  # they may fail to rise
    dated: bool
    offsets: NDArray[np.int64] | None = None  # of the clock from UTC
    swapped: int = 0  # what all moments gain if the month comes first, where it may
    intervals: bool = False  # whether the rows read 07:00-07:15

    @property
    def hours(self) -> NDArray[np.float64]:
        return (self.moments - self.moments[0]) / HOUR

    @property
    def on_the_clock(self) -> NDArray[np.int64]:
        return self.moments if self.offsets is None else self.moments + self.offsets

    def rows(self, chosen: NDArray[Any]) -> "Timeline":
        offsets = None if self.offsets is None else self.offsets[chosen]
        return replace(self, moments=self.moments[chosen], offsets=offsets)


def read_zone(value: Any) -> ZoneInfo:
    name = as_text(value)
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(name)
    meant = closest(name, available_timezones())
    fix = f"Did you mean {meant}?" if meant else "Name one such as Europe/Berlin, or UTC."
    raise Mistake(f"is not a time zone. {fix}")


def zone_offsets(zone: ZoneInfo, clock: int) -> tuple[int, int]:
    """How far a clock that shows this is ahead of UTC, before and after a change at that time.

    The first is larger in the hour that is repeated, and smaller in the one that is skipped.
    """
    local = as_datetime(clock)
    before, after = (zone.utcoffset(local.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return before // timedelta.resolution, after // timedelta.resolution


def clocks_change(earlier: int, later: int) -> tuple[str, bool] | None:
    """A zone whose clocks change between two readings, and whether they go forward."""
    for name in _ZONES_THAT_CHANGE:
        with suppress(ZoneInfoNotFoundError):
            zone = ZoneInfo(name)
            before, after = zone_offsets(zone, earlier)[0], zone_offsets(zone, later)[1]
            if before != after:
                return name, after > before
    return None


def read_timeline(cells: RawValues, zone: ZoneInfo | None = None) -> Timeline | None:
    """`zone` is that of dated stamps that name none. None after complaints."""
    starts = _starts_of_intervals(cells.values)
    stamps: list[Stamp] | None = replace(cells, values=starts or cells.values).each(read_stamp)
    if stamps is None or not _are_alike(stamps, cells):
        return None
    if stamps[0].days is None:
        timeline: Timeline | None = Timeline(_past_midnight(stamps), False, _offsets(stamps))
    else:
        timeline = _dated(stamps, cells, zone if stamps[0].zone is None else None)
    return timeline and replace(timeline, intervals=bool(starts))


def _starts_of_intervals(values: list[Any]) -> list[Any] | None:
    """One ends where the next starts, which tells 07:00-07:15 from a time with its offset."""
    matches = []
    for value in values:
        if not (match := isinstance(value, str) and _INTERVAL.fullmatch(value[:100])):
            return None
        matches.append(match)
    follow = any(one[3] == other[2] != other[3] for one, other in pairwise(matches))
    return [match[1] for match in matches] if follow else None


def _are_alike(stamps: list[Stamp], cells: RawValues) -> bool:
    first = stamps[0]
    for index, stamp in enumerate(stamps):
        if (stamp.days is None, stamp.zone is None) != (first.days is None, first.zone is None):
            fix = "Give every time a date or none, and a time zone or none."
        elif abs((stamp.zone or 0) - (first.zone or 0)) not in (0, 30, 60):  # daylight saving
            fix = "Give all in one time zone, and of an interval only its start."
        else:
            continue
        cells.entry_at(index).complain(f"is not written like the first time. {fix}")
        return False
    return True


def _offsets(stamps: list[Stamp]) -> NDArray[np.int64] | None:
    return None if stamps[0].zone is None else np.array([s.zone for s in stamps]) * MINUTE


def _past_midnight(stamps: list[Stamp]) -> NDArray[np.int64]:
    """A clock that falls back by half a day or more has passed midnight.

    If it then leaps ahead by more than half a day, it is a row from before midnight, out of order.
    """
    moments, day = [stamps[0].clock], 0
    for before, after in pairwise(stamps):
        if before.clock - after.clock >= DAY // 2:
            day += 1
        elif day and after.clock - before.clock > DAY // 2:
            day -= 1
        moments.append(day * DAY + after.clock)
    return np.array(moments)


def _dated(stamps: list[Stamp], cells: RawValues, zone: ZoneInfo | None) -> Timeline | None:
    orders = dict.fromkeys(zip(*(stamp.days or () for stamp in stamps), strict=True))
    clocks = np.array([stamp.clock for stamp in stamps])
    readings = [
        Timeline(np.array(days) * DAY + clocks, True, _offsets(stamps))
        for days in orders
        if None not in days
    ]
    if not readings:
        cells.entry_at(max(days.index(None) for days in orders)).complain(
            "has day and month in another order than an earlier date. Write dates as 2026-04-03."
        )
        return None
    if zone:
        localised = [_in_zone(reading.moments, zone) for reading in readings]
        readings = [each for each in localised if isinstance(each, Timeline)]
        if not readings:
            assert isinstance(localised[0], int)
            cells.entry_at(localised[0]).complain(
                f"does not exist in {zone.key}, where daylight saving skips that hour. Remove the "
                "row, or check the `zone`."
            )
            return None
    return _likeliest(readings, cells)


def _in_zone(clocks: NDArray[np.int64], zone: ZoneInfo) -> Timeline | int:
    """Or the row of a time that the zone skips."""
    offsets: list[int] = []
    last = 0
    for row, clock in enumerate(clocks.tolist()):
        before, after = zone_offsets(zone, clock)
        if before < after:
            return row
        offsets.append(after if clock - before <= last else before)
        last = clock - offsets[-1]
    return Timeline(clocks - offsets, True, np.array(offsets))


def _likeliest(readings: list[Timeline], cells: RawValues) -> Timeline | None:
    """Of the day first and the month first."""
    one, other = readings[0], readings[-1]
    differs = np.flatnonzero(one.hours != other.hours)
    if not differs.size:
        return replace(one, swapped=int(other.moments[0] - one.moments[0]))
    steps = [np.diff(reading.moments) for reading in readings]
    rising = [at for at in (0, 1) if steps[at].min() > 0] or [0, 1]
    # Rows that are minutes apart do not skip a month at midnight.
    unbroken = [at for at in rising if len(one.moments) > 2 and np.abs(steps[at]).max() < DAY]
    if len(choice := unbroken or rising) == 1:
        return readings[choice[0]]
    if max(each.min() for each in steps) < 0:
        return one  # out of order either way, which is the greater fault
    cells.entry_at(int(differs[0])).complain(
        "is ambiguous: the day or the month could come first, and the rest of the file does not "
        "tell. Write dates as 2026-04-03."
    )
    return None


def stamps_of(timeline: Timeline) -> list[str]:
    """Text that reads back as these moments."""
    clocks = timeline.on_the_clock.tolist()
    offsets = [None] * len(clocks) if timeline.offsets is None else timeline.offsets.tolist()
    return [spelled_stamp(*each, timeline.dated) for each in zip(clocks, offsets, strict=True)]
