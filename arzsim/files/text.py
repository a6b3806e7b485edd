"""Reads a file's bytes within a limit, and its text in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from arzsim.files.problems import Mistake, closest, folded, shown

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258)),
    *("cp874", "cp932", "cp936", "cp949", "cp950", "cp850", "mac_roman", "utf-8"),
)
# What other encodings look like when read as Western European: long runs of accents, the pairs of
# UTF-8, unassigned bytes, and signs inside a word.
_GARBLED = re.compile(
    r"[^\0-\x7f\xa0«»„“”–]{4}|[ÂÃÄÅ][\xa1-\xbf]|\ufffd|[£¥¹³¯¾][a-zà-ÿ]|[a-z][¹¿¾]"
)
_HEAD = 2**16  # bytes that are searched for expected words


def locate(folder: Path, name: str) -> Path:
    """The file that a study names, also if the study was written on another system."""
    forward = name.replace("\\", "/")
    for spelling in (name, *(unicodedata.normalize(form, forward) for form in ("NFC", "NFD"))):
        with suppress(OSError, RuntimeError):  # too long a name, or an unknown ~user
            if (path := folder / Path(spelling).expanduser()).exists():
                return path
    return folder / forward


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.exists():
            raise Mistake(f"there is no such file. {_similar_file(path)}")
        if not path.is_file():
            raise Mistake("is a folder or a device. Name a file.")
        if (size := path.stat().st_size) > limit:
            raise Mistake(f"has {size:,} bytes; the limit is {limit // 2**20} MiB.")
        return path.read_bytes()
    except OSError as error:
        raise Mistake(f"cannot be read: {error.strerror}.") from None


def _similar_file(path: Path) -> str:
    with suppress(OSError, ValueError):
        if match := closest(path.name, (other.name for other in path.parent.iterdir())):
            return f"Did you mean {shown(match)}?"
    return f"Looked in {path.parent.absolute()}."


def decode(data: bytes, expected: Iterable[str] | None = None) -> str:
    """The text, with plain line ends.

    A file that is not Unicode is in some code page. In a table only the `expected` words matter,
    and they settle which. In any other file all text matters, so it must look Western European.
    """
    encoding = unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise Mistake(f"is damaged {encoding.upper()}. Save it again, as UTF-8.") from None
        data = data.removeprefix(codecs.BOM_UTF8)
        if expected is None:
            text = _western(data)
        else:
            text = data.decode(code_page(data, expected), errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # old Windows tools end a file with Ctrl-Z
    if "\0" in text:
        raise Mistake("is not a text file. Save it as text in UTF-8.")
    return re.sub(r"\r\r?\n|\r", "\n", text)


def unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4:  # the high bytes of ASCII in UTF-16
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _western(data: bytes) -> str:
    text = data.decode("cp1252", errors="replace")
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        if _GARBLED.search(line.partition("#")[0]):
            raise Mistake(
                f"is neither UTF-8 nor Western European text, so line {number} is ambiguous: it "
                f"reads {shown(line.strip())}. Save the file as UTF-8."
            )
    return text


def code_page(data: bytes, expected: Iterable[str]) -> str:
    """The code page in which the most of the expected words appear."""
    words = [folded(word) for word in expected if not word.isascii()]

    def words_found(page: str) -> int:
        head = folded(data[:_HEAD].decode(page, errors="replace"))
        return sum(word in head for word in words)

    return max(_CODE_PAGES, key=words_found)
