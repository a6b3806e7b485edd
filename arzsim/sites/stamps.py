"""The time of a row as its file gives it, with the order of day and month still open."""

import re
from collections.abc import Callable
from contextlib import suppress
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
from arzsim.files.units import TIME, Unit, parse_unit
from arzsim.sites.columns import Columns
from arzsim.sites.options import Options
from arzsim.sites.time_columns import stamp_in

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


def read_stamps(
    cells: list[list[str]], columns: Columns, options: Options, notation: Notation
) -> tuple[NDArray[np.void], dict[int, Mistake]]:
    """The stamp of each row of the time's columns, and what is wrong with those that have none."""
    if not columns.time_form:
        name, stated = split_header(columns.headers[columns.time[0]])
        unit = options.units.get("time") or parse_unit(stated or re.split(r"[\s_]", name)[-1])
        return _from_numbers([text.strip() for text in cells[0]], notation, unit)
    if len(columns.time) == 1:
        return _from_texts(cells[0])
    days, *rest = cells
    parts = map(_without_clock, days), *(map(str.strip, each) for each in rest)
    return _from_texts(list(map(columns.time_form.format, *parts)))


@lru_cache(maxsize=2**14)
def _without_clock(day: str) -> str:
    """Spreadsheets and databases give a date the time 00:00."""
    return re.sub(r"[T ]+\d\d?:\d\d.*", "", day).strip()


def _from_numbers(
    texts: list[str], notation: Notation, unit: Unit | None
) -> tuple[NDArray[np.void], dict[int, Mistake]]:
    """Seconds or milliseconds since 1970, a time since midnight, or a spreadsheet's days."""
    numbers = notation.plain(texts)
    if numbers is None:
        numbers = np.full(len(texts), np.nan)
        for at, text in enumerate(texts):
            with suppress(Mistake):
                numbers[at] = notation.split(text, small=True)[0]
    numbers = np.where(numbers > 3e11, numbers / 1000, numbers)
    since_1970 = (numbers > 3e8) & (numbers < 4e9)
    stamps = np.zeros(len(texts), STAMP)
    if unit and unit.measures(TIME):
        first_day, seconds = 0, numbers * float(unit.factor * 3600)
        known = np.abs(seconds) < 3e8
    else:
        first_day, seconds = _EXCEL_EPOCH, numbers * DAY
        known = (numbers > 30_000) & (numbers < 70_000)
    seconds = np.select([since_1970, known], [numbers, seconds]).round()
    days = np.where(since_1970 | bool(first_day), seconds // DAY, 0)
    stamps["dmy"] = stamps["mdy"] = days + np.where(since_1970, EPOCH, first_day)
    stamps["clock"], stamps["zone"] = seconds - days * DAY, np.where(since_1970, 0, NO_ZONE)
    mistake = Mistake(
        "is not a date and time. If it counts from midnight, give its unit, as in --unit time=min; "
        "or name another column with --column time=HEADER."
    )
    return stamps, dict.fromkeys(np.flatnonzero(~known & ~since_1970).tolist(), mistake)


def _from_texts(texts: list[str]) -> tuple[NDArray[np.void], dict[int, Mistake]]:
    """A long file has few dates and few times of day, so the two are parsed apart."""
    cuts = [max(text.find(":") - 2, 0) for text in texts]
    heads = [text[:cut] for text, cut in zip(texts, cuts, strict=True)]
    # After a T, `07:00-06:00` has a zone; after a space it is an interval.
    tails = [
        text[cut - (head[-1:] == "T") :] for text, head, cut in zip(texts, heads, cuts, strict=True)
    ]
    (stamps, dated), (clocks, timed) = _each(heads, _date), _each(tails, _clock)
    stamps["clock"], stamps["zone"] = clocks["clock"], clocks["zone"]
    mistakes = {}
    for at in np.flatnonzero(~dated | ~timed).tolist():
        try:
            stamps[at] = _parts(texts[at])
        except Mistake as mistake:
            mistakes[at] = mistake
    return stamps, mistakes


def _each(texts: list[str], read: Callable[[str], Parts | None]) -> tuple[NDArray, NDArray]:
    """The stamps of many texts of which few differ, and which of them have one."""
    codes, different = pd.factorize(np.array(texts, object))
    found = [read(text) for text in different]
    stamps = np.array([each or (0, 0, 0, 0) for each in found], STAMP)
    return stamps[codes], np.array([each is not None for each in found], bool)[codes]


@lru_cache(maxsize=2**14)
def _date(text: str) -> Parts | None:
    text = text.strip("T ,_")
    if len(text) == 5 and text.isdecimal():  # a spreadsheet's day
        text = str(date.fromordinal(_EXCEL_EPOCH + int(text)))
    with suppress(Mistake):
        if any((parts := _parts(text))[:2]) and parts[2:] == (0, NO_ZONE):
            return parts
    return None


@lru_cache(maxsize=2**17)
def _clock(text: str) -> Parts | None:
    with suppress(Mistake):
        parts = _parts(f"2000-01-01{text}" if text[:1] == "T" else text)
        if parts[0] in (0, date(2000, 1, 1).toordinal()):
            return parts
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
