"""A clock time, a date or a timestamp, as people write them."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from arzsim.files.problems import Mistake

# Times are whole microseconds, so that differences are exact. A date counts as its ordinal.
MINUTE = 60_000_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
_LAST = (date.max.toordinal() - 1) * DAY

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


class Stamp(NamedTuple):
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


def as_datetime(moment: int) -> datetime:
    return datetime.min + timedelta(microseconds=min(max(moment - DAY, 0), _LAST))


def spelled_stamp(clock: int, offset: int | None = None, dated: bool = True) -> str:
    """What a clock shows, in the one form that studies keep: 2026-04-13 06:00+02:00."""
    minutes, rest = divmod(clock % DAY if dated else clock, MINUTE)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    if rest:
        text += f":{rest / 1e6:09.6f}".rstrip("0").rstrip(".")
    if offset is not None:
        hours, minutes = divmod(abs(offset) // MINUTE, 60)
        text += f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"
    return f"{as_datetime(clock).date()} {text}" if dated else text


def read_moment(value: Any) -> tuple[int, int | None]:
    """What the clock shows at a date and time, and its offset from UTC if that is given."""
    stamp = read_stamp(str(value) if isinstance(value, np.datetime64) else value)
    if stamp.days is None:
        raise Mistake("needs a date too. Write it like 2026-04-13 06:00.")
    day, *other = {day for day in stamp.days if day}
    if other:
        raise Mistake("is ambiguous: the day or the month could come first. Write 2026-04-03.")
    offset = None if stamp.zone is None else stamp.zone * MINUTE
    return day * DAY + stamp.clock + (offset or 0), offset


def _text(value: Any) -> str:
    text = (
        " ".join(str(value)[:100].lower().split()) if isinstance(value, str | date | time) else ""
    )
    interval = _INTERVAL.fullmatch(text)
    return interval[1] if interval else text


def _match(text: str) -> re.Match[str] | None:
    return next(filter(None, (clock.fullmatch(text) for clock in _CLOCKS)), None)


def read_stamp(value: Any) -> Stamp:
    text = _text(value)
    if isinstance(value, str) and not text:
        raise Mistake("is empty. Give the row its time, or remove the row.")
    match = _match(text)
    if not match:
        return Stamp(_days(text), 0, None)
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
    return Stamp(_days(day) if day else None, clock, zone)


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
