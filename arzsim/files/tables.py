"""A table as people save it: finds the delimiter, the header and the rows that count."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from arzsim.files import limits
from arzsim.files.entry import Entry, Source, as_text
from arzsim.files.numbers import Notation, starts_like_number
from arzsim.files.problems import Location, Mistake, Problems
from arzsim.files.raw_values import RawValues
from arzsim.files.text import decode, locate, read_bytes
from arzsim.files.units import Unit, parse_unit
from arzsim.files.workbook import is_workbook, sheet_rows

Row = tuple[int, list[str]]  # its line, and its cells
Recognise = Callable[[list[str]], int]  # how many cells of a row are headers that we look for

_DELIMITERS = ";\t,|"
_LIKE_UNIT = re.compile(r"[/:]|per |\d ?(min|h|s)\b")
_HEAD = 200  # rows that are searched for the header


@dataclass(frozen=True)
class Table:
    headers: list[Entry]
    columns: list[list[str]]
    lines: list[int]
    notation: Notation

    def cells(self, column: int, unit: Unit | None = None) -> RawValues:
        header, values = self.headers[column], self.columns[column]

        def entry_at(row: int) -> Entry:
            place = Location(header.place.file, self.lines[row])
            return Entry(values[row], header.value or header.key, place, header.source)

        return RawValues(values, entry_at, self.notation, unit)


def split_header(header: str) -> tuple[str, str]:
    """The name and the unit in `ramp [veh/5min]` or `speed (mph)`."""
    if header.endswith(("]", ")")):
        name, bracket, unit = header[:-1].rpartition("[" if header[-1] == "]" else "(")
        if bracket == "[" or (bracket and (parse_unit(unit) or _LIKE_UNIT.search(unit))):
            return name.strip(), unit.strip()
    return header, ""


def read_table(entry: Entry, recognise: Recognise, expected: Iterable[str]) -> Table | None:
    """The table in the file that an entry names. `expected` are words that its header may hold."""

    def read(value: object) -> Table | None:
        path = locate(entry.source.folder, as_text(value))
        data = read_bytes(path, limits.TABLE_BYTES)
        if is_workbook(data):
            rows, delimiter = filled_rows(sheet_rows(data)), ","
        else:
            text = decode(data, expected)
            delimiter = delimiter_of(text, recognise)
            _check_size(text, delimiter)
            rows = filled_rows(text_rows(text, delimiter, whole=True))
        return _assemble(entry, str(path), rows, recognise, point_is_usual=delimiter in ",|")

    return entry.attempt(read)


def read_numbers(path: Path) -> dict[str, NDArray[np.float64]]:
    """A table of plain numbers, by header. Raises InputError with everything that is wrong."""
    source = Source(Problems(), Path(), Notation())
    table = read_table(Entry(path, "", Location("table"), source), lambda _: 0, ())
    if table is None:
        raise source.problems.error()
    columns = {}
    for at, header in enumerate(table.headers):
        if header.value in columns:
            header.complain("is the header of two columns. Rename one.")
        columns[header.value] = np.array(table.cells(at).each(table.notation.bare))
    if source.problems:
        raise source.problems.error()
    return columns


def _check_size(text: str, delimiter: str) -> None:
    lines = text.count("\n")
    if lines > limits.ROWS + _HEAD:
        raise Mistake(f"has {lines:,} rows; the limit is {limits.ROWS:,}.")
    if (cells := lines + text.count(delimiter)) > limits.TABLE_CELLS:
        raise Mistake(f"has {cells:,} cells; the limit is {limits.TABLE_CELLS:,}.")


def text_rows(text: str, delimiter: str, whole: bool = False) -> Iterator[Row]:
    # The empty line at the end is a row of its own unless an open quotation mark swallows it.
    lines = io.StringIO(text + "\n\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, next_line, cells = 1, 1, []
    try:
        for cells in reader:
            line, next_line = next_line, reader.line_num + 1
            yield line, cells
    except csv.Error:
        raise Mistake(f"line {next_line} has an endless cell. Check its quotes.") from None
    if whole and cells:
        raise Mistake(f"line {line} opens a quotation mark that is never closed. Close it.")


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """Without stray spaces, trailing separators and empty rows."""
    for line, cells in rows:
        if len(cells) > limits.TABLE_COLUMNS:
            raise Mistake(f"has {len(cells):,} columns; the limit is {limits.TABLE_COLUMNS:,}.")
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def delimiter_of(text: str, recognise: Recognise) -> str:
    """The first that splits both header and data. Commas come late, as they may be decimal."""

    def merit(delimiter: str) -> tuple[int, bool, bool]:
        try:
            head = list(islice(filled_rows(text_rows(text[: 2**20], delimiter)), _HEAD))
        except Mistake:
            return (0, delimiter in text, True)  # reading the whole will say why
        if not head:
            return (0, False, False)
        header = _uncommented(head[_header_index(head, recognise)][1])
        return recognise(header), min(len(header), len(head[-1][1])) > 1, len(header) > 1

    return max(_DELIMITERS, key=merit)


def _header_index(head: list[Row], recognise: Recognise) -> int:
    rows = [_uncommented(cells) for _, cells in head]
    scores = [recognise(cells) for cells in rows]
    if best := max(scores):
        at = scores.index(best)
        while scores[at + 1 : at + 2] == [best]:  # a title that names the column too
            at += 1
        return at
    # Nothing is known, so take the last row of words above a row of numbers.
    for at, (above, below) in enumerate(pairwise(rows)):
        if len(above) >= len(below) > 1 and _is_numeric(below) and _is_header(above):
            return at - (at > 0 and _is_row_of_units(above) and len(rows[at - 1]) >= len(above))
    return 0


def _uncommented(cells: list[str]) -> list[str]:
    """NumPy writes a header as a comment."""
    return [cells[0].removeprefix("# "), *cells[1:]]


def _is_header(cells: list[str]) -> bool:
    return not starts_like_number(next(filter(None, cells)))


def _is_numeric(cells: list[str]) -> bool:
    return 2 * sum(map(starts_like_number, cells)) > sum(map(bool, cells))


def split_head(head: list[Row], recognise: Recognise) -> tuple[int, list[str], list[Row]]:
    """Of a table's first rows: the header's line, its names with their units, and those below."""
    at = _header_index(head, recognise)
    header_line, names = head[at][0], _uncommented(head[at][1])
    body = head[at + 1 :]
    if body and len(body[0][1]) <= len(names) and _is_row_of_units(body[0][1]):
        for column, cell in enumerate(body.pop(0)[1]):
            unit = cell.strip("[]()")
            if unit not in ("", "-", split_header(names[column])[1]):
                names[column] += f" [{unit}]"
    return header_line, names, body


def _assemble(
    entry: Entry, file: str, rows: Iterator[Row], recognise: Recognise, point_is_usual: bool
) -> Table | None:
    head = list(islice(rows, _HEAD))
    if not head:
        raise Mistake("is empty. It needs a header and at least one row.")
    header_line, names, body = split_head(head, recognise)

    width, lines, too_long = len(names), [], []
    flat: list[str] = []
    for line, cells in chain(body, rows):
        if cells[0].startswith(("# ", "```")) or cells == names:  # joined files repeat their header
            continue
        if len(cells) > width:
            too_long.append((line, cells))
        else:
            lines.append(line)
            flat += cells + [""] * (width - len(cells))
        if len(flat) > limits.TABLE_CELLS or len(too_long) >= 10:
            break
    if len(flat) > limits.TABLE_CELLS:
        raise Mistake(f"passes the limit of {limits.TABLE_CELLS:,} cells.")
    for line, cells in too_long:
        message = (
            f"has {len(cells)} cells, but the header on line {header_line} has {width}. Give each "
            "column a header; numbers that hold commas need quotes, or semicolons between them."
        )
        entry.source.problems.add(Location(file, line), "", cells, message)
    if not lines:
        if too_long:
            return None
        raise Mistake(f"has no rows below its header on line {header_line}. Add some.")

    columns = {at: flat[at::width] for at in range(width)}
    columns = {at: cells for at, cells in columns.items() if _counts(names[at], cells)}
    if not columns:
        raise Mistake("has no column with a header. Add one.")
    place = Location(file, header_line)
    return Table(
        [Entry(names[at], f"column {at + 1}", place, entry.source) for at in columns],
        list(columns.values()),
        lines,
        Notation.of("\n".join(flat), point_is_usual or width == 1),
    )


def _is_row_of_units(cells: list[str]) -> bool:
    units = [cell.strip("[]()") for cell in cells if cell]
    return all(unit != "1" and (parse_unit(unit) or unit.lower() == "hh:mm") for unit in units)


def _counts(name: str, cells: list[str]) -> bool:
    """False for a margin, and for the row numbers that pandas and R write without a header."""
    if name:
        return True
    numberings = ([str(row + first) for row in range(len(cells))] for first in (0, 1))
    return any(cells) and cells not in numberings
