"""The rows of a detector file as arrays. Each distinct text of a block is parsed once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arzsim.errors import InputError
from arzsim.files.numbers import Notation, is_missing, starts_like_number
from arzsim.files.problems import Mistake, folded, listed, shown
from arzsim.files.streams import Block, LongTable
from arzsim.files.units import Unit, parse_unit
from arzsim.sites.columns import DOUBTS, LABELS, QUANTITIES, Columns, column_named
from arzsim.sites.options import Options
from arzsim.sites.stamps import read_stamps
from arzsim.sites.words import DIMENSIONS, words

MOST_ROWS = 200_000_000  # about 30 bytes each are held
_MOST_LOOPS = 200_000
_MADE_UP = re.compile(r"imput|estimat|interpol|fill|synth|invalid|\bbad\b|fault|fail|error")
_SUMMARY = re.compile(r"#|(grand )?total|sum|average|mean|gesamt|totaal")
_YES, _NO = ("true", "yes", "y", "t"), ("false", "no", "n", "f")


class Rows(NamedTuple):
    """One reading of one loop each. A loop is whatever has its own labels: a lane, a station."""

    stamp: NDArray[Any]  # of the type STAMP at first, and later seconds since 1970
    loop: NDArray[np.int32]
    flow: NDArray[np.float64]  # as written
    speed: NDArray[np.float64]
    imputed: NDArray[np.bool_]

    def at(self, rows: NDArray[np.intp]) -> "Rows":
        return Rows._make(column[rows] for column in self)


def joined(parts: list[Rows]) -> Rows:
    """Empties the list on the way, so that no more than one column is held twice."""
    columns = [list(each) for each in zip(*parts, strict=True)]
    parts.clear()
    return Rows(*(np.concatenate(columns.pop(0)) for _ in Rows._fields))


def _distinct(
    columns: Sequence[NDArray[Any]], size: int
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The number of each row's combination of cells, and a row that has each combination."""
    codes = np.zeros(size, np.intp)
    for at, cells in enumerate(columns):
        own, texts = pd.factorize(cells)
        codes = pd.factorize(codes * len(texts) + own)[0] if at else own
    example = np.empty(codes.max(initial=-1) + 1, np.intp)
    example[codes] = np.arange(size)
    return codes, example


@dataclass
class _Part:
    """The rows of a block that are still of interest."""

    lines: NDArray[np.intp]
    cells: dict[int, NDArray[Any]]

    def keep(self, mask: NDArray[np.bool_]) -> None:
        if not mask.all():
            self.lines = self.lines[mask]
            self.cells = {at: cells[mask] for at, cells in self.cells.items()}


class TableReader:
    """Reads one table, and keeps what its cells showed on the way."""

    def __init__(self, table: LongTable, columns: Columns, options: Options) -> None:
        self.table, self.columns, self._options = table, columns, options
        self.loops: dict[tuple[str, ...], int] = {}  # by the texts of LABELS
        self.cell_units: dict[str, Unit] = {}  # by role, where cells read like `67 mph`
        self.passed_over: list[int] = []  # lines with words in place of readings
        self.seen: dict[str, set[str]] = {}  # by the keys of --where that this table has
        self._roles = dict(columns.roles)
        self._where = {}
        for key, values in options.where.items():
            at = column_named(list(columns.headers), key)
            if (at := self._roles.get(key) if at is None else at) is not None:
                self._where[key], self.seen[key] = (at, values), set()
        chosen_by = {at for at, _ in self._where.values()}
        self.filtered_roles = {role for role, at in columns.roles if at in chosen_by}
        self._measured = {
            at: role
            for channel in columns.channels
            for role, at in zip(QUANTITIES, channel[:2], strict=True)
            if at is not None
        }
        numeric = [*self._measured, *(at for role, at in columns.roles if role == "position")]
        cells = "\n".join(row[at] for row in table.sample for at in numeric)
        self.notation = Notation.of(cells, point_is_usual=table.delimiter in ",|")

    def read(self, advance: Callable[[float], None]) -> list[Rows]:
        """`advance` is told the share that is done. A list of detectors fills only `loops`."""
        filters = (at for at, _ in self._where.values())
        used = {*self.columns.time, *self._roles.values(), *self._measured, *filters}
        parts, count = [], 0
        for block in self.table.blocks(sorted(used)):
            count += len(block.cells[min(used)]) * max(len(self.columns.channels), 1)
            if count > MOST_ROWS or len(self.loops) > _MOST_LOOPS:
                raise InputError(
                    f"{self.table.name} passes the limit of {MOST_ROWS:,} rows or "
                    f"{_MOST_LOOPS:,} detectors and lanes. It was read as: {self.columns}."
                )
            parts += self._rows(block)
            advance(block.share)
        return parts

    def _rows(self, block: Block) -> list[Rows]:
        size = len(next(iter(block.cells.values())))
        part = _Part(block.line + np.arange(size), block.cells)
        for key, (at, wanted) in self._where.items():
            codes, texts = pd.factorize(part.cells[at])
            self.seen[key].update(texts[:50])
            part.keep(np.array([folded(_label(text)) in wanted for text in texts], bool)[codes])
        if not self.columns.channels:
            self._loop_numbers(part, [("", "")])
            return []
        stamps = self._read_stamps(part)
        if not stamps.size:
            return []
        values: dict[int | None, Any] = {None: np.full(stamps.size, np.nan)}
        values |= {at: self._numbers(part, at, role) for at, role in self._measured.items()}
        imputed = self._imputed(part)
        loops = self._loop_numbers(part, [each[2:] for each in self.columns.channels])
        return [
            Rows(stamps, loop, values[each.flow], values[each.speed], imputed)
            for each, loop in zip(self.columns.channels, loops, strict=True)
        ]

    def _loop_numbers(self, part: _Part, given: list[Any]) -> list[NDArray[np.int32]]:
        """The loop of each row, for each role and label that a header gives."""
        roles = [role for role in LABELS if role in self._roles]
        cells = {role: part.cells[self._roles[role]] for role in roles}
        codes, examples = _distinct(list(cells.values()), len(part.lines))
        labels = [{role: _label(cells[role][row]) for role in roles} for row in examples]
        numbers = []
        for own_role, own in given:
            keys = (
                tuple(own if role == own_role else each.get(role, "") for role in LABELS)
                for each in labels
            )
            loops = [self.loops.setdefault(key, len(self.loops)) for key in keys]
            numbers.append(np.array(loops, np.int32)[codes])
        return numbers

    def _read_stamps(self, part: _Part) -> NDArray[np.void]:
        """Also drops the rows that hold no reading: blanks, remarks, totals, repeated headers."""
        time = self.columns.time
        codes, examples = _distinct([part.cells[at] for at in time], len(part.lines))
        found = [part.cells[at][examples].tolist() for at in time]
        stamps, mistakes = read_stamps(found, self.columns, self._options, self.notation)
        failed = np.isin(codes, list(mistakes))
        blank = np.logical_and.reduce([cells[failed] == "" for cells in part.cells.values()])
        for row in np.flatnonzero(failed)[~blank]:
            cells = {at: each[row].strip() for at, each in part.cells.items()}
            if self._is_reading(cells, int(part.lines[row])):
                text = " ".join(cells[at] for at in time)
                raise self._error(part, row, time[0], text, mistakes[codes[row]])
        part.keep(~failed)
        return stamps[codes[~failed]]

    def _is_reading(self, cells: dict[int, str], line: int) -> bool:
        headers = self.table.headers
        if all(headers[at].startswith(cell) for at, cell in cells.items()):
            return False
        if all(cell in headers for cell in cells.values()):
            raise InputError(
                f"{self.table.name}:{line}: repeats the header in another order. "
                "Save the two tables as two files."
            )
        is_summary = any(_SUMMARY.match(cell.lower()) for cell in cells.values())
        if not is_summary and any(starts_like_number(cells[at]) for at in self._measured):
            return True
        self.passed_over.append(line)
        return False

    def _numbers(self, part: _Part, column: int, role: str) -> NDArray[np.float64]:
        codes, texts = pd.factorize(part.cells[column])
        cells = [text.strip() for text in texts]
        given = np.array([not is_missing(cell) for cell in cells])
        values = np.full(len(cells), np.nan)
        plain = self.notation.plain([cell for cell, ok in zip(cells, given, strict=True) if ok])
        if plain is not None and np.isfinite(plain).all():
            values[given] = plain
            return values[codes]
        for code in np.flatnonzero(given):
            try:
                values[code] = self.number(cells[code], role, small=role == "speed")
            except Mistake as mistake:
                row = int(np.argmax(codes == code))
                raise self._error(part, row, column, cells[code], mistake) from None
        return values[codes]

    def number(self, cell: str, role: str, small: bool) -> float:
        """A flow, speed or position. A `small` one is never in the thousands."""
        if is_missing(cell):
            return np.nan
        number, rest = self.notation.split(cell, small)
        if rest:
            unit = parse_unit(rest)
            if not unit or not unit.measures(DIMENSIONS[role]):
                raise Mistake("is not a number. Leave the cell empty where there is no value.")
            if self.cell_units.setdefault(role, unit) != unit:
                raise Mistake(f"is not in {self.cell_units[role].symbol}, as those above it are.")
        return number

    def _imputed(self, part: _Part) -> NDArray[np.bool_]:
        imputed = np.zeros(len(part.lines), bool)
        for role in DOUBTS:
            if (at := self._roles.get(role)) is not None:
                codes, texts = pd.factorize(part.cells[at])
                half = 50 if re.search("pct|percent", words(self.columns.headers[at])) else 0.5
                marks = [self._made_up(role, text.strip().lower(), half) for text in texts]
                imputed |= np.array(marks)[codes]
        return imputed

    def _made_up(self, role: str, text: str, half: float) -> bool:
        """Whether a cell says that most of its row was not measured."""
        if role == "quality":  # each agency has its own numbers, so only words tell
            return bool(_MADE_UP.search(text)) and not text.startswith("no")
        if text in (*_YES, *_NO):
            return (text in _YES) == (role == "imputed")
        try:
            number, rest = self.notation.split(text, small=True)
        except Mistake:
            return bool(_MADE_UP.search(text))
        half = 50 if rest == "%" else half
        return number > half if role == "imputed" else number < half

    def _error(self, part: _Part, row: int, column: int, text: str, why: Mistake) -> InputError:
        subject = " = ".join(filter(None, map(shown, (self.columns.headers[column], text))))
        return InputError(f"{self.table.name}:{part.lines[row]}: {subject}: {why}")

    def note(self) -> str:
        lines = listed(map(str, self.passed_over), most=3)
        return f"{self.table.name}: passed over line {lines}: no readings." if lines else ""


def _label(text: str) -> str:
    """Without the exponent that marks a workbook's decimals."""
    return re.sub(r"(?<=\.\d{3})e0$", "", text.strip())
