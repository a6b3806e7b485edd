"""Tables of numbers or of records, for one case or for `WIDTH` cases side by side.

In a *wide* table each number is a vector, with a slot for each case, so that the same source code
computes one case on an ordinary table and eight on a wide one. `one_case` gives an ordinary view of
one slot, for work that differs from case to case. A whole number of a wide table is that of its
first slot: it is for what the cases share, such as the shape of the network.

The Python classes check bounds, and run where nothing is compiled. Compiled code checks nothing.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.compiler.vectors import WIDTH, Vector


@dataclass(frozen=True)
class Fields:
    """Those of a kind of record. Each takes 8 bytes."""

    name: str
    floats: tuple[str, ...]
    integers: tuple[str, ...] = ()

    @cached_property
    def columns(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.floats + self.integers)}


class Form(NamedTuple):
    fields: Fields | None  # None in a table of plain floats
    step: int  # from one number of a case to its next: 1, or WIDTH among other cases
    wide: bool

    @property
    def row_length(self) -> int:
        return self.step * (len(self.fields.columns) if self.fields else 1)


@dataclass(frozen=True, eq=False)
class Table:
    memory: NDArray[np.float64]
    form: Form
    slot: int = 0

    @property
    def address(self) -> int:
        return self.memory.ctypes.data + 8 * self.slot

    def __len__(self) -> int:
        return len(self.memory) // self.form.row_length

    def __getitem__(self, row: int) -> Any:
        at = self._start(row)
        return Row(self, at) if self.form.fields else self.read(at)

    def __setitem__(self, row: int, value: Vector) -> None:
        self.write(self._start(row), value)

    def read(self, at: int) -> Vector:
        return (
            self.memory[at : at + WIDTH].copy() if self.form.wide else self.memory[at + self.slot]
        )

    def write(self, at: int, value: Vector) -> None:
        self.memory[slice(at, at + WIDTH) if self.form.wide else at + self.slot] = value

    def _start(self, row: int) -> int:
        if not 0 <= row < len(self):
            raise IndexError(f"row {row} of a table of {len(self)}")
        return row * self.form.row_length


class Row:
    """A record of a table, whose fields are attributes."""

    table: Table
    at: int

    def __init__(self, table: Table, at: int) -> None:
        vars(self).update(table=table, at=at)

    @property
    def form(self) -> Form:
        return self.table.form

    def __getattr__(self, name: str) -> Any:
        at, whole = self._find(name)
        return int(self._integers()[at]) if whole else self.table.read(at)

    def __setattr__(self, name: str, value: Any) -> None:
        at, whole = self._find(name)
        if whole:
            self._integers()[at] = value
        else:
            self.table.write(at, value)

    def _integers(self) -> NDArray[np.int64]:
        return self.table.memory.view(np.int64)[self.table.slot :]

    def _find(self, name: str) -> tuple[int, bool]:
        fields = self.form.fields
        if not fields or name not in fields.columns:
            raise AttributeError(name)
        column = fields.columns[name]
        return self.at + column * self.form.step, column >= len(fields.floats)


def new_table(rows: int, fields: Fields | None = None, slots: int = 1) -> Table:
    """Zeros, for 1 case or `WIDTH`, laid so that no vector straddles two cache lines."""
    form = Form(fields, slots, slots > 1)
    memory = np.zeros(rows * form.row_length + WIDTH)
    start = -memory.ctypes.data // 8 % WIDTH
    return Table(memory[start : start + rows * form.row_length], form)


def slots(table: Any) -> int:
    """How many cases a table or a record shows. A constant to the compiler."""
    return WIDTH if table.form.wide else 1


def group(table: Any) -> int:
    """How many rows of a table of floats make a vector. A constant to the compiler."""
    return WIDTH // table.form.step


def one_case(of: Any, slot: int) -> Any:
    """One slot of a wide table or record, or of all those in a named tuple."""
    if isinstance(of, tuple):
        return type(of)(*(one_case(each, slot) for each in of))
    if isinstance(of, Row):
        return Row(one_case(of.table, slot), of.at)
    if isinstance(of, Table) and of.form.wide:
        return replace(of, form=of.form._replace(wide=False), slot=slot)
    return of


def load(table: Any, row: int) -> Vector:
    """The vector that starts at this row: eight rows of one case, or one row of eight cases."""
    return table.memory[_vector(table, row)].copy()


def store(table: Any, row: int, value: Vector) -> None:
    table.memory[_vector(table, row)] = value


def _vector(table: Table, row: int) -> slice:
    if not 0 <= row <= len(table) - group(table):
        raise IndexError(f"the vector at row {row} of a table of {len(table)}")
    return slice(row * table.form.step, row * table.form.step + WIDTH)
