"""The values that a search may choose, and how a choice of them becomes a study.

Values are in the unit of the results; lengths and times are in that of their lower bound.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.files.numbers import typed
from arzsim.files.units import TIME, Unit, scaled, spelled
from arzsim.study.core import Axis, Study
from arzsim.study.kinds import Quantity

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_LEVELS = 10_000  # between the bounds, at least; rounding keeps best.yaml readable


@dataclass(frozen=True, eq=False)
class Free:
    """One entry of `over`: a number, or a plan with a number for each step."""

    name: str
    paths: tuple[str, ...]
    key: Quantity
    unit: Unit
    low: float
    high: float
    times: tuple[float, ...]  # the hours at which a plan's steps begin; empty for a number
    own: Floats  # what the study gives it; NaN where it gives nothing

    @property
    def digits(self) -> int:
        return 0 if self.key.whole else math.ceil(math.log10(_LEVELS / (self.high - self.low)))

    @property
    def steps(self) -> list[str]:
        """When they begin."""
        return [f"{60 * time:.6g} min" for time in self.times]

    @property
    def labels(self) -> list[str]:
        return [f"{self.name} from {step}" for step in self.steps] or [self.name]

    def text(self, value: float) -> str:
        """A value as a person reads it."""
        return f"{value:.6g}" if self.unit.symbol == "1" else f"{value:.6g} {self.unit.symbol}"

    def setting(self, values: Floats) -> Any:
        """As a study file gives it."""
        cells: list[Any] = [typed(value) for value in values.tolist()]
        if self.key.dimension.needs_unit:
            cells = [f"{cell} {self.unit.symbol}" for cell in cells]
        if not self.times:
            return cells[0]
        times = [spelled(time, TIME) for time in self.times]
        return {"times": times, "values": cells, "interpolate": "step"}

    def swept_paths(self, step: int) -> list[str]:
        return [f"{path}.values.{step}" if self.times else path for path in self.paths]


@dataclass(frozen=True, eq=False)
class Space:
    """All free values side by side. A candidate is one row of such values."""

    free: tuple[Free, ...]

    @cached_property
    def owners(self) -> list[Free]:
        """The entry that each column belongs to."""
        return [each for each in self.free for _ in each.own]

    @cached_property
    def low(self) -> Floats:
        return np.array([each.low for each in self.owners])

    @cached_property
    def high(self) -> Floats:
        return np.array([each.high for each in self.owners])

    @cached_property
    def own(self) -> Floats:
        return np.concatenate([each.own for each in self.free])

    @cached_property
    def start(self) -> Floats:
        """The study's own values, within the bounds; mid-range where it has none."""
        middle = self.values_at(np.full(len(self.own), 0.5))
        return np.where(np.isnan(self.own), middle, np.clip(self.own, self.low, self.high))

    @property
    def labels(self) -> list[str]:
        return [label for each in self.free for label in each.labels]

    def columns(self) -> Iterator[tuple[Free, slice]]:
        first = 0
        for each in self.free:
            yield each, slice(first, first := first + len(each.own))

    def shares_of(self, values: Floats) -> Floats:
        """How far values lie from the lower bound to the upper, as 0 to 1."""
        return (values - self.low) / (self.high - self.low)

    def values_at(self, shares: Floats) -> Floats:
        values = self.low + shares * (self.high - self.low)
        for each, columns in self.columns():
            values[..., columns] = values[..., columns].round(each.digits)
        return np.clip(values, self.low, self.high)

    def overrides(self, candidate: Floats) -> dict[str, Any]:
        """What `load_study` takes to make a study of one candidate."""
        return {
            path: each.setting(candidate[columns])
            for each, columns in self.columns()
            for path in each.paths
        }

    def table(self, candidates: Floats) -> dict[str, list[Any]]:
        """Candidates as a study file's table of cases."""
        return {
            path: [replace(each, times=()).setting(row[step : step + 1]) for row in part]
            for each, columns in self.columns()
            for part in [candidates[:, columns]]
            for step in range(len(each.own))
            for path in each.swept_paths(step)
        }

    def sweep(self, template: Study, candidates: Floats) -> Study:
        """A study whose last axis is such a table, with these candidates in place of its rows.

        Reading the whole study again for each generation could take longer than computing it.
        """
        settings: dict[str, Any] = {}
        for each, columns in self.columns():
            for step, values in enumerate(candidates[:, columns].T):
                if each.unit.factor != 1:
                    values = np.array(
                        [scaled(value, each.unit.factor) for value in values.tolist()]
                    )
                settings |= dict.fromkeys(each.swept_paths(step), np.ascontiguousarray(values))
        *axes, table = template.axes
        for path in table.settings.keys() - settings.keys():  # the other share of two
            owner = path.rpartition(".")[0]
            first = next(other for other in settings if other.rpartition(".")[0] == owner)
            settings[path] = np.round(1 - settings[first], 15)
        return replace(template, axes=(*axes, Axis(table.name, "table", {}, settings)))
