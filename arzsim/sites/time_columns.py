"""The columns of a detector file that together give a row's time."""

import re

from arzsim.files.clock import Stamp, read_stamp
from arzsim.files.problems import Mistake
from arzsim.files.streams import LongTable
from arzsim.sites.words import says_end, words

_CALENDAR = ("year|jahr", "month|monat", "day|tag")
_HOURS = ("hour|stunde|uur|hora|heure", "minute")


def stamp_in(cell: str) -> Stamp | None:
    try:
        return read_stamp(cell)
    except Mistake:
        return None


def time_columns(
    table: LongTable, headers: list[str], found: dict[str | None, list[int]], given: bool
) -> tuple[tuple[int, ...], str]:
    """The columns, and a format that joins their cells; it is empty for a plain number.

    `found` has the columns by the role of their header. `given` says that the user named the time.
    """
    named = [*found.get("date", ()), *found.get("time", ())]
    named.sort(key=lambda at: says_end(headers[at]))
    full, dates, clocks = _by_content(table, named, digits=True)
    if not full and not (dates and clocks):
        others = [at for at in range(len(headers)) if at not in named]
        more_full, more_dates, more_clocks = _by_content(table, others, digits=False)
        dates += more_dates
        if not clocks and not given:
            full, clocks = more_full, more_clocks
    if full and not (clocks and given):
        return (full[0],), "{}"

    def headed(pattern: str) -> list[int]:
        return [at for at in named if re.match(rf"(?:{pattern})\b", words(headers[at]))][:1]

    day, form = dates[:1], "{}"
    if not day and all(calendar := [headed(each) for each in _CALENDAR]):
        day, form = [at for (at,) in calendar], "{}-{}-{}"
    if clocks:
        day = day or headed(r".*\b(?:date|datum)")  # a spreadsheet's numbers, or a mistake
        return (*day, clocks[0]), f"{form} {{}}" if day else "{}"
    if not day:
        return _number(table, named)
    if ":" in table.sampled(day[0])[0]:  # dates with times, of which the first are all midnight
        return (day[0],), form
    hour, minute = map(headed, _HOURS)
    if hour:
        return (*day, *hour, *minute), form + (" {}:{:0>2}" if minute else " {}:00")
    other = [at for at in found.get("time", ()) if at not in day][:1]
    return (*day, *other), f"{form} {{}}" if other else form


def _by_content(table: LongTable, columns: list[int], digits: bool) -> tuple[list[int], ...]:
    """Those that hold dates with times, dates, and times. `digits` alone may be a date or not."""
    full, dates, clocks = [], [], []
    for at in columns:
        cells = table.sampled(at)[:50]
        likely = (cell for cell in cells if digits or not cell.isdigit())
        stamps = list(filter(None, map(stamp_in, likely)))
        if 2 * len(stamps) <= len(cells):
            continue
        if not stamps[0].days:
            clocks.append(at)
        elif any(stamp.clock for stamp in stamps):
            full.append(at)
        else:
            dates.append(at)
    return full, dates, clocks


def _number(table: LongTable, named: list[int]) -> tuple[tuple[int, ...], str]:
    """A column of numbers, one that changes if there is one; or else one whose cells are wrong."""
    numbers = [
        at
        for at in named
        if table.is_numeric(at) and not re.search(r"[:/]|\d-", table.sampled(at)[0])
    ]
    if numbers:
        return (min(numbers, key=lambda at: len(set(table.sampled(at))) == 1),), ""
    return tuple(named[:1]), "{}"
