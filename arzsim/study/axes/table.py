"""An axis with one position per row of a table, in a file or inline."""

from collections.abc import Mapping
from os import PathLike

from arzsim.files.entry import Entry
from arzsim.files.numbers import starts_like_number
from arzsim.files.problems import shown
from arzsim.files.raw_values import RawValues
from arzsim.files.tables import read_table, split_header
from arzsim.files.units import Unit
from arzsim.study import limits
from arzsim.study.axes.draft import AxisDraft
from arzsim.study.columns import read_column
from arzsim.study.kinds import Quantity, Word
from arzsim.study.paths import Paths


def read_table_axis(axis: AxisDraft, fields: Mapping[str, Entry], paths: Paths) -> None:
    table = fields.get("table")
    if table and isinstance(table.value, Mapping):
        _read_inline(axis, table, paths)
    elif table and isinstance(table.value, str | PathLike):
        _read_file(axis, table, paths)
    elif table:
        table.complain("must name a file, or give a list for each path: {PATH: [...], ...}.")


def _read_file(axis: AxisDraft, entry: Entry, paths: Paths) -> None:
    def recognise(row: list[str]) -> int:
        return sum(bool(paths.find(split_header(cell)[0], any_case=True)) for cell in row)

    table = read_table(entry, recognise, paths.owners)
    if table is None:
        return
    names = [split_header(header.value)[0] for header in table.headers]
    has_paths = any(map(paths.resembles, names))
    for at, (name, header) in enumerate(zip(names, table.headers, strict=True)):
        if not header.value and (not has_paths or any(map(starts_like_number, table.columns[at]))):
            header.complain("has no header. Give it a path, or remove the column.")
        elif has_paths and not paths.resembles(name) and not paths.find(header.value, True):
            header.note(f"{shown(header.value) or 'it'} names no path, so the column is ignored.")
        elif found := _read_header(axis, header, paths):
            _add_column(axis, found[0], table.cells(at, found[1]))


def _read_inline(axis: AxisDraft, entry: Entry, paths: Paths) -> None:
    columns = entry.named()
    if not columns:
        entry.complain("is empty. Name a file, or give a list of values for each path.")
    for name, item in columns.items():
        found = _read_header(axis, Entry(name, entry.key, item.place, item.source), paths)
        if not found or not (cells := RawValues.of(item, found[1])):
            continue
        if axis.columns and len(cells.values) != axis.size:
            count = len(cells.values)
            item.complain(f"has {count} values, but the first column has {axis.size}. Match them.")
        elif len(cells.values) * len(columns) > limits.AXIS_CELLS:
            entry.complain_of_key(f"passes the limit of {limits.AXIS_CELLS:,} cells.")
        else:
            _add_column(axis, found[0], cells)


def _read_header(axis: AxisDraft, header: Entry, paths: Paths) -> tuple[str, Unit | None] | None:
    text, symbol = split_header(header.value)
    if paths.find(header.value, any_case=True):  # a road's name may end in a bracket
        text, symbol = header.value, ""
    path = axis.add_path(header, text, paths, any_case=True)
    if path is None:
        return None
    key = axis.keys[path]
    if isinstance(key, Word) or not symbol:
        return path, None
    unit = header.attempt(lambda _: key.unit(symbol))
    return (path, unit) if unit else None


def _add_column(axis: AxisDraft, path: str, cells: RawValues) -> None:
    key, axis.size = axis.keys[path], len(cells.values)
    if isinstance(key, Quantity) and key.dimension.needs_unit and cells.unit is None:
        numbers = cells.notation.plain(cells.values)
        if numbers is not None and numbers.any():
            example = f"{shown(path)} [{key.example.split()[1]}]"
            axis.named_at[path].complain(f"a {key.dimension.name} needs its unit, as in {example}.")
            return
    if column := read_column(cells, [key]):
        axis.columns[path] = column
        table = axis.resolved.setdefault("table", {})
        if column.unit and not column.in_other_units:
            table[f"{path} [{column.unit.symbol}]"] = column.spelled()
        else:
            table[path] = column.spelled(key)
