"""Profiles: values that change in time, given inline or as a column of a file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any, Literal

import numpy as np

from arzsim.files import clock
from arzsim.files.entry import Entry, as_text
from arzsim.files.numbers import starts_like_number
from arzsim.files.problems import Mistake, folded, listed, shown, suggestion
from arzsim.files.raw_values import RawValues
from arzsim.files.tables import Table, read_table, split_header
from arzsim.files.units import Unit, parse_unit
from arzsim.study import keys, limits
from arzsim.study.columns import read_column
from arzsim.study.core import Profile
from arzsim.study.kinds import Quantity
from arzsim.study.sections import read_section


def profile_fields(entry: Entry) -> dict[str, Entry]:
    from_file = "file" in entry.value or "column" in entry.value
    if from_file and ("times" in entry.value or "values" in entry.value):
        entry.complain("a profile has `times` and `values`, or a `file`. Remove one of the two.")
        return {}
    return read_section(entry, keys.FILE_PROFILE if from_file else keys.INLINE_PROFILE)


def read_profile(fields: Mapping[str, Entry], quantity: Quantity) -> Profile | None:
    interpolate: Literal["linear", "step"] = "linear"
    if "interpolate" in fields and fields["interpolate"].attempt(keys.INTERPOLATE.read) == "step":
        interpolate = "step"
    time_cells, value_cells = _from_file(fields, quantity) if "file" in fields else _inline(fields)
    if time_cells and len(time_cells.values) > limits.PROFILE_POINTS:
        (fields.get("file") or fields["times"]).complain(
            f"has {len(time_cells.values):,} times; the limit is {limits.PROFILE_POINTS:,}."
        )
        return None
    times = _hours(time_cells) if time_cells else None
    column = read_column(value_cells, [quantity]) if value_cells else None
    if times is None or column is None or len(times) != len(column.values):
        return None
    if interpolate == "linear" and np.isinf(column.values).any():
        assert value_cells
        value_cells.entry_at(int(np.argmax(column.values))).complain(
            "no line leads from a number to `none`. Add interpolate: step to the profile."
        )
        return None
    return Profile(tuple(times), tuple(column.values.tolist()), interpolate)


def _inline(fields: Mapping[str, Entry]) -> tuple[RawValues | None, RawValues | None]:
    times, values = (
        RawValues.of(fields[key]) if key in fields else None for key in ("times", "values")
    )
    if times and values and len(times.values) != len(values.values):
        fields["values"].complain(
            f"there are {len(values.values)} values for {len(times.values)} times. "
            "Give one value for each time."
        )
    if times and isinstance(times.values[0], timedelta):
        seconds = [
            f"{t.total_seconds():f} s" if isinstance(t, timedelta) else t for t in times.values
        ]
        times = replace(times, values=seconds)
    return times, values


def _are_clock_times(values: list[Any]) -> bool:
    """By the first few, so that a slip in one is reported as just that."""
    return 2 * sum(map(clock.is_clock, values[:5])) >= len(values[:5])


def _hours(cells: RawValues) -> list[float] | None:
    if _are_clock_times(cells.values):
        hours = clock.elapsed_hours(cells)
    else:
        column = read_column(cells, [keys.PROFILE_TIME])
        hours = column.values.tolist() if column else None
    if hours is None:
        return None
    out_of_order = np.flatnonzero(np.diff(hours) <= 0)
    for index in out_of_order[:10].tolist():
        fix = "Remove one; for a jump, use interpolate: step."
        if hours[index] != hours[index + 1]:
            fix = "Sort them, or add dates." if _are_clock_times(cells.values) else "Sort them."
        before = shown(cells.values[index])
        cells.entry_at(index + 1).complain(
            f"is out of order: times must rise, and the one before is {before}. {fix}"
        )
    return None if out_of_order.size else hours


def _from_file(
    fields: Mapping[str, Entry], quantity: Quantity
) -> tuple[RawValues | None, RawValues | None]:
    wanted = fields["column"].attempt(as_text) if "column" in fields else None
    table = read_table(
        fields["file"],
        lambda row: bool(wanted and _columns_named(wanted, row[1:])),
        [wanted] if wanted else [],
    )
    if table is None:
        return None, None
    times, first_value = _time_cells(table)
    headers = [header.value for header in table.headers[first_value:]]
    at = fields.get("column", fields["file"]).attempt(lambda _: _choose(wanted, headers, table))
    if at is None:
        return times, None
    header = table.headers[first_value + at]
    try:
        unit = _header_unit(header.value, quantity)
    except Mistake as mistake:
        header.complain(str(mistake))
        return times, None
    return times, table.cells(first_value + at, unit)


def _columns_named(wanted: str, headers: list[str]) -> list[int]:
    """An exact header wins over one that differs by its unit or in letter case."""
    for spell in (str, lambda header: split_header(header)[0]):
        for fold in (str, folded):
            if found := [at for at, h in enumerate(headers) if fold(spell(h)) == fold(wanted)]:
                return found
    return []


def _choose(wanted: str | None, headers: list[str], table: Table) -> int:
    names = [split_header(header)[0] for header in headers]
    place = table.headers[0].place
    if not headers:
        raise Mistake(
            f"{place} has no column of values after the times. Separate columns with commas, "
            "semicolons or tabs."
        )
    if wanted is None:
        if len(headers) > 1:
            raise Mistake(f"has several columns. Add `column:` with one of {listed(names)}.")
        if all(starts_like_number(header.value) for header in table.headers):
            raise Mistake(f"{place} holds numbers. Add a header, such as time [min],flow.")
        return 0
    found = _columns_named(wanted, headers)
    if not found and _columns_named(wanted, [table.headers[0].value]):
        raise Mistake(f"is the first column of {place}, which must be time. Move the times there.")
    if not found:
        raise Mistake(f"is not a column of {place}. {suggestion(wanted, names)}")
    if len(found) > 1:
        raise Mistake(f"{place} has {len(found)} columns of this name. Rename all but one.")
    return found[0]


def _header_unit(header: str, quantity: Quantity) -> Unit | None:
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


def _time_cells(table: Table) -> tuple[RawValues | None, int]:
    """The times, and the column at which values start."""
    header, first = table.headers[0], table.columns[0]
    if len(table.columns) > 2 and clock.is_date(first[0]) and clock.is_clock(table.columns[1][0]):
        stamps = [f"{day} {time}" for day, time in zip(first, table.columns[1], strict=True)]
        return replace(table, columns=[stamps]).cells(0), 2
    if _are_clock_times(first):
        symbol = folded(split_header(header.value)[1])
        unit = parse_unit(symbol)
        if first[0].count(":") == 1 and symbol in ("mm:ss", "m:ss", "min:s", "min:sec"):
            return replace(table, columns=[[f"0:{cell:0>5}" for cell in first]]).cells(0), 1
        if first[0].count(":") == 1 and unit and unit.symbol in ("min", "s"):
            header.complain(
                f"is ambiguous: {shown(first[0])} could be hours and minutes, or minutes and "
                "seconds. Write [hh:mm] or [mm:ss] in the header."
            )
            return None, 1
        return table.cells(0), 1
    try:
        unit = _header_unit(header.value, keys.PROFILE_TIME)
        if unit is None and table.notation.plain(first) is not None and len(first) > 1:
            raise Mistake(
                f"the first column is time, and {shown(first[1])} needs a unit. Put it in the "
                f"header, as in {shown(header.value or 'time')} [min], or write clock times."
            )
    except Mistake as mistake:
        header.complain(str(mistake))
        return None, 1
    return table.cells(0, unit), 1
