"""Tables too long to hold as text, read block by block from plain, packed or Excel files."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arzsim.errors import InputError
from arzsim.files import limits
from arzsim.files.numbers import starts_like_number
from arzsim.files.problems import Mistake
from arzsim.files.tables import Recognise, delimiter_of, filled_rows, split_head, text_rows
from arzsim.files.text import code_page, read_bytes, unicode_encoding
from arzsim.files.workbook import is_workbook, sheets

_HEAD_BYTES = 2**19
_HEAD_ROWS = 200
_BLOCK = 2**23  # characters
_LINES_IN_A_CELL = 100
_UNPACK: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

# The bytes of a table, and a function that tells which share of them has been read.
Opened = tuple[IO[bytes], Callable[[], float]]
Opener = Callable[[], AbstractContextManager[Opened]]


class Block(NamedTuple):
    line: int  # of the first row
    cells: dict[int, NDArray[Any]]  # texts, by column
    share: float  # of the table that has been read


@dataclass(eq=False)
class LongTable:
    """A table of which only the first rows have been read."""

    name: str
    size: int  # bytes in the file, as a measure of the work
    headers: list[str]  # "1", "2", … if it has none
    sample: list[list[str]]  # the first rows, each as long as `headers`
    titles: list[list[str]]  # the rows above the header
    delimiter: str
    _first_line: int
    _encoding: str
    _open: Opener
    other_sheets: list["LongTable"] = field(default_factory=list)

    def sampled(self, column: int) -> list[str]:
        """The filled cells of a column in the first rows."""
        return [row[column] for row in self.sample if row[column]]

    def is_numeric(self, column: int) -> bool:
        cells = self.sampled(column)
        return 2 * sum(map(starts_like_number, cells)) > len(cells)

    def blocks(self, columns: Sequence[int]) -> Iterator[Block]:
        """Every row below the header, the empty ones too."""
        with _blaming(self.name), self._open() as (data, share):
            text = io.TextIOWrapper(data, self._encoding, errors="replace")
            line = self._first_line
            for _ in range(line - 1):
                text.readline()
            while lines := _whole_rows(text):
                cells = self._cells(lines, columns, line)
                yield Block(line, cells, share())
                line += lines.count("\n")

    def _cells(self, lines: str, columns: Sequence[int], line: int) -> dict[int, NDArray[Any]]:
        # One column more than the header has shows rows that a stray separator has shifted.
        beyond = len(self.headers)
        header = self.delimiter.join(map(str, range(beyond + 1)))
        try:
            frame = pd.read_csv(
                io.BytesIO(f"{header}\n{lines}".encode()),
                sep=self.delimiter,
                usecols=[*columns, beyond],
                index_col=False,
                dtype=object,
                na_filter=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
            )
        except pd.errors.ParserError:
            raise Mistake(f"has a quotation mark after line {line} that is never closed.") from None
        extra = frame[str(beyond)].to_numpy()
        for row in np.flatnonzero(extra != ""):
            if extra[row].strip() and frame.iloc[row].str.contains(r"\d").sum() > 2:
                raise Mistake(
                    f"line {line + row} has more cells than the header's {beyond}. Give each "
                    "column a header; numbers that hold commas need quotes, or semicolons between."
                )
        return {column: frame[str(column)].to_numpy() for column in columns}


def _whole_rows(text: IO[str]) -> str:
    lines = text.read(_BLOCK)
    rest = text.readline(_BLOCK)
    if len(rest) == _BLOCK:
        raise Mistake("has an endless line. Is it a table?")
    lines += rest
    inside_quotes = lines.count('"') % 2
    for _ in range(_LINES_IN_A_CELL):
        if not inside_quotes or not (rest := text.readline(_BLOCK)):
            break
        lines += rest
        inside_quotes ^= rest.count('"') % 2
    return lines.replace("\ufeff", "").rstrip("\x1a\0")


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except Mistake as mistake:
        raise InputError(f"{name}: {mistake}") from None
    except _DAMAGE as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"{name} cannot be read: {cause}.") from None


def long_tables(
    path: Path, recognise: Recognise, is_data: Callable[[list[str]], bool], words: Iterable[str]
) -> list[LongTable]:
    """The table in a file, or one for each sheet of a workbook or member of an archive.

    `is_data` tells the first row of a table without a header; `words` may occur in a header.
    """
    with _blaming(str(path)):
        if not path.is_file():
            read_bytes(path, 0)  # says what it is instead
        with path.open("rb") as file:
            start = file.read(8)
        members = _members(path) if zipfile.is_zipfile(path) else []
        in_sheets = is_workbook(start) and not members
        if in_sheets:
            book = sheets(read_bytes(path, limits.TABLE_BYTES))
            parts = {title: partial(_as_text, rows) for title, rows in book.items()}
        else:
            parts = {name: partial(_member, path, name) for name in members}
        size = path.stat().st_size // max(len(parts), 1)
        tables = []
        for part, opener in (parts or {"": partial(_file, path)}).items():
            name = f"{path} ({part})" if part else str(path)
            if table := _table(name, size, opener, recognise, is_data, list(words)):
                tables.append(table)
        if not tables:
            raise Mistake("is empty. It needs a header and at least one row.")
    if in_sheets:
        for table in tables:
            table.other_sheets = [other for other in tables if other is not table]
    return tables


def _members(path: Path) -> list[str]:
    """The text files in an archive; none in a workbook."""
    with zipfile.ZipFile(path) as archive:
        names = [PurePath(name) for name in archive.namelist()]
    return [
        name.as_posix()
        for name in names
        if name.suffix.lower() in (".csv", ".tsv", ".txt", ".dat", ".gz") and name.name[0] != "."
    ]


def _unpacked(file: Any) -> IO[bytes]:
    start = file.peek(8)
    return next((unpack(file) for mark, unpack in _UNPACK.items() if start.startswith(mark)), file)


@contextmanager
def _file(path: Path) -> Iterator[Opened]:
    size = max(path.stat().st_size, 1)
    with path.open("rb") as file, _unpacked(file) as data:
        yield data, lambda: file.tell() / size


@contextmanager
def _member(path: Path, name: str) -> Iterator[Opened]:
    with zipfile.ZipFile(path) as archive, archive.open(name) as file, _unpacked(file) as data:
        size = max(archive.getinfo(name).file_size, 1)
        yield data, lambda: file.tell() / size


@contextmanager
def _as_text(rows: list[tuple[int, list[str]]]) -> Iterator[Opened]:
    text, by_line = io.StringIO(), dict(rows)
    lines = (by_line.get(line + 1, []) for line in range(max(by_line, default=0)))
    csv.writer(text).writerows([" ".join(cell.split()) for cell in cells] for cells in lines)
    with io.BytesIO(text.getvalue().encode()) as data:
        yield data, lambda: 1.0


def _table(
    name: str,
    size: int,
    opener: Opener,
    recognise: Recognise,
    is_data: Callable[[list[str]], bool],
    words: list[str],
) -> LongTable | None:
    with opener() as (file, _):
        data = file.read(_HEAD_BYTES)
    encoding = unicode_encoding(data)
    if encoding == "utf-8":
        try:
            codecs.getincrementaldecoder(encoding)().decode(data)
        except UnicodeDecodeError:
            encoding = code_page(data, words)
    text = io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace").read()
    if len(data) == _HEAD_BYTES:
        text = text.rpartition("\n")[0] or text
    text = text.lstrip("\ufeff").removeprefix("ï»¿").rstrip("\x1a\0")
    if "\0" in text:
        raise Mistake("is not a text file or a workbook. Save it as .csv or .xlsx.")
    delimiter = delimiter_of(text, recognise)
    head = list(islice(filled_rows(text_rows(text, delimiter)), _HEAD_ROWS))
    if not head:
        return None
    line, headers, body = split_head(head, recognise)
    if is_data(headers):
        body = [row for row in head if row[0] >= line]
        headers = [str(at + 1) for at in range(max(len(cells) for _, cells in body))]
    sample = [(cells + [""] * len(headers))[: len(headers)] for _, cells in body]
    titles = [cells for at, cells in head if at < line]
    first_line = body[0][0] if body else line + 1
    return LongTable(name, size, headers, sample, titles, delimiter, first_line, encoding, opener)
