"""Units of length, time and their ratios, converted exactly to km, h and vehicles.

Factors are fractions and numbers count as the decimals they print as, so `1000 m` is `1 km` and
`33.3 %` is `0.333` to the last bit. A store therefore sees no change in a respelt study.
"""

import math
import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from arzsim.files.numbers import typed
from arzsim.files.problems import folded

NONE = "none"  # how a limit that does not apply is written; its value is infinity


class Dimension(NamedTuple):
    name: str
    powers: tuple[int, int]  # of length and time; vehicles are a count
    usual: tuple[str, ...]  # results are in the first

    @property
    def unit(self) -> "Unit":
        return Unit(self.usual[0], self.powers, Fraction(1))

    @property
    def needs_unit(self) -> bool:
        return self in (LENGTH, TIME)


LENGTH = Dimension("length", (1, 0), ("km", "m", "mi", "ft"))
TIME = Dimension("time", (0, 1), ("h", "min", "s"))
SPEED = Dimension("speed", (1, -1), ("km/h", "m/s", "mph"))
DENSITY = Dimension("density", (-1, 0), ("veh/km", "veh/m", "veh/mi"))
FLOW = Dimension("flow", (0, -1), ("veh/h", "veh/min", "veh/5min", "veh/s"))
VEHICLES = Dimension("number of vehicles", (0, 0), ("veh",))
RATIO = Dimension("plain number", (0, 0), ("1", "%"))
DIMENSIONS = (LENGTH, TIME, SPEED, DENSITY, FLOW, VEHICLES, RATIO)


class Unit(NamedTuple):
    symbol: str
    powers: tuple[int, int]
    factor: Fraction  # to km, h and vehicles

    def measures(self, dimension: Dimension) -> bool:
        if self.powers == (0, 0):
            return self.symbol in dimension.usual
        return self.powers == dimension.powers


_MILE = Fraction("1.609344")
_SIMPLE = {
    spelling: Unit(spellings.split()[0], dimension.powers, Fraction(factor))
    for spellings, dimension, factor in (
        ("km kilometre kilometres kilometer kilometers", LENGTH, Fraction(1)),
        ("m metre metres meter meters", LENGTH, Fraction(1, 1000)),
        ("cm centimetre centimetres centimeter centimeters", LENGTH, Fraction(1, 10**5)),
        ("mm millimetre millimetres millimeter millimeters", LENGTH, Fraction(1, 10**6)),
        ("mi mile miles", LENGTH, _MILE),
        ("yd yard yards", LENGTH, _MILE / 1760),
        ("ft foot feet", LENGTH, _MILE / 5280),
        ("d day days", TIME, Fraction(24)),
        ("h hr hrs hour hours", TIME, Fraction(1)),
        ("min mins minute minutes", TIME, Fraction(1, 60)),
        ("s sec secs second seconds", TIME, Fraction(1, 3600)),
        ("ms millisecond milliseconds", TIME, Fraction(1, 3_600_000)),
        ("veh vehs vehicle vehicles car cars", VEHICLES, Fraction(1)),
        ("% percent", RATIO, Fraction(1, 100)),
        ("1 -", RATIO, Fraction(1)),
    )
    for spelling in spellings.split()
}
_SHORT = {"mph": "mi/h", "kph": "km/h", "kmh": "km/h", "kmph": "km/h", "vph": "veh/h"}
_RATIO = re.compile(r"([a-z]*|1) ?(?:/|\bper\b) ?([1-9]\d{0,5})?[ -]?([a-z]+)")


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """A unit such as `m`, `cars/h`, `miles per hour` or `veh/5min`; None if it is none."""
    text = folded(text).removesuffix(".")
    if text in _SIMPLE:
        return _SIMPLE[text]
    match = _RATIO.fullmatch(_SHORT.get(text, text))
    if not match:
        return None
    over = _SIMPLE.get("veh" if match[1] in ("", "1") else match[1])
    under = _SIMPLE.get(match[3])
    if not over or not under or under.powers in ((0, 0), over.powers) or over.symbol == "%":
        return None
    symbol = f"{over.symbol}/{match[2] or ''}{under.symbol}"
    return Unit(
        "mph" if symbol == "mi/h" else symbol,
        (over.powers[0] - under.powers[0], over.powers[1] - under.powers[1]),
        over.factor / under.factor / int(match[2] or 1),
    )


def exact(number: float) -> Fraction:
    """The decimal that a number prints as."""
    return Fraction(Decimal(repr(number)))


def scaled(number: float, factor: Fraction) -> float:
    """`exact(number) * factor`, rounded once."""
    over, under = Decimal(repr(number)).as_integer_ratio()
    return over * factor.numerator / (under * factor.denominator)


def spelled(value: float, dimension: Dimension) -> int | float | str:
    """A value in km, h and vehicles as a study file would give it; it reads back exactly."""
    if value == math.inf:
        return NONE
    if not dimension.needs_unit:
        return typed(value)
    for symbol in dimension.usual[: 3 if dimension is TIME else 2]:
        factor = _SIMPLE[symbol].factor
        number = float(f"{value / factor:.10g}")
        if (abs(number) >= 1 or symbol in ("s", "m")) and scaled(number, factor) == value:
            return f"{typed(number)} {symbol}"
    return f"{value!r} {dimension.usual[0]}"
