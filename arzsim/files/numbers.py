"""Numbers as people type them: 1e3, 0,5, 1 500, 1,234.5 or 1/3."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from arzsim.files.problems import Mistake

_LONGEST = 400  # characters; the smallest float, written out, takes 330
_NUMBER = re.compile(
    r"(?P<sign>[+\-−]?)"
    r"(?P<digits>[1-9]\d{0,2}(?:[\s'’_]\d{3})+(?:[.,]\d+)?|[.,]?\d[\d.,]*)"
    r"(?P<exponent>[eE][+\-]?\d+)?"
    r"(?:\s*/\s*(?P<divisor>[1-9]\d*)$)?"
    r"\s*(?P<rest>.*)",
    re.DOTALL,
)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_MISSING = re.compile(
    r"|[-–—?.]{1,3}|#?n/?a|#nv|#[a-z/0]+!|nan|null|nil|none|\\n|missing", re.IGNORECASE
)
_OTHER = {".": ",", ",": "."}


class Ambiguous(Mistake):
    """A number that can be read in two ways."""


def _shows_mark(lines: str, mark: str) -> bool:
    """Whether some line is a number that can only be read with this decimal mark."""
    if mark not in lines and _OTHER[mark] not in lines:
        return False
    point, group = re.escape(mark), re.escape(_OTHER[mark])
    number = (
        rf"(?![1-9]\d{{0,2}}{point}\d{{3}}(?![\deE]))\d{{0,20}}{point}\d+"
        rf"|[1-9]\d{{0,2}}(?:[{group} \xa0\u202f'’]\d{{3}})+{point}\d+"
        rf"|[1-9]\d{{0,2}}(?:{group}\d{{3}}){{2,}}"
    )
    unit = r"(?:[eE][+-]?\d+)?(?:[ \xa0]?[a-zA-Z%][a-zA-Z\d/]{0,12})?"
    return bool(re.search(rf"^[+-]?(?:{number}){unit}$", lines, re.MULTILINE))


@dataclass(frozen=True)
class Notation:
    """What a file means by 1.500 and 1,500: a decimal, thousands, or (neither) we cannot tell."""

    decimal: str = "."
    thousands: str = ""

    @classmethod
    def of(cls, lines: str, point_is_usual: bool = True) -> Self:
        """The notation that a file's other numbers show, given its values one to a line."""
        marks = [mark for mark in ".," if _shows_mark(lines, mark)]
        if len(marks) == 1:
            return cls(marks[0], _OTHER[marks[0]])
        return cls("." if point_is_usual and not marks else "")

    def split(self, value: Any, small: bool = False) -> tuple[float, str]:
        """A finite number and the text after it. A `small` one is never in the thousands."""
        if isinstance(value, str):
            number, rest = self._split_text(value.strip(), small)
        elif isinstance(value, bool) or not hasattr(value, "__float__") or np.ndim(value):
            raise Mistake("is not a number.")
        else:
            number, rest = math.inf, ""
            with suppress(OverflowError, TypeError, ValueError):
                number = float(value)
        if not math.isfinite(number):
            raise Mistake("is not a finite number.")
        return number + 0.0, rest  # adding 0 turns -0 into 0

    def bare(self, value: Any) -> float:
        number, rest = self.split(value)
        if rest:
            raise Mistake("is not a plain number.")
        return number

    def plain(self, cells: list[Any]) -> NDArray[np.float64] | None:
        """All cells at once if each is a bare number, which is quick for long tables."""
        kinds = set(map(type, cells))
        if kinds == {str}:
            lines = "\n".join(cells)
            if not re.fullmatch(rf"[0-9eE+\-\n{self.decimal}]*", lines):
                return None
            if self.decimal == ",":
                cells = [cell.replace(",", ".") for cell in cells]
        elif not kinds <= {int, float}:
            return None
        try:
            return np.array(cells, dtype=np.float64) + 0.0
        except (ValueError, OverflowError):
            return None

    def _split_text(self, text: str, small: bool) -> tuple[float, str]:
        if not text:
            raise Mistake("is empty.")
        if text.lower().lstrip("+-.").split(" ")[0] in ("nan", "inf", "infinity"):
            return math.nan, ""
        match = _NUMBER.fullmatch(text) if len(text) <= _LONGEST else None
        if not match:
            raise Mistake("is not a number.")
        digits = self._with_point(match["digits"], small or bool(match["exponent"]))
        number = float(digits + (match["exponent"] or "")) / float(match["divisor"] or 1)
        return (-number if match["sign"] in ("-", "−") else number), match["rest"]

    def _with_point(self, digits: str, small: bool) -> str:
        if _AMBIGUOUS.fullmatch(digits):
            mark = digits[-4]
            decimal, whole = digits.replace(mark, "."), digits.replace(mark, "")
            if small or mark == self.decimal:
                return decimal
            if mark == self.thousands:
                return whole
            raise Ambiguous(
                f"is ambiguous: it could be {whole} or {float(decimal):g}, and the rest of the "
                f"file does not tell. Write {whole}, or {digits}0 for the decimal."
            )
        digits = re.sub(r"[\s'’_]", "", digits)
        if digits.count(".") + digits.count(",") <= 1:
            return digits.replace(",", ".")
        for mark, grouped in _GROUPED.items():
            if grouped.fullmatch(digits):
                return digits.replace(_OTHER[mark], "").replace(mark, ".")
        raise Mistake("is not one number.")


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says in one of the usual ways that there is no value."""
    return bool(_MISSING.fullmatch(cell))


def typed(number: float) -> int | float:
    """The number in the type that prints as it would be typed: 18, not 18.0."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def starts_like_number(text: str) -> bool:
    return bool(_NUMBER.match(text[:_LONGEST]))
