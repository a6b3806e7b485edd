"""The kinds of value that a key of a study file takes, and how each is read."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.files.clock import read_moment, spelled_stamp
from arzsim.files.entry import as_text
from arzsim.files.numbers import Ambiguous, Notation, typed
from arzsim.files.problems import Mistake, folded, shown, suggestion
from arzsim.files.units import (
    DIMENSIONS,
    NONE,
    RATIO,
    Dimension,
    Unit,
    parse_unit,
    scaled,
)
from arzsim.study import limits

LARGEST_TYPED = 1e30  # in any unit; it converts without overflow
_PER_LANE = re.compile(r"(\s*/\s*|\s+per\s+)(lane|ln)$|(?<=vph)pl$", re.IGNORECASE)


@dataclass(frozen=True)
class Key:
    meaning: str
    required: bool = field(default=False, kw_only=True)  # in the file or on an axis
    default: Any = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Quantity(Key):
    """A number with a unit."""

    dimension: Dimension
    example: str
    positive: bool = False
    minimum: float = 0
    maximum: float = limits.MAGNITUDE
    profile: bool = False  # whether it may change in time
    takes_none: bool = False  # which is read as infinity
    whole: bool = False
    per_lane: bool = False

    def read(self, value: Any, notation: Notation) -> float:
        """The value in km, h and vehicles."""
        return self.convert(*self.measure(value, notation))

    def is_none(self, value: Any) -> bool:
        return self.takes_none and isinstance(value, str) and value.strip().lower() == NONE

    def measure(
        self, value: Any, notation: Notation, bare: Unit | None = None
    ) -> tuple[float, Unit | None]:
        """The number as typed and its unit, which is `bare` if it names none."""
        if self.is_none(value):
            return math.inf, None
        try:
            number, symbol = notation.split(value, small=self.dimension is RATIO)
        except Ambiguous:
            raise
        except Mistake as mistake:
            raise Mistake(f"{mistake} Give a value such as {self.example}.") from None
        if symbol and symbol[0] in "0123456789-+:;," and not symbol.startswith("1/"):
            raise Mistake(f"is not one number. Give a value such as {self.example}.")
        if abs(number) > LARGEST_TYPED:
            raise Mistake(f"is too large. Give a value such as {self.example}.")
        unit = self.unit(symbol) if symbol else bare
        if unit is None and number and self.dimension.needs_unit:
            options = " or ".join(f"{typed(number)} {each}" for each in self.dimension.usual[:3])
            raise Mistake(f"a {self.dimension.name} needs its unit. Write {options}.")
        return number, unit

    def unit(self, symbol: str) -> Unit:
        unit = parse_unit(_PER_LANE.sub("", symbol) if self.per_lane else symbol)
        if unit and unit.measures(self.dimension):
            return unit
        wanted = f"a {self.dimension.name}"
        if not self.per_lane and re.search(r"lane|/ln|phpl", symbol.lower()):
            fault = "densities and flows count all lanes together, so multiply by the lanes"
        elif other := unit and next(filter(unit.measures, DIMENSIONS), None):
            fault = f"{shown(symbol)} is the unit of a {other.name}, but this is {wanted}"
        else:
            fault = f"{shown(symbol)} is not a unit of {wanted}"
        if self.dimension is RATIO:
            raise Mistake(f"{fault}. Give a value such as {self.example}.")
        raise Mistake(f"{fault}. Use {' or '.join(self.dimension.usual)}.")

    def convert(self, number: float, unit: Unit | None) -> float:
        value = scaled(number, unit.factor) if unit else number
        if self.allows(value) or (self.takes_none and value == math.inf):
            return value
        if self.whole:
            raise Mistake(f"must be a whole number from {self.minimum:g} to {self.maximum:,.0f}.")
        if self.maximum == 1:
            fix = f"Give a value such as {self.example}."
            if 1 < value <= 100:
                fix = f"Did you mean {value / 100:g}, or {value:g} %?"
            bounds = "above 0 and at most 1" if self.positive else "between 0 and 1"
            raise Mistake(f"must be {bounds}. {fix}")
        if self.minimum:
            bound = f"be between {self.minimum:g} and {self.maximum:g}"
        elif value > self.maximum:
            bound = f"be at most {self.maximum:g} {self.dimension.usual[0]}".removesuffix(" 1")
        else:
            bound = "be above 0" if self.positive else "not be negative"
        raise Mistake(f"must {bound}. Give a value such as {self.example}.")

    def allows(self, value: float | NDArray[np.float64]) -> Any:
        fits = (value > 0 if self.positive else value >= self.minimum) & (value <= self.maximum)
        return fits & (value == np.floor(value)) if self.whole else fits


@dataclass(frozen=True)
class Word(Key):
    choices: tuple[str, ...] = ()

    def read(self, value: Any) -> str:
        word = re.sub(r"[ -]", "_", folded(shown(value)))
        if word not in self.choices:
            fault = f"is not a {self.meaning}" if word else "is empty"
            raise Mistake(f"{fault}. {suggestion(word, self.choices)}")
        return word


@dataclass(frozen=True)
class Rule(Word):
    """A merge rule. A user's keeps the spelling of its function."""

    def read(self, value: Any) -> str:
        word = re.sub(r"[ -]", "_", shown(value).strip())
        alike = [choice for choice in self.choices if folded(choice) == folded(word)]
        if alike:
            return word if word in alike else alike[0]
        fault = f"is not a {self.meaning}" if word else "is empty"
        raise Mistake(
            f"{fault}. {suggestion(word, self.choices)} For a rule of your own, give its file "
            "with --rules, or as `rules:` in config.yaml."
        )


@dataclass(frozen=True)
class Header(Word):
    """The name of a column."""

    def read(self, value: Any) -> str:
        return as_text(value)


@dataclass(frozen=True)
class Moment(Word):
    """A date and time, kept as text in one form."""

    def read(self, value: Any) -> str:
        return spelled_stamp(*read_moment(value))


@dataclass(frozen=True)
class Whole(Key):
    minimum: int
    maximum: int

    def read(self, value: Any) -> int:
        number, rest = Notation(decimal="", thousands=",").split(value)
        if rest or not number.is_integer() or number < self.minimum:
            raise Mistake(f"must be a whole number, {self.minimum} or more.")
        if number > self.maximum:
            raise Mistake(f"is too large; the limit is {self.maximum:,}.")
        return int(number)


@dataclass(frozen=True)
class Flag(Key):
    def read(self, value: Any) -> bool:
        word = folded(shown(value))
        if word not in ("true", "yes", "on", "false", "no", "off"):
            raise Mistake("must be true or false.")
        return word in ("true", "yes", "on")


@dataclass(frozen=True)
class Text(Key):
    """A name, or other free text."""


@dataclass(frozen=True)
class Special(Key):
    """A list or mapping that has a reader of its own."""


Keys = Mapping[str, Key]
Sweepable = Quantity | Word
