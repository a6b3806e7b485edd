"""The time of a row as its file gives it, with the order of day and month still open."""

import re
from collections.abc import Callable
from datetime import date
from functools import lru_cache
from pathlib import PurePath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arzsim.errors import InputError
from arzsim.files.clock import read_stamp
from arzsim.files.numbers import Notation
from arzsim.files.problems import Mistake
from arzsim.files.streams import LongTable
from arzsim.files.tables import split_header
from arzsim.files.units import TIME, parse_unit
from arzsim.sites.columns import Columns, stamp_in
from arzsim.sites.options import Options

DAY = 86400
EPOCH = date(1970, 1, 1).toordinal()
NO_ZONE = 2**15 - 1
# The day's ordinal in each order, 0 where it is none; seconds since midnight in UTC, or local ones
# without a zone; minutes ahead of UTC.
STAMP = np.dtype([("dmy", "i4"), ("mdy", "i4"), ("clock", "i4"), ("zone", "i2")])
_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_DATE_IN_TEXT = re.compile(
    r"(?<![\d.])(?:\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|20\d{6})(?!\d)"
)
_NOT_OF_THE_DATA = re.compile("generat|creat|print|export|download|updat|erstellt|version")

Parts = tuple[int, int, int, int]


def stamp_reader(
    table: LongTable, columns: Columns, options: Options, notation: Notation
) -> Callable[[tuple[str, ...]], Parts]:
    """A function from the cells of a row's time to its stamp."""
    if columns.time_form or not columns.time:
        return lambda cells: _from_text(columns.time_form.format(*map(str.strip, cells)))
    name, stated = split_header(columns.headers[columns.time[0]])
    unit = options.units.get("time") or parse_unit(stated or re.split(r"[\s_]", name)[-1])

    def from_number(cells: tuple[str, ...]) -> Parts:
        number = notation.split(cells[0], small=True)[0]
        if 3e8 < number < 4e9 or 3e11 < number < 4e12:  # since 1970, in seconds or milliseconds
            days, clock = divmod(round(number / (1000 if number > 4e9 else 1)), DAY)
            return EPOCH + days, EPOCH + days, clock, 0
        if unit and unit.measures(TIME) and abs(seconds := number * unit.factor * 3600) < 2**31:
            return 0, 0, round(seconds), NO_ZONE
        if 30_000 < number < 70_000:  # a spreadsheet's days
            days, clock = divmod(round(number * DAY), DAY)
            return _EXCEL_EPOCH + days, _EXCEL_EPOCH + days, clock, NO_ZONE
        raise Mistake(
            "is a number, not a date and time. If it counts from midnight, give its unit, as in "
            "--unit time=min; or name another column with --column time=HEADER."
        )

    return from_number


def _from_text(text: str) -> Parts:
    """A long file has few dates and few times of day, so the two are parsed apart."""
    if text[5:6] == " " and text[:5].isdecimal():  # a spreadsheet's day, and a time
        text = f"{date.fromordinal(_EXCEL_EPOCH + int(text[:5]))}{text[5:]}"
    colon = text.find(":")
    if colon > 6 and (day := _part(text[: colon - 2].rstrip("T ,_"))):
        # After a T, `07:00-06:00` has a zone; on its own it is an interval.
        clock = _part(text[colon - 2 :].lstrip("T")) if "T" not in text[: colon - 2][-1:] else None
        clock = clock or _part(f"2000-01-01 {text[colon - 2 :]}")
        if clock and any(day[:2]) and day[2:] == (0, NO_ZONE):
            return (*day[:2], *clock[2:])
    return _parts(text)


@lru_cache(maxsize=2**17)
def _part(text: str) -> Parts | None:
    try:
        return _parts(text)
    except Mistake:
        return None


def _parts(text: str) -> Parts:
    stamp = read_stamp(text)
    dmy, mdy = stamp.days or (0, 0)
    zone = NO_ZONE if stamp.zone is None else stamp.zone
    return dmy or 0, mdy or 0, round(stamp.clock / 1e6), zone


def context(table: LongTable) -> list[str]:
    """What a file says beside its table: its name, titles, and sheets of remarks."""
    rows = list(table.titles)
    for sheet in table.other_sheets:
        rows += [*sheet.titles, sheet.headers, *sheet.sample]
    return [PurePath(table.name).name, *(" ".join(row) for row in rows)]


def add_date(table: LongTable, stamps: NDArray[np.void], loops: NDArray, day: int | None) -> str:
    """Give clock times their date, and say where it came from."""
    undated = (stamps["dmy"] == 0) & (stamps["mdy"] == 0)
    if not undated.any():
        return ""
    if not undated.all():
        raise InputError(f"{table.name}: some times have a date and some have none. Give all one.")
    days = (day, day) if day else _date_in(table)
    steps = pd.Series(stamps["clock"]).groupby(loops).diff().fillna(0)
    past_midnight = steps <= -DAY // 2
    if ((steps >= 0) | past_midnight).all():
        stamps["clock"] += DAY * past_midnight.groupby(loops).cumsum().to_numpy()
    stamps["dmy"], stamps["mdy"] = days
    return "" if day else "Took the times' date from the file's name or remarks (--date)."


def _date_in(table: LongTable) -> tuple[int, int]:
    name, *rows = context(table)
    found: set[tuple[int, int]] = set()
    for texts in ([row for row in rows if not _NOT_OF_THE_DATA.search(row.lower())], [name]):
        dates = [each for text in texts for each in _DATE_IN_TEXT.findall(text)]
        found = found or {_parts(each)[:2] for each in _readable(dates)}
    if len(found) != 1:
        raise InputError(
            f"{table.name}: its times have no date, and the file names "
            f"{'several' if found else 'none'}. Give the first day, as in --date 2026-04-13."
        )
    days = found.pop()
    # A link to the query may hold the same day in seconds since 1970, which settles its order.
    seconds = re.findall(r"(?<!\d)[12]\d{9}(?!\d)", " ".join(rows))
    confirmed = {EPOCH + int(each) // DAY for each in seconds} & set(days)
    return (min(confirmed),) * 2 if len(confirmed) == 1 else days


def _readable(dates: list[str]) -> list[str]:
    return [text for each in dates if stamp_in(text := each.replace("_", "-"))]
