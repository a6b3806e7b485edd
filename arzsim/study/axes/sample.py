"""An axis whose positions fill the ranges of several paths evenly."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from arzsim.files.entry import Entry
from arzsim.files.problems import Mistake
from arzsim.files.raw_values import RawValues
from arzsim.study import keys, limits
from arzsim.study.axes import designs
from arzsim.study.axes.draft import AxisDraft
from arzsim.study.columns import Column, read_column
from arzsim.study.kinds import Whole, Word
from arzsim.study.paths import Paths


def read_sample_axis(axis: AxisDraft, fields: Mapping[str, Entry], paths: Paths) -> None:
    design = fields["sample"].attempt(keys.DESIGN.read) if "sample" in fields else None
    num = fields["num"].attempt(keys.NUM.read) if "num" in fields else None
    seed = fields["seed"].attempt(keys.SEED.read) if "seed" in fields else keys.SEED.default
    ranges = _read_ranges(axis, fields["ranges"], paths) if "ranges" in fields else {}
    if design is None or num is None or seed is None or not ranges:
        return
    if len(ranges) > designs.SOBOL_DIMENSIONS or num * len(ranges) > limits.AXIS_CELLS:
        fields["num"].complain(
            f"{len(ranges)} paths at {num:,} points pass the limit of {designs.SOBOL_DIMENSIONS} "
            f"paths or {limits.AXIS_CELLS:,} values."
        )
        return
    directions = None
    if kept := fields.get("directions"):
        directions = kept.attempt(_directions, len(ranges), designs.direction_count(num))
    axis.size, axis.resolved = num, {"sample": design, "num": num, "seed": seed, "ranges": {}}
    axis.fill = partial(_draw, axis, ranges, directions)


def _draw(axis: AxisDraft, ranges: dict[str, Column], directions: list[list[int]] | None) -> None:
    seed = axis.resolved["seed"]
    if axis.resolved["sample"] == "latin_hypercube":
        points = designs.latin_hypercube(len(ranges), axis.size, seed)
    else:
        directions = directions or designs.sobol_directions(len(ranges), axis.size)
        axis.resolved["directions"] = directions
        points = designs.sobol(directions, axis.size, seed)
    for (path, ends), shares in zip(ranges.items(), points, strict=True):
        assert ends.unit
        low, high = ends.coordinate
        coordinate = low + shares * (high - low)
        values = np.clip(coordinate * float(ends.unit.factor), *ends.values)
        if getattr(axis.keys[path], "whole", False):  # each whole number is as likely as the next
            low, high = ends.values
            values = np.floor(low + shares * (high + 1 - low))
            coordinate = values / float(ends.unit.factor)
        axis.columns[path] = Column(values, coordinate, ends.unit)
        axis.resolved["ranges"][path] = ends.spelled(axis.keys[path])


def _read_ranges(axis: AxisDraft, entry: Entry, paths: Paths) -> dict[str, Column]:
    """Low and high by path; empty if any is wrong."""
    items, ranges = entry.named(), {}
    if not items:
        entry.complain("needs a range, such as {merge.priority: [0.1, 0.9]}.")
    for text, item in items.items():
        path = axis.add_path(Entry(text, entry.key, item.place, item.source), text, paths)
        if path is None or not (cells := RawValues.of(item)):
            continue
        if isinstance(axis.keys[path], Word):
            item.complain("words cannot be sampled. Give them an axis with `values`.")
        elif ends := read_column(cells, [axis.keys[path]]):
            if len(ends.values) == 2 and ends.values[0] < ends.values[1] < np.inf:
                ranges[path] = ends
            else:
                item.complain("must be [low, high], two numbers with low below high.")
    return ranges if len(ranges) == len(items) else {}


def _directions(value: Any, dimensions: int, count: int) -> list[list[int]]:
    rows = value if isinstance(value, list) else []
    if len(rows) != dimensions or any(not isinstance(r, list) or len(r) != count for r in rows):
        raise Mistake("these do not fit `num` and `ranges`. Remove `directions`.")
    number = Whole("direction number", 1, 2**designs.BITS - 1)
    return [[number.read(item) for item in row] for row in rows]
