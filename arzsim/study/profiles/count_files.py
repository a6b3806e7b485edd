"""Reads the points of profiles from files of counts, each file once."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.files.entry import Entry, as_text
from arzsim.files.numbers import is_missing
from arzsim.files.problems import Mistake, folded, shown
from arzsim.files.raw_values import RawValues
from arzsim.files.tables import Table, read_table
from arzsim.files.units import FLOW, RATIO, Unit
from arzsim.study import keys, limits
from arzsim.study.columns import read_column
from arzsim.study.given import GivenProfile
from arzsim.study.profiles.headers import (
    columns_named,
    header_unit,
    time_cells,
    time_columns,
    value_column,
)
from arzsim.study.profiles.series import Series, Times, check_order, read_times, zone_that_repeats

_NEGATIVE = re.compile(r"[-−]\s*[\d.,]*[1-9][\d.,]*")  # agencies write -1 or -999 for no count
_SITE_WORDS = re.compile(r"site|station|detector|sensor|loop|lane|location|direction|\bid\b|_id")


@dataclass
class CountFiles:
    wants_dates: bool  # whether the study has a `simulation.start`
    _tables: dict[str, Table | None] = field(default_factory=dict)
    _times: dict[Any, Times | None] = field(default_factory=dict)

    def series(
        self, profile: GivenProfile, column: Entry | None, unit: Unit | None
    ) -> Series | None:
        """`unit` is the one that the profile gives."""
        file = profile.fields["file"]
        wanted = column.attempt(as_text) if column else None
        table = self._table(file, wanted)
        of_times = table and time_columns(table, profile.fields.get("time"), self.wants_dates)
        if not table or not of_times:
            return None
        key = (table.headers[0].place, *of_times, profile.zone)
        if key not in self._times:
            self._times[key] = _times(table, of_times, profile)
        times = self._times[key]
        if times is None and wanted is None:
            return None
        at = (column or file).attempt(lambda _: value_column(wanted, table, of_times))
        if at is None:
            return None
        if times and not times.rise:
            times = _without_repeats(times, [table.columns[at]])
            times = times if check_order(times) else None
        header = table.headers[at]
        try:
            own_unit = header_unit(header.value, profile.key)
        except Mistake as mistake:
            header.complain(str(mistake))
            return None
        if unit and own_unit and unit != own_unit:
            profile.fields["unit"].note(
                f"has no effect on {shown(header.value)}, whose header gives {own_unit.symbol}."
            )
        cells = table.cells(at, own_unit or unit)
        rows = times.rows if times else np.arange(len(cells.values))
        present = _present(_rows(cells, rows), profile)
        values = (
            None if present is None else read_column(_rows(cells, rows[present]), [profile.key])
        )
        if times is None or present is None or values is None:
            return None
        _note_units(profile, header, cells, times)
        return Series(file, times.only(present), values.values, from_file=True)

    def _table(self, file: Entry, wanted: str | None) -> Table | None:
        def recognise(row: list[str]) -> int:
            """A title may name the column too, so the first place counts for less."""
            if not wanted or len(row) < 2:
                return 0
            if columns_named(wanted, row[1:]):
                return 2
            return len(columns_named(wanted, row[:1]))

        name = str(file.value)
        known = self._tables.get(name)
        if not (known and wanted and recognise([header.value for header in known.headers])):
            self._tables[name] = read_table(file, recognise, [wanted] if wanted else [])
        return self._tables[name]


def _rows(cells: RawValues, rows: NDArray[np.intp]) -> RawValues:
    if len(rows) == len(cells.values):
        return cells
    values = [cells.values[row] for row in rows.tolist()]
    return replace(cells, values=values, entry_at=lambda at: cells.entry_at(int(rows[at])))


def _times(table: Table, columns: list[int], profile: GivenProfile) -> Times | None:
    """They may fail to rise, but not because the file holds several sites."""
    file = profile.fields["file"]
    if len(table.lines) > limits.PROFILE_POINTS:
        file.complain(f"has {len(table.lines):,} times; the limit is {limits.PROFILE_POINTS:,}.")
        return None
    cells = time_cells(table, columns)
    times = read_times(cells, profile.zone) if cells else None
    if not times or times.rise:
        return times
    times = _without_repeats(times, table.columns)
    if (sites := _column_of_sites(times, table, columns)) is not None:
        sites.complain(
            "the file has a row for each site and time, and this column names the sites. A profile "
            "needs one row for each time: keep one site's rows, or give each site a column. "
            "`arzsim observe` reads the file as it is."
        )
        return None
    return times


def _without_repeats(times: Times, columns: list[list[str]]) -> Times:
    """Without the rows that repeat an earlier time and its cells in these columns."""
    kept = np.ones(len(times.hours), bool)
    first_at: dict[float, int] = {}
    for at, (row, hour) in enumerate(zip(times.rows.tolist(), times.hours.tolist(), strict=True)):
        first = first_at.setdefault(hour, row)
        if first != row and all(column[first] == column[row] for column in columns):
            if zone_that_repeats(times, at):
                break
            kept[at] = False
    if not kept.all():
        times.entry_at(int(np.argmin(kept))).note(
            "this row repeats an earlier time and its value. Such rows "
            f"({np.sum(~kept):,} in all) are taken once."
        )
    return times.only(kept)


def _column_of_sites(times: Times, table: Table, of_times: list[int]) -> Entry | None:
    """The header of a column within each of whose values no time comes twice."""
    hours, rows = times.hours.tolist(), times.rows.tolist()
    if len(set(hours)) > 0.6 * len(hours) or len(table.headers) < len(of_times) + 2:
        return None
    found = []
    for at, header in enumerate(table.headers):
        cells = [table.columns[at][row] for row in rows]
        sites = len(set(cells))
        is_key = at not in of_times and len(set(zip(cells, hours, strict=True))) >= 0.95 * len(rows)
        if is_key and 1 < sites <= len(rows) / 2:
            found.append((not _SITE_WORDS.search(folded(header.value)), sites, at))
    return table.headers[min(found)[2]] if found else None


def _present(cells: RawValues, profile: GivenProfile) -> NDArray[np.bool_] | None:
    """Which cells hold a value. None after complaints."""
    marks = {cell for cell in set(cells.values) if is_missing(cell) or _NEGATIVE.fullmatch(cell)}
    marks = {cell for cell in marks if not profile.key.is_none(cell)}
    present = np.array([cell not in marks for cell in cells.values])
    missing = np.flatnonzero(~present).tolist()
    setting = profile.fields.get("missing")
    skips = setting and setting.attempt(keys.MISSING.read) == "skip"
    if not missing:
        return present
    first = cells.entry_at(missing[0])
    count = f"{len(missing):,} of the {len(present):,} rows"
    if not present.any():
        first.complain("this column has no values. Name another, or fill it.")
    elif skips:
        first.note(f"is missing here; in all {count} are skipped, and the profile bridges them.")
        return present
    else:
        fault = "is not a number" if first.value else "is empty"
        if first.value[-1:].isdigit():
            fault = "must not be negative"
        first.complain(
            f"{fault}, and {count} lack a value. Give one such as {profile.key.example}, or give "
            "the profile `missing: skip` to bridge them."
        )
    return None


def _note_units(profile: GivenProfile, header: Entry, cells: RawValues, times: Times) -> None:
    key, unit, step = profile.key, cells.unit, times.usual_step
    name, minutes = shown(header.value), f"{step * 60:.6g}"
    is_bare = unit is None and not any(cell[-1:].isalpha() for cell in cells.values)
    if is_bare and key.dimension is FLOW:
        if key is keys.ROAD["demand"] and step != 1:
            header.note(
                f"{name} names no unit, so veh/h is assumed. If it holds counts for each interval, "
                f"give the profile `unit: veh/{minutes if step else 5}min`; else `unit: veh/h`."
            )
    elif is_bare and key.dimension is not RATIO:
        assumed = key.dimension.usual[0]
        header.note(f"{name} names no unit, so {assumed} is assumed. Give the profile a `unit`.")
    has_intervals = bool(times.timeline and times.timeline.intervals)
    are_counts = unit is not None and unit.factor != 1 and abs(unit.factor * step - 1) < 1e-6
    if (
        "interpolate" not in profile.fields
        and key.dimension is FLOW
        and (has_intervals or are_counts)
    ):
        header.note(
            f"{name} holds a count for each interval, but the profile draws lines between them, "
            "which changes the number of vehicles. Give it `interpolate: step`."
        )
