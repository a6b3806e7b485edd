"""The sheets of an .xlsx workbook, as the rows of text that a CSV file would have."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from arzsim.files import limits
from arzsim.files.problems import Mistake

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Rows = list[tuple[int, list[str]]]
_RESAVE = "Save it as .xlsx without a password, or as .csv."


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheet_rows(data: bytes) -> Rows:
    """The first sheet."""
    return next(iter(sheets(data, most=1).values()), [])


def sheets(data: bytes, most: int | None = None) -> dict[str, Rows]:
    """The visible sheets, by title."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > limits.TABLE_BYTES:
            limit = limits.TABLE_BYTES // 2**20
            raise Mistake(f"unpacks to {size:,} bytes; the limit is {limit} MiB.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions it skips
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: list(_rows(sheet)) for sheet in visible[:most]}
    except Mistake:
        raise
    except Exception:  # a damaged workbook can fail in any layer of the reader
        raise Mistake(f"is not a workbook that can be read. {_RESAVE}") from None


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    cells = 0
    for line, row in enumerate(sheet.iter_rows(), start=1):
        cells += len(row)
        if cells > limits.TABLE_CELLS or line > limits.ROWS:
            raise Mistake(
                f"passes the limit of {limits.ROWS:,} rows or {limits.TABLE_CELLS:,} cells."
            )
        if row:
            yield line, [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float | int) and not isinstance(value, bool):
        if "%" in cell.number_format and '"' not in cell.number_format:
            return f"{_number(float(f'{value * 100:.15g}'))} %"
        return _number(value)
    if isinstance(value, datetime) and value.year == 1900:  # a clock time past 24:00
        value -= datetime(1899, 12, 31)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:06.3f}"
    return value.isoformat() if isinstance(value, datetime | time) else str(value)


def _number(value: float) -> str:
    """With an exponent, a number cannot be taken for thousands, whatever the text cells use."""
    text = repr(value)
    return f"{text}e0" if text[-4:-3] == "." and "e" not in text else text
