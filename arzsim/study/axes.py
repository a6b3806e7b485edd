"""The axes of a sweep: by values, by range, from a table, or sampled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from arzsim.study import keys, limits, samples
from arzsim.study.columns import Cells, Column, read_column
from arzsim.study.core import Coordinate
from arzsim.study.entry import Entry, as_text
from arzsim.study.keys import Quantity, Sweepable, Word
from arzsim.study.names import coordinate_name
from arzsim.study.paths import Paths
from arzsim.study.problems import Mistake, closest, shown
from arzsim.study.ranges import read_range
from arzsim.study.tables import read_table, split_header
from arzsim.study.units import RATIO, Unit


@dataclass
class AxisDraft:
    """As much of an axis as could be read."""

    name: str
    entry: Entry
    kind: Literal["values", "table", "sample"] = "values"
    named_at: dict[str, Entry] = field(default_factory=dict)  # by path
    keys: dict[str, Sweepable] = field(default_factory=dict)
    columns: dict[str, Column] = field(default_factory=dict)
    resolved: dict[str, Any] = field(default_factory=dict)
    all_paths_known: bool = True

    def __len__(self) -> int:
        return max((len(column.values) for column in self.columns.values()), default=1)

    def add_path(self, entry: Entry, text: str, paths: Paths, any_case: bool = False) -> str | None:
        found = entry.attempt(lambda _: paths.resolve(text, any_case))
        if found is None:
            self.all_paths_known = False
            return None
        path, key = found
        if path in self.keys:
            entry.complain("this axis sets the path twice. Remove one.")
            return None
        self.named_at[path], self.keys[path] = entry, key
        return path

    def coordinates(self) -> dict[str, Coordinate]:
        if self.kind == "values":
            return {self.name: self._coordinate(list(self.columns))}
        return {coordinate_name(path): self._coordinate([path]) for path in self.columns}

    def _coordinate(self, paths: list[str]) -> Coordinate:
        column = self.columns[paths[0]]
        owners: dict[str, list[str]] = {}
        for path in paths:
            owner, _, rest = path.partition(".")
            meaning = self.keys[path].meaning
            if rest.endswith(".scale") and not rest.startswith("split."):
                meaning = f"scale of the {keys.ROAD[rest.partition('.')[0]].meaning}"
            owners.setdefault(meaning, []).append(rest[6:] if rest[:6] == "split." else owner)
        long_name = ", ".join(
            meaning if names == ["simulation"] else f"{meaning} of {_joined(names)}"
            for meaning, names in owners.items()
        )
        return Coordinate(column.coordinate, column.unit.symbol if column.unit else "1", long_name)


def _joined(names: list[str]) -> str:
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} others"


def read_axis(name: str, entry: Entry, paths: Paths) -> AxisDraft:
    axis = AxisDraft(name, entry)
    given = [str(key) for key in entry.value] if isinstance(entry.value, Mapping) else []
    if "sample" in given or "ranges" in given:
        axis.kind = "sample"
        _read_sample(axis, entry.fields(keys.SAMPLE_AXIS), paths)
    elif "table" in given or ("set" not in given and closest("table", given)):
        axis.kind = "table"
        if table := entry.fields(keys.TABLE_AXIS).get("table"):
            (_read_inline if isinstance(table.value, Mapping) else _read_file)(axis, table, paths)
    elif given:
        is_range = "values" not in given and not set(given).isdisjoint(
            keys.RANGE_AXIS.keys() - {"set"}
        )
        _read_values(axis, entry.fields(keys.RANGE_AXIS if is_range else keys.VALUES_AXIS), paths)
    else:
        entry.complain(
            "is not an axis. Write {set: PATH, values: [...]}, {set: PATH, start: A, stop: B, "
            "num: N}, {table: FILE} or {sample: sobol, num: N, ranges: {PATH: [A, B]}}."
        )
    axis.all_paths_known &= bool(axis.keys)
    return axis


def _read_values(axis: AxisDraft, fields: Mapping[str, Entry], paths: Paths) -> None:
    for item in fields["set"].items() if "set" in fields else ():
        if (text := item.attempt(as_text)) is not None:
            axis.add_path(item, text, paths)
    if not axis.keys:
        return
    set_keys = list(axis.keys.values())
    if len({key.dimension if isinstance(key, Quantity) else key for key in set_keys}) > 1:
        fields["set"].complain("these take different kinds of value. Use a table, or two axes.")
        return
    key = set_keys[0]
    if "values" in fields:
        values = fields["values"]
        cells = Cells.of(values)
    elif isinstance(key, Word):
        axis.entry.complain(
            f"a {key.meaning} is a word. Give `values`, such as [{key.choices[0]}]."
        )
        return
    else:
        cells = read_range(axis.entry, fields, [k for k in set_keys if isinstance(k, Quantity)])
    column = read_column(cells, set_keys) if cells else None
    if cells is None or column is None:
        return
    _refuse_repeats(cells, column)
    axis.columns = dict.fromkeys(axis.keys, column)
    with_unit = isinstance(key, Quantity) and _needs_symbol(column.unit, key)
    axis.resolved = {"set": list(axis.keys), "values": column.spelled(with_unit)}


def _needs_symbol(unit: Unit | None, key: Quantity) -> bool:
    return key.dimension.needs_unit or unit != key.dimension.unit


def _refuse_repeats(cells: Cells, column: Column) -> None:
    repeated = np.zeros(len(column.values), dtype=bool)
    for values in (column.values, column.coordinate):
        is_first = np.zeros_like(repeated)
        is_first[np.unique(values, return_index=True)[1]] = True
        repeated |= ~is_first
    for index in np.flatnonzero(repeated)[:10].tolist():
        cells.entry_at(index).complain("is repeated on this axis. Give each value once.")


def _read_file(axis: AxisDraft, entry: Entry, paths: Paths) -> None:
    def recognise(row: list[str]) -> int:
        return sum(bool(paths.find(split_header(cell)[0], any_case=True)) for cell in row)

    if table := read_table(entry, recognise, paths.owners):
        for at, header in enumerate(table.headers):
            if found := _read_header(axis, header, paths):
                _add_column(axis, found[0], table.cells(at, found[1]))


def _read_inline(axis: AxisDraft, entry: Entry, paths: Paths) -> None:
    columns = entry.named()
    if not columns:
        entry.complain("is empty. Name a file, or give a list of values for each path.")
    for name, item in columns.items():
        found = _read_header(axis, Entry(name, entry.key, item.place, item.source), paths)
        if not found or not (cells := Cells.of(item, found[1])):
            continue
        if axis.columns and len(cells.values) != len(axis):
            item.complain(
                f"has {len(cells.values)} values, the first column {len(axis)}. Even them."
            )
        elif len(cells.values) * len(columns) > limits.TABLE_CELLS:
            entry.complain_of_key(f"passes the limit of {limits.TABLE_CELLS:,} cells.")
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


def _add_column(axis: AxisDraft, path: str, cells: Cells) -> None:
    key = axis.keys[path]
    lacks_unit = isinstance(key, Quantity) and key.dimension.needs_unit and cells.unit is None
    if lacks_unit and (numbers := cells.notation.plain(cells.values)) is not None and numbers.any():
        assert isinstance(key, Quantity)
        example = f"{shown(path)} [{key.example.split()[1]}]"
        axis.named_at[path].complain(f"a {key.dimension.name} needs its unit, as in {example}.")
    elif column := read_column(cells, [key]):
        axis.columns[path] = column
        has_unit = column.unit and column.unit != RATIO.unit
        header = f"{path} [{column.unit.symbol}]" if column.unit and has_unit else path
        axis.resolved.setdefault("table", {})[header] = column.spelled(with_unit=False)


def _read_sample(axis: AxisDraft, fields: Mapping[str, Entry], paths: Paths) -> None:
    design = fields["sample"].attempt(keys.DESIGN.read) if "sample" in fields else None
    num = fields["num"].attempt(keys.NUM.read) if "num" in fields else None
    seed = fields["seed"].attempt(keys.SEED.read) if "seed" in fields else keys.SEED.default
    ranges = _read_ranges(axis, fields["ranges"], paths) if "ranges" in fields else {}
    if design is None or num is None or seed is None or not ranges:
        return
    if len(ranges) > samples.SOBOL_DIMENSIONS or num * len(ranges) > limits.TABLE_CELLS:
        fields["num"].complain(
            f"{len(ranges)} paths at {num:,} points pass the limit of {samples.SOBOL_DIMENSIONS} "
            f"paths or {limits.TABLE_CELLS:,} values."
        )
        return
    axis.resolved = {"sample": design, "num": num, "seed": seed, "ranges": {}}
    if design == "latin_hypercube":
        points = samples.latin_hypercube(len(ranges), num, seed)
    else:
        if kept := fields.get("directions"):
            directions = kept.attempt(_directions, len(ranges), samples.direction_count(num))
        else:
            directions = samples.sobol_directions(len(ranges), num)
        if directions is None:
            return
        axis.resolved["directions"] = directions
        points = samples.sobol(directions, num, seed)
    for (path, ends), shares in zip(ranges.items(), points, strict=True):
        key = axis.keys[path]
        assert ends.unit and isinstance(key, Quantity)
        low, high = ends.coordinate
        coordinate = low + shares * (high - low)
        values = np.clip(coordinate * float(ends.unit.factor), *ends.values)
        axis.columns[path] = Column(values, coordinate, ends.unit)
        axis.resolved["ranges"][path] = ends.spelled(_needs_symbol(ends.unit, key))


def _read_ranges(axis: AxisDraft, entry: Entry, paths: Paths) -> dict[str, Column]:
    """Low and high by path; empty if any is wrong."""
    items, ranges = entry.named(), {}
    if not items:
        entry.complain("needs a range, such as {merge.priority: [0.1, 0.9]}.")
    for text, item in items.items():
        path = axis.add_path(Entry(text, entry.key, item.place, item.source), text, paths)
        if path is None or not (cells := Cells.of(item)):
            continue
        if isinstance(axis.keys[path], Word):
            item.complain("words cannot be sampled. Give them an axis with `values`.")
        elif ends := read_column(cells, [axis.keys[path]]):
            if len(ends.values) == 2 and ends.values[0] < ends.values[1]:
                ranges[path] = ends
            else:
                item.complain("must be [low, high], with low below high.")
    return ranges if len(ranges) == len(items) else {}


def _directions(value: Any, dimensions: int, count: int) -> list[list[int]]:
    rows = value if isinstance(value, list) else []
    if len(rows) != dimensions or any(not isinstance(r, list) or len(r) != count for r in rows):
        raise Mistake("these do not fit `num` and `ranges`. Remove `directions`.")
    number = keys.Whole("direction number", 1, 2**samples.BITS - 1)
    return [[number.read(item) for item in row] for row in rows]
