"""Clock times and timestamps, as hours since the first of them."""

import re
from datetime import date, datetime, time
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from arzsim.files.problems import Mistake
from arzsim.files.raw_values import RawValues

# Times are whole microseconds, so that differences are exact.
_HOUR = 3_600_000_000
_DAY = 24 * _HOUR

_HALF = r"(?P<half>[ap])\.?\s?m\.?"
_ZONE = r"(?P<zone>z|(?:utc|gmt)?\s?(?P<offset>[+-]\d\d?(?::?\d\d)?)|[a-z]{1,4}t|utc)"
_SECONDS = r"(?P<second>\d\d(?:[.,]\d+)?)"
_CLOCKS = [
    re.compile(rf"(?:(?P<date>.*?)(?:[\s,_]+|(?<=\d)t))?{clock}")
    for clock in (
        rf"(?P<hour>\d{{1,4}}):(?P<minute>\d\d)(?::{_SECONDS})?\s*(?:{_HALF}|h|uhr)?\s*{_ZONE}?",
        rf"(?P<hour>\d\d?)(?:\.(?P<minute>\d\d))?\s*{_HALF}",
        r"(?P<hour>\d\d?)\s?h\s?(?P<minute>\d\d)",
        r"(?P<hour>\d\d?)(?:\.(?P<minute>\d\d))?\s?uhr",
    )
] + [
    re.compile(rf"(?P<date>\d{{8}})[t ]?(?P<hour>\d\d)(?P<minute>\d\d){_SECONDS}?{_ZONE}?"),
    re.compile(rf"(?P<date>.{{6,}}?)[\s,]+(?P<hour>\d\d?)\.(?P<minute>\d\d)(?:\.{_SECONDS})?"),
]
_INTERVAL = re.compile(r"(\d\d?:\d\d) ?[-–] ?\d\d?:\d\d")  # it counts as its start
_NUMERIC_DATE = re.compile(r"(?:[a-z]{2,9}\.?,? )?(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
# Daylight saving can start within a file, so the names of zones matter.
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2},
    **{"eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5},
    **{"mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
_FORMS = "Write it like 07:30, 7:30 AM or 2026-04-03 07:30."


class _Stamp(NamedTuple):
    days: tuple[int | None, int | None] | None  # read day first and month first; None if undated
    clock: int  # since midnight, less the zone's offset
    zone: int | None  # minutes ahead of UTC


def is_clock(value: Any) -> bool:
    """Whether a value is meant as a clock time or a date, not as a duration."""
    text = _text(value)
    return bool(_match(text)) or is_date(text)


def is_date(text: str) -> bool:
    text = _text(text)
    return not _match(text) and bool(_NUMERIC_DATE.fullmatch(text) or _named_month(text))


def elapsed_hours(cells: RawValues) -> list[float] | None:
    """Hours since the first cell; they may fail to rise. None after complaints."""
    stamps: list[_Stamp] | None = cells.each(_stamp)
    if stamps is None:
        return None
    first = stamps[0]
    for index, stamp in enumerate(stamps):
        if (stamp.days is None, stamp.zone is None) != (first.days is None, first.zone is None):
            fix = "Give every time a date or none, and a time zone or none."
        elif (stamp.zone or 0) - (first.zone or 0) not in (0, 60, -60):  # daylight saving
            fix = "Give all in one time zone, and of an interval only its start."
        else:
            continue
        cells.entry_at(index).complain(f"is not written like the first time. {fix}")
        return None
    moments = _past_midnight(stamps) if first.days is None else _dated(stamps, cells)
    return None if moments is None else [(moment - moments[0]) / _HOUR for moment in moments]


def _past_midnight(stamps: list[_Stamp]) -> list[int]:
    """A clock that falls back by half a day or more has passed midnight.

    If it then leaps ahead by more than half a day, it is a row from before midnight, out of order.
    """
    moments, day = [stamps[0].clock], 0
    for before, after in pairwise(stamps):
        if before.clock - after.clock >= _DAY // 2:
            day += 1
        elif day and after.clock - before.clock > _DAY // 2:
            day -= 1
        moments.append(day * _DAY + after.clock)
    return moments


def _dated(stamps: list[_Stamp], cells: RawValues) -> list[int] | None:
    readings = []
    failed_at = 0
    for order in (0, 1):
        days = [stamp.days[order] if stamp.days else None for stamp in stamps]
        moments = [day * _DAY + at.clock for day, at in zip(days, stamps, strict=True) if day]
        if None in days:
            failed_at = max(failed_at, days.index(None))
        elif (elapsed := [moment - moments[0] for moment in moments]) not in readings:
            readings.append(elapsed)
    if not readings:
        cells.entry_at(failed_at).complain(
            "has day and month in another order than an earlier date. Write dates as 2026-04-03."
        )
        return None
    steps = [[after - before for before, after in pairwise(each)] for each in readings]
    rising = [at for at, each in enumerate(steps) if min(each, default=1) > 0] or [0]
    # Rows that are minutes apart do not skip a month at midnight.
    unbroken = [at for at in rising if len(stamps) > 2 and max(steps[at]) < _DAY]
    if len(choice := unbroken or rising) == 1:
        return readings[choice[0]]
    differs = next(
        at for at, (one, other) in enumerate(zip(*readings, strict=True)) if one != other
    )
    cells.entry_at(differs).complain(
        "is ambiguous: the day or the month could come first, and the rest of the file does not "
        "tell. Write dates as 2026-04-03."
    )
    return None


def _text(value: Any) -> str:
    text = (
        " ".join(str(value)[:100].lower().split()) if isinstance(value, str | date | time) else ""
    )
    interval = _INTERVAL.fullmatch(text)
    return interval[1] if interval else text


def _match(text: str) -> re.Match[str] | None:
    return next(filter(None, (clock.fullmatch(text) for clock in _CLOCKS)), None)


def _stamp(value: Any) -> _Stamp:
    text = _text(value)
    if isinstance(value, str) and not text:
        raise Mistake("is empty. Give the row its time, or remove the row.")
    match = _match(text)
    if not match:
        return _Stamp(_days(text), 0, None)
    parts = match.groupdict()
    hour, minute = int(parts["hour"]), int(parts["minute"] or 0)
    second = float((parts.get("second") or "0").replace(",", "."))
    half, day = parts.get("half"), parts["date"]
    if minute > 59 or second >= 60 or (half and hour > 12) or (day and hour > 24):
        raise Mistake(f"is not a time of day. {_FORMS}")
    if half:
        hour = hour % 12 + 12 * (half == "p")
    zone = _zone_minutes(parts["zone"], parts["offset"]) if parts.get("zone") else None
    clock = round(((hour * 60 + minute - (zone or 0)) * 60 + second) * 1e6)
    return _Stamp(_days(day) if day else None, clock, zone)


def _zone_minutes(zone: str, offset: str | None) -> int:
    if offset:
        digits = offset[1:].replace(":", "")
        hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
        return (int(hours) * 60 + int(minutes)) * (-1 if offset[0] == "-" else 1)
    if zone not in _ZONE_HOURS:
        raise Mistake("has an unknown time zone. Give its offset, as in +02:00.")
    return 60 * _ZONE_HOURS[zone]


@lru_cache(maxsize=1024)
def _days(text: str) -> tuple[int | None, int | None]:
    """The date's number if the day comes first, and if the month does."""
    days: tuple[int | None, int | None]
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if match := _NUMERIC_DATE.fullmatch(text):
        first, second, third = (int(match[group]) for group in (1, 3, 4))
        year = third + 2000 * (len(match[4]) <= 2)
        if len(match[1]) == 4:
            days = (_day(first, second, third),) * 2
        elif match[2] == ".":  # no country puts the month first with dots
            days = (_day(year, second, first),) * 2
        else:
            days = (_day(year, second, first), _day(year, first, second))
    else:
        days = (_named_month(text),) * 2
    if days == (None, None):
        raise Mistake(f"is not a clock time or a date. {_FORMS}")
    return days


def _day(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal()
    except ValueError:
        return None


def _named_month(text: str) -> int | None:
    if not re.search(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", text):
        return None
    from dateutil import parser

    try:
        # Parts that are missing come from the default, so a missing day shows as a difference.
        one, other = (
            parser.parse(text, default=datetime(2000, 1, day), ignoretz=True) for day in (1, 2)
        )
    except (ValueError, OverflowError):
        return None
    return one.toordinal() if one == other else None
