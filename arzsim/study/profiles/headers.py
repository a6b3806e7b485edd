"""Tells which columns of a table hold the times and the values of a profile."""

import re
from collections.abc import Sequence
from dataclasses import replace

from arzsim.files import clock
from arzsim.files.entry import Entry, as_text
from arzsim.files.numbers import starts_like_number
from arzsim.files.problems import Mistake, folded, listed, shown, suggestion
from arzsim.files.raw_values import RawValues
from arzsim.files.tables import Table, split_header
from arzsim.files.units import TIME, Unit, parse_unit
from arzsim.study import keys
from arzsim.study.kinds import Quantity
from arzsim.study.profiles.series import are_clock_times

_TIME_WORDS = re.compile(
    r"(?<![a-z])(t|time|timestamp|elapsed|zeit|uhrzeit|heure|tijd|hora)(?![a-z])"
)
_HOUR_WORDS = ("hour", "hr", "hour of day", "stunde", "heure", "hora", "uur")


def columns_named(wanted: str, headers: Sequence[str]) -> list[int]:
    """An exact header wins over one that differs by its unit or in letter case."""
    for spell in (str, lambda header: split_header(header)[0]):
        for fold in (str, folded):
            if found := [at for at, h in enumerate(headers) if fold(spell(h)) == fold(wanted)]:
                return found
    return []


def value_column(wanted: str | None, table: Table, times: Sequence[int]) -> int:
    others = [at for at in range(len(table.headers)) if at not in times]
    headers = [table.headers[at].value for at in others]
    place = table.headers[0].place
    if not headers:
        raise Mistake(
            f"{place} has no column of values beside the times. Separate columns with commas, "
            "semicolons or tabs."
        )
    if wanted is None:
        if len(headers) > 1:
            names = listed(split_header(header)[0] for header in headers)
            raise Mistake(f"has several columns. Add `column:` with one of {names}.")
        if all(starts_like_number(header.value) for header in table.headers):
            raise Mistake(f"{place} holds numbers. Add a header, such as time [min],flow.")
        return others[0]
    of_times = columns_named(wanted, [table.headers[at].value for at in times])
    if of_times and not columns_named(wanted, headers):
        raise Mistake(f"is taken for the times of {place}. Name the column of times with `time:`.")
    return others[_only(wanted, headers, table)]


def _only(wanted: str, headers: list[str], table: Table) -> int:
    found, place = columns_named(wanted, headers), table.headers[0].place
    if not found:
        names = [split_header(header)[0] for header in headers]
        raise Mistake(f"is not a column of {place}. {suggestion(wanted, names)}")
    if len(found) > 1:
        raise Mistake(f"{place} has {len(found)} columns of this name. Rename all but one.")
    return found[0]


def header_unit(header: str, quantity: Quantity) -> Unit | None:
    """The unit in brackets, or that which ends a header such as `speed_mph` or `time in min`."""
    name, symbol = split_header(header)
    if symbol:
        return quantity.unit(symbol)
    words = re.split(r"[\s_]+", name[-100:])
    for count in (4, 3, 2, 1):
        unit = parse_unit(" ".join(words[-count:]))
        if unit and unit.measures(quantity.dimension):
            return unit
    return None


def time_columns(table: Table, named: Entry | None, wants_dates: bool) -> list[int] | None:
    """One column, or that of the dates and then that of the times of day."""
    firsts = [column[0] for column in table.columns]
    dates = [at for at, cell in enumerate(firsts) if clock.is_date(cell)]
    clocks = [at for at, cell in enumerate(firsts) if clock.is_clock(cell) and at not in dates]
    if named:
        headers = [header.value for header in table.headers]
        at = named.attempt(lambda value: _only(as_text(value), headers, table))
        if at is None:
            return None
    else:
        at = _likeliest(table, sorted(dates + clocks))
    of_day = [each for each in clocks if not _has_date(firsts[each])]
    if len(firsts) > 2 and at in dates:
        if at + 1 in of_day:
            return [at, at + 1]
        if len(set(table.columns[at])) < len(table.lines):
            return [at, *(of_day or _hour_columns(table))[:1]]
    # In first place, times of day have always stood alone.
    is_part = at in of_day or at in _hour_columns(table)
    if len(firsts) > 2 and dates and is_part and (at or wants_dates or named):
        return [dates[0], at]
    return [at]


def _has_date(cell: str) -> bool:
    try:
        return clock.read_stamp(cell).days is not None
    except Mistake:
        return True


def _hour_columns(table: Table) -> list[int]:
    return [
        at
        for at, header in enumerate(table.headers)
        if folded(header.value) in _HOUR_WORDS and all(map(str.isdecimal, table.columns[at]))
    ]


def _likeliest(table: Table, stamped: list[int]) -> int:
    """The first column if it can be time, else the first that looks like it."""

    def has_unit(at: int) -> bool:
        try:
            return bool(
                header_unit(table.headers[at].value, keys.PROFILE_TIME)
                or keys.PROFILE_TIME.measure(table.columns[at][-1], table.notation)[1]
            )
        except Mistake:
            return False

    def rises(at: int) -> bool:
        return len(set(table.columns[at])) == len(table.lines)

    if are_clock_times(table.columns[0]) or (has_unit(0) and (rises(0) or not stamped)):
        return 0
    columns = range(len(table.columns))
    timed = [at for at in columns if _TIME_WORDS.search(folded(table.headers[at].value))]
    if table.columns[0] == ["0"]:
        return 0
    return next(iter(stamped or timed or [at for at in columns if has_unit(at)]), 0)


def time_cells(table: Table, columns: Sequence[int]) -> RawValues | None:
    header, cells = table.headers[columns[-1]], table.columns[columns[-1]]
    if len(columns) == 2:
        times = [f"{cell}:00" if cell.isdecimal() else cell for cell in cells]
        days = table.columns[columns[0]]
        stamps = [f"{day} {time}" for day, time in zip(days, times, strict=True)]
        return replace(table, headers=[table.headers[columns[0]]], columns=[stamps]).cells(0)
    table = replace(table, headers=[header], columns=[cells])
    if are_clock_times(cells):
        symbol = folded(split_header(header.value)[1])
        unit = parse_unit(symbol)
        if cells[0].count(":") == 1 and symbol in ("mm:ss", "m:ss", "min:s", "min:sec"):
            return replace(table, columns=[[f"0:{cell:0>5}" for cell in cells]]).cells(0)
        if cells[0].count(":") == 1 and unit and unit.symbol in ("min", "s"):
            header.complain(
                f"is ambiguous: {shown(cells[0])} could be hours and minutes, or minutes and "
                "seconds. Write [hh:mm] or [mm:ss] in the header."
            )
            return None
        return table.cells(0)
    try:
        unit = header_unit(header.value, keys.PROFILE_TIME)
        if not any(map(starts_like_number, cells[:5])):
            raise Mistake(
                "does not hold times, and no other column seems to. Name theirs with `time:`; "
                f"they are durations such as {keys.PROFILE_TIME.example}, or like 2026-04-03 07:30."
            )
        if unit is None and table.notation.plain(cells) is not None and len(cells) > 1:
            raise Mistake(
                f"this column is taken for time, and {shown(cells[1])} needs a unit. Put it in the "
                f"header, as in {shown(header.value or TIME.name)} [min], or write clock times, or "
                "name another column with `time:`."
            )
    except Mistake as mistake:
        header.complain(str(mistake))
        return None
    return table.cells(0, unit)
