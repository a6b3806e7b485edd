"""What a candidate is worth, and how far it is from keeping the bounds on results."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.analysis.matching import Matching, case_starts
from arzsim.files.entry import Entry
from arzsim.files.numbers import Notation
from arzsim.files.problems import Mistake, folded, shown, suggestion
from arzsim.files.units import DIMENSIONS
from arzsim.flags import Status
from arzsim.search.space import Floats
from arzsim.store.variables import Results, Variable, variables_of
from arzsim.study.core import Study
from arzsim.study.kinds import Quantity

UNITS = {"time_spent": "veh h", "delay": "veh h", "misfit": "km/h"}
_SPEEDS = ("detectors/speed", "detectors/density")


class Bound(NamedTuple):
    name: str  # as typed
    variable: str
    column: int | None  # None for the largest over all roads or junctions
    limit: float
    units: str

    def text(self, value: float) -> str:
        return f"{value:,.5g}" if self.units == "1" else f"{value:,.5g} {self.units}"


class Verdicts(NamedTuple):
    """For each of some candidates. Those that are invalid or failed in any case have NaN."""

    worth: Floats  # the mean over the cases
    excess: Floats  # the sum of the shares by which the bounds are passed
    bounded: Floats  # for each bound, the largest value in any case
    status: NDArray[np.uint8]
    reason: NDArray[np.uint8]

    def ranked(self) -> NDArray[np.intp]:
        """The best first: bounds count before worth, and NaN is worst. The earlier wins a tie."""
        return np.lexsort((self.worth, self.excess))

    def part(self, which: Any) -> "Verdicts":
        return Verdicts(*(values[which] for values in self))


@dataclass(frozen=True, eq=False)
class Goal:
    minimize: str
    bounds: tuple[Bound, ...]
    matching: Matching | None  # with the measured speeds, for a fit

    @property
    def variables(self) -> set[str]:
        """Those that `judge` reads."""
        own = _SPEEDS if self.matching else [self.minimize]
        return {"status", "reason", *own, *(bound.variable for bound in self.bounds)}

    @property
    def word(self) -> str:
        return self.minimize.replace("_", " ")

    def text(self, worth: float) -> str:
        if np.isnan(worth):
            return "no result"
        digits = 2 if self.matching or abs(worth) < 100 else 1
        return f"{worth:,.{digits}f} {UNITS[self.minimize]}"

    def of_cases(self, study: Study, results: Results) -> Floats:
        if not self.matching:
            return results[self.minimize]
        return self.matching.error(self.speeds(results), case_starts(study).ravel())

    def speeds(self, results: Results) -> Floats:
        """Of a fit: each case's, at the site's detectors and intervals."""
        assert self.matching
        return self.matching.simulated(*(results[name][:, 1:] for name in _SPEEDS))

    def judge(self, study: Study, results: Results, candidates: int = 1) -> Verdicts:
        """Of a sweep whose last axis has the candidates, if there are several."""
        status, reason = (results[name].reshape(-1, candidates) for name in ("status", "reason"))
        worst = status.argmax(0), np.arange(candidates)
        valid = np.where(status[worst] == Status.OK, 1, np.nan)
        # Along the last axis, so that the sums do not depend on the number of candidates.
        by_case = np.ascontiguousarray(self.of_cases(study, results).reshape(-1, candidates).T)
        bounded = np.empty((candidates, len(self.bounds)))
        excess = np.zeros(candidates)
        for number, bound in enumerate(self.bounds):
            values = results[bound.variable].reshape(len(status), candidates, -1)
            values = values if bound.column is None else values[..., [bound.column]]
            bounded[:, number] = valid * np.fmax.reduce(values, axis=(0, 2))
            excess += np.fmax(bounded[:, number] - bound.limit, 0) / (bound.limit or 1)
        return Verdicts(
            valid * by_case.mean(1), valid * excess, bounded, status[worst], reason[worst]
        )


def read_bounds(at_most: Entry, study: Study) -> tuple[Bound, ...]:
    labels = {"road": study.roads, "junction": [each.name for each in study.junctions]}
    columns: dict[str, tuple[Variable, int | None]] = {}
    for variable in variables_of(study):
        if "/" in variable.key or variable.flags or not all(variable.shape):
            continue
        columns[variable.path] = variable, None
        if variable.dims:
            for number, label in enumerate(labels[variable.dims[0]]):
                columns[f"{variable.path}.{label}"] = variable, number
    bounds = []
    for name, entry in at_most.named().items():
        if name not in columns:
            fix = suggestion(name, columns)
            entry.complain_of_key(f"is not a column of the results, such as peak_queue.ROAD. {fix}")
            continue
        variable, column = columns[name]
        limit = entry.attempt(_limit, variable.units, entry.source.notation)
        if limit is not None:
            bounds.append(Bound(name, variable.key, column, limit, variable.units))
    return tuple(bounds)


def _limit(value: object, units: str, notation: Notation) -> float:
    for dimension in DIMENSIONS:
        if dimension.usual[0] == units:
            return Quantity("bound", dimension, f"200 {units}".removesuffix(" 1")).read(
                value, notation
            )
    number, symbol = notation.split(value)
    if number < 0 or folded(symbol) not in ("", units):
        raise Mistake(f"must be a number of {shown(units)}, 0 or more.")
    return number
