"""Tells which form an axis has, and reads those given by values or by a range."""

from collections.abc import Mapping

import numpy as np

from arzsim.files.entry import Entry, as_text
from arzsim.files.problems import closest
from arzsim.files.raw_values import RawValues
from arzsim.study import keys
from arzsim.study.axes.draft import AxisDraft
from arzsim.study.axes.ranges import read_days, read_range
from arzsim.study.axes.sample import read_sample_axis
from arzsim.study.axes.table import read_table_axis
from arzsim.study.columns import Column, read_column
from arzsim.study.kinds import Moment, Quantity
from arzsim.study.paths import Paths
from arzsim.study.sections import read_section


def read_axis(name: str, entry: Entry, paths: Paths) -> AxisDraft:
    axis = AxisDraft(name, entry)
    given = [str(key) for key in entry.value] if isinstance(entry.value, Mapping) else []
    if "sample" in given or "ranges" in given:
        axis.kind = "sample"
        read_sample_axis(axis, read_section(entry, keys.SAMPLE_AXIS), paths)
    elif "table" in given or ("set" not in given and closest("table", given)):
        axis.kind = "table"
        read_table_axis(axis, read_section(entry, keys.TABLE_AXIS), paths)
    elif "values" not in given and {"start", "stop", "num", "step"}.intersection(given):
        _read_values(axis, read_section(entry, keys.RANGE_AXIS), paths)
    elif given:
        _read_values(axis, read_section(entry, keys.VALUES_AXIS), paths)
    else:
        entry.complain(
            "is not an axis. Write {set: PATH, values: [...]}, {set: PATH, start: A, stop: B, "
            "num: N}, {table: FILE} or {sample: sobol, num: N, ranges: {PATH: [A, B]}}."
        )
    return axis


def _read_values(axis: AxisDraft, fields: Mapping[str, Entry], paths: Paths) -> None:
    if "set" not in fields:
        return
    for item in fields["set"].items():
        if (text := item.attempt(as_text)) is not None:
            axis.add_path(item, text, paths)
    if not axis.keys:
        return
    set_keys = list(axis.keys.values())
    if (
        len(
            {
                key.dimension if isinstance(key, Quantity) else (type(key), key.choices)
                for key in set_keys
            }
        )
        > 1
    ):
        fields["set"].complain("these take different kinds of value. Use a table, or two axes.")
        return
    quantities = [key for key in set_keys if isinstance(key, Quantity)]
    if "values" in fields:
        if cells := RawValues.of(fields["values"]):
            axis.size = len(cells.values)
            _take(axis, cells)
    elif isinstance(set_keys[0], Moment):
        if cells := read_days(axis.entry, fields):
            axis.size = len(cells.values)
            _take(axis, cells)
    elif not quantities and "start" in fields:
        axis.entry.complain("words have no range. List them in `values`.")
    elif spacing := read_range(axis.entry, fields, quantities):
        axis.size = spacing.num
        axis.fill = lambda: _take(axis, spacing.cells(axis.entry))


def _take(axis: AxisDraft, cells: RawValues) -> None:
    set_keys = list(axis.keys.values())
    if column := read_column(cells, set_keys):
        _refuse_repeats(cells, column)
        axis.columns = dict.fromkeys(axis.keys, column)
        axis.resolved = {"set": list(axis.keys), "values": column.spelled(set_keys[0])}


def _refuse_repeats(cells: RawValues, column: Column) -> None:
    repeated = np.zeros(len(column.values), dtype=bool)
    for values in (column.values, column.coordinate):
        is_first = np.zeros_like(repeated)
        is_first[np.unique(values, return_index=True)[1]] = True
        repeated |= ~is_first
    for index in np.flatnonzero(repeated)[:10].tolist():
        cells.entry_at(index).complain("is repeated on this axis. Give each value once.")
