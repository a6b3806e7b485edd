"""A validated study, as the rest of arzsim sees it. Numbers are in km, h and vehicles."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from arzsim.files.entry import Entry


@dataclass(frozen=True)
class Profile:
    """A value that changes in time, constant before its first time and after its last."""

    times: tuple[float, ...]  # strictly rising
    values: tuple[float, ...]  # before scaling
    interpolate: Literal["linear", "step"]
    # For each `simulation.start`, the time at which the run begins. Empty if that is always 0.
    begins: tuple[tuple[str, float], ...] = ()
    # If `column` is swept, the profile for each name. The fields above are those of the first.
    columns: tuple[tuple[str, "Profile"], ...] = ()

    @cached_property
    def points(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return np.array(self.times), np.array(self.values)


Setting = float | str | Profile


@dataclass(frozen=True)
class Junction:
    name: str
    incoming: tuple[str, ...]
    outgoing: tuple[str, ...]


@dataclass(frozen=True)
class Detector:
    name: str
    road: str
    # The km from the road's upstream end, or the side of the junction that it stands on.
    at: float | Literal["before", "after"]

    def position(self, length: Any) -> Any:
        """The km from the upstream end of a road of this length, or of each of these."""
        if self.at == "before":  # where a queue stands
            return length - np.minimum(0.3, length / 4)
        if self.at == "after":  # where traffic has sped up
            return np.minimum(1.5, 0.75 * length)
        return np.full_like(length, self.at) if np.ndim(length) else self.at


@dataclass(frozen=True, eq=False)
class Coordinate:
    """The values along an axis as users wrote them, in `units`; words have object dtype."""

    values: NDArray[Any]
    units: str
    long_name: str


@dataclass(frozen=True, eq=False)
class Axis:
    """One dimension of the sweep."""

    name: str
    kind: Literal["values", "table", "sample"]
    # A `values` axis has one coordinate, of its own name. The others have one for each path.
    coordinates: Mapping[str, Coordinate]
    # The value of each path at each position: float64, or object dtype for words.
    settings: Mapping[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(next(iter(self.settings.values())))


@dataclass(frozen=True, eq=False)
class Study:
    """A road network, how to simulate it and what to vary.

    Settings are flat, by path:

    - `ROAD.KEY` for the keys of a road. An optional key that is not given is absent. `none` is
      infinity. `rho_max` and `capacity` are for one lane.
    - A profile comes with `PATH.scale`; if given, with `PATH.shift`, `PATH.repeat` and
      `PATH.noise.KEY`; and if swept, with `PATH.column`, `PATH.times.N` and `PATH.values.N`.
    - `ROAD.metering.alinea.KEY`: `road` (a word), `at`, `target`, `gain`, `interval`, `min_rate`,
      `max_rate` and, if given, `max_queue`. `ROAD.metering` itself is then absent.
    - `MERGE.priority` and `MERGE.rule` at a 2-to-1 merge. Elsewhere `JUNCTION.priority.ROAD` for
      each of several incoming roads, and `JUNCTION.split.ROAD` for each of several outgoing ones,
      or `JUNCTION.split.INCOMING.ROAD` if there are several of both. Of two shares of which one
      is a profile, the other may be absent.
    - `simulation.KEY`, with `simulation.record.every` if anything is recorded.
      `average_over` is absent unless given.

    Every path is either in `settings` or in the `settings` of exactly one axis.
    """

    name: str
    description: str
    roads: tuple[str, ...]
    junctions: tuple[Junction, ...]
    settings: Mapping[str, Setting]
    axes: tuple[Axis, ...]
    record_times: tuple[float, ...]  # empty unless series are recorded
    cell_centres: Mapping[str, NDArray[np.float64]]  # by road; empty unless fields are recorded
    # The study as JSON data with profiles and tables inlined; `load_study` reads it back exactly.
    resolved: Mapping[str, Any]
    detectors: tuple[Detector, ...] = ()  # empty unless series are recorded
    user_rules: tuple[str, ...] = ()  # the merge rules in use that are not built in
    optimize: Entry | None = None  # as typed; it is not part of `resolved`
    notes: tuple[str, ...] = ()  # doubts about the files that were read; see `remarks`

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def all_values(self) -> dict[str, Any]:
        """By path: its setting, or the array of the values that its axis gives it."""
        swept = {path: values for axis in self.axes for path, values in axis.settings.items()}
        return {**self.settings, **swept}

    def swept(self, positions: Sequence[NDArray[np.intp]]) -> dict[str, NDArray[Any]]:
        """The swept settings of some cases, given the position of each case on each axis."""
        return {
            path: values[position]
            for axis, position in zip(self.axes, positions, strict=True)
            for path, values in axis.settings.items()
        }


def cell_count(length: Any, cell_size: Any) -> Any:
    """How many cells a road has, as a float or an array of floats."""
    return np.maximum(1, np.rint(length / cell_size))
