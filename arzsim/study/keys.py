"""Every key of a study file, with the values it takes. Validation and the schema both read this."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.files.numbers import Ambiguous, Notation, typed
from arzsim.files.problems import Mistake, folded, shown, suggestion
from arzsim.files.units import (
    DENSITY,
    DIMENSIONS,
    FLOW,
    LENGTH,
    RATIO,
    SPEED,
    TIME,
    VEHICLES,
    Dimension,
    Unit,
    parse_unit,
    scaled,
)
from arzsim.model.names import GAMMA_RANGE, MERGE_RULES, MODELS
from arzsim.study import limits

LARGEST_TYPED = 1e30  # in any unit; it converts without overflow


@dataclass(frozen=True)
class Key:
    meaning: str
    required: bool = field(default=False, kw_only=True)  # in the file or on an axis
    default: Any = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Quantity(Key):
    """A number with a unit. None is negative."""

    dimension: Dimension
    example: str
    positive: bool = False
    minimum: float = 0
    maximum: float = limits.MAGNITUDE
    profile: bool = False  # whether it may change in time

    def read(self, value: Any, notation: Notation) -> float:
        """The value in km, h and vehicles."""
        return self.convert(*self.measure(value, notation))

    def measure(
        self, value: Any, notation: Notation, bare: Unit | None = None
    ) -> tuple[float, Unit | None]:
        """The number as typed and its unit, which is `bare` if it names none."""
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
        unit = parse_unit(symbol)
        if unit and unit.measures(self.dimension):
            return unit
        wanted = f"a {self.dimension.name}"
        if re.search(r"lane|/ln|phpl", symbol.lower()):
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
        if self.allows(value):
            return value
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
        return (value > 0 if self.positive else value >= self.minimum) & (value <= self.maximum)


@dataclass(frozen=True)
class Word(Key):
    choices: tuple[str, ...]

    def read(self, value: Any) -> str:
        word = re.sub(r"[ -]", "_", folded(shown(value)))
        if word not in self.choices:
            fault = f"is not a {self.meaning}" if word else "is empty"
            raise Mistake(f"{fault}. {suggestion(word, self.choices)}")
        return word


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

# Keys at the top that only hold anchors. Any other may too, but an editor cannot know that.
TEMPLATE = r"^(x-|_|\.)|^(anchors|defaults|templates)$"

STUDY: Keys = {
    "name": Text("name of a study given as a mapping; a file's name takes its place"),
    "description": Text("what the study is about"),
    "roads": Special("the roads, by name", required=True),
    "junctions": Special("the junctions, by name"),
    "simulation": Special("how to simulate"),
    "sweep": Special("the axes, by name; the study runs their outer product"),
}

ROAD: Keys = {
    "length": Quantity("length", LENGTH, "1 km", positive=True, required=True),
    "rho_max": Quantity(
        "jam density", DENSITY, "180 veh/km", positive=True, maximum=limits.RHO_MAX, required=True
    ),
    "v_ref": Quantity("free-flow speed", SPEED, "100 km/h", positive=True, required=True),
    "gamma": Quantity(
        "pressure exponent",
        RATIO,
        "1.2",
        minimum=GAMMA_RANGE[0],
        maximum=GAMMA_RANGE[1],
        required=True,
    ),
    "density": Quantity("initial density", DENSITY, "30 veh/km"),
    "speed": Quantity("initial speed", SPEED, "80 km/h"),
    "demand": Quantity("demand", FLOW, "1500 veh/h", profile=True),
    "downstream_speed": Quantity("downstream speed", SPEED, "30 km/h", profile=True),
    "relaxation": Quantity("relaxation time", TIME, "18 s", positive=True),
    "metering": Quantity("metering rate", FLOW, "1100 veh/h", profile=True),
    "speed_limit": Quantity("speed limit", SPEED, "80 km/h", profile=True),
}

METERING: Keys = {"alinea": Special("feedback on the density at a detector", required=True)}

ALINEA: Keys = {
    "road": Text("road of the detector; by default the one that the metered road leads into"),
    "at": Quantity("detector position", LENGTH, "200 m", required=True),
    "target": Quantity("ALINEA target density", DENSITY, "60 veh/km", required=True),
    "gain": Quantity("ALINEA gain", SPEED, "40 km/h", required=True),
    "interval": Quantity("ALINEA interval", TIME, "60 s", positive=True, default=1 / 60),
    "min_rate": Quantity("lowest metering rate", FLOW, "200 veh/h", default=0.0),
    "max_rate": Quantity("highest metering rate", FLOW, "1800 veh/h", required=True),
    "max_queue": Quantity("queue limit", VEHICLES, "50 veh"),
}

PROFILE_TIME = Quantity("time", TIME, "10 min")
INTERPOLATE = Word("way to interpolate", ("linear", "step"), default="linear")
SCALE = Quantity("profile scale", RATIO, "1.1", default=1.0)
INLINE_PROFILE: Keys = {
    "times": Special("rising durations, or clock times that count from the first", required=True),
    "values": Special("one value for each time", required=True),
    "interpolate": INTERPOLATE,
    "scale": SCALE,
}
FILE_PROFILE: Keys = {
    "file": Text("a .csv or .xlsx file whose first column is time", required=True),
    "column": Text("header of the values; needed if there is more than one such column"),
    "interpolate": INTERPOLATE,
    "scale": SCALE,
}

SHARE = Quantity("split share", RATIO, "0.7", maximum=1)
ENDS: Keys = {
    "incoming": Special("the roads that end here", required=True),
    "outgoing": Special("the roads that start here", required=True),
}
MERGE: Keys = {
    "priority": Quantity("priority", RATIO, "0.5", maximum=1, default=0.5),
    "rule": Word("merge rule", MERGE_RULES, default=MERGE_RULES[0]),
}
DIVERGE: Keys = {"split": Special("one share per outgoing road; of two, the first one's alone")}
JUNCTION: Keys = {**ENDS, **MERGE, **DIVERGE}

SIMULATION: Keys = {
    "method": Word("method", ("godunov", "riemann"), default="godunov"),
    "model": Word("model", MODELS, default=MODELS[0]),
    "duration": Quantity("duration", TIME, "15 min", positive=True),
    "cell_size": Quantity("cell size", LENGTH, "10 m", positive=True),
    "cfl": Quantity("CFL number", RATIO, "0.9", positive=True, maximum=1, default=0.9),
    "average_over": Quantity("averaging time", TIME, "5 min", positive=True),
    "record": Special("what to record in time"),
}
FIELDS = Flag("whether to record every cell too")
RECORD: Keys = {
    "every": Quantity("time between records", TIME, "30 s", positive=True, required=True),
    "fields": FIELDS,
}

SET = Special("the path, or paths, that the axis sets", required=True)
NUM = Whole("number of values", 1, limits.POSITIONS)
LOG = Flag("whether to space the values by a constant factor")
DESIGN = Word("kind of sample", ("sobol", "latin_hypercube"), required=True)
SEED = Whole("seed of the sample", 0, 2**53 - 1, default=0)
VALUES_AXIS: Keys = {"set": SET, "values": Special("the values", required=True)}
RANGE_AXIS: Keys = {
    "set": SET,
    "start": Special("the first value", required=True),
    "stop": Special("the last value", required=True),
    "num": NUM,
    "step": Special("the distance between values"),
    "log": LOG,
}
TABLE_AXIS: Keys = {
    "table": Special("a .csv or .xlsx file, or a list of values for each path", required=True)
}
SAMPLE_AXIS: Keys = {
    "sample": DESIGN,
    "num": Whole("number of points", 1, limits.POSITIONS, required=True),
    "seed": SEED,
    "ranges": Special("[low, high] for each path", required=True),
    "directions": Special("Sobol' direction numbers, as a store keeps them"),
}
