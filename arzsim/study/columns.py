"""A run of values for one key: a list in the study, or a column of a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.files.numbers import typed
from arzsim.files.raw_values import RawValues
from arzsim.files.units import NONE, Unit, scaled
from arzsim.study.kinds import LARGEST_TYPED, Quantity, Sweepable, Word


@dataclass(frozen=True)
class Column:
    values: NDArray[Any]  # in km, h and vehicles, or words
    coordinate: NDArray[Any]  # in `unit`
    unit: Unit | None = None  # None for words
    in_other_units: dict[int, str] = field(default_factory=dict)  # as typed, by position

    def spelled(self, key: Sweepable | None = None) -> list[Any]:
        """JSON values that read back the same: for this key, or else below a header with `unit`."""
        cells = self.coordinate.tolist()
        dimension = key.dimension if isinstance(key, Quantity) else None
        if self.unit and dimension and (dimension.needs_unit or self.unit != dimension.unit):
            symbol = self.unit.symbol
            cells = [f"{typed(number)} {symbol}" for number in cells]
        for index in np.flatnonzero(self.values == math.inf).tolist():
            cells[index] = NONE
        for index, text in self.in_other_units.items():
            cells[index] = text
        return cells


def read_column(cells: RawValues, keys: Sequence[Sweepable]) -> Column | None:
    """Values that suit each of the keys, which are all of one kind."""
    key = keys[0]
    if isinstance(key, Word):
        words = cells.each(key.read)
        array = np.array(words, dtype=object)
        return None if words is None else Column(array, array)
    quantities = [key for key in dict.fromkeys(keys) if isinstance(key, Quantity)]
    return _all_at_once(cells, quantities) or _one_by_one(cells, quantities)


def _all_at_once(cells: RawValues, quantities: list[Quantity]) -> Column | None:
    """The quick way, for bare numbers and `none` that are all valid."""
    dimension = quantities[0].dimension
    if dimension.needs_unit and cells.unit is None:
        return None
    given, is_none = cells.values, quantities[0].is_none
    if all(quantity.takes_none for quantity in quantities) and any(map(is_none, given)):
        has_number = [not is_none(cell) for cell in given]
        rest = _all_at_once(replace(cells, values=list(compress(given, has_number))), quantities)
        if rest is None:
            return None
        values, numbers = np.full((2, len(given)), math.inf)
        values[has_number], numbers[has_number] = rest.values, rest.coordinate
        return Column(values, numbers, rest.unit)
    numbers = cells.notation.plain(given)
    if numbers is None or not (np.abs(numbers) <= LARGEST_TYPED).all():
        return None
    unit = cells.unit or dimension.unit
    values = numbers
    if unit.factor != 1:
        distinct, where = np.unique(numbers, return_inverse=True)
        values = np.array([scaled(number, unit.factor) for number in distinct.tolist()])[where]
    if not all(quantity.allows(values).all() for quantity in quantities):
        return None
    return Column(values, numbers, unit)


def _one_by_one(cells: RawValues, quantities: list[Quantity]) -> Column | None:
    def read(cell: Any) -> tuple[float, Unit | None, float]:
        number, unit = quantities[0].measure(cell, cells.notation, cells.unit)
        values = [quantity.convert(number, unit) for quantity in quantities]
        return number, unit, values[0]

    rows = cells.each(read)
    if rows is None:
        return None
    dimension = quantities[0].dimension
    base = dimension.unit
    # Of a length or a time only 0 can be bare, and it leaves the choice to the next value.
    finite = (unit for number, unit, _ in rows if number != math.inf)
    units = (unit or base for unit in finite if unit or not dimension.needs_unit)
    first = cells.unit or next(units, base)
    coordinate, in_other_units = [], {}
    for index, (number, unit, _) in enumerate(rows):
        unit = unit or base
        if number not in (0, math.inf) and unit != first:
            in_other_units[index] = f"{typed(number)} {unit.symbol}".removesuffix(" 1")
            number = scaled(number, unit.factor / first.factor)
        coordinate.append(number)
    return Column(np.array([row[2] for row in rows]), np.array(coordinate), first, in_other_units)
