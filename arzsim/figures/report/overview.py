"""A store as its report and the index see it: what it is about, and its caveats."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import dask
import numpy as np
import xarray as xr

from arzsim.analysis.axes import demand_axes, demand_coordinate, merges, study_of
from arzsim.analysis.capacity import line_measures
from arzsim.analysis.congestion import Threshold
from arzsim.analysis.selection import recorded_fields, select
from arzsim.analysis.trust import case_sentences, line_sentences
from arzsim.caveats.kinds import Caveat
from arzsim.errors import InputError
from arzsim.figures.doubts import OF_THE_END
from arzsim.figures.report.findings import Finding, Measures, changes_in_time, findings
from arzsim.store import StoreLike, open_results
from arzsim.study import remarks

if TYPE_CHECKING:
    from arzsim.figures.convergence import Problem, Run

_HELD_IN_MEMORY = 30e6  # bytes


class Subject(Enum):
    ACCURACY = auto()
    MERGE_CASES = auto()
    CAPACITY = auto()
    COST = auto()
    OUTFLOW = auto()


# The caveats of cases that concern an answer.
_CONCERN = {Subject.ACCURACY: Caveat(0), Subject.COST: ~OF_THE_END, Subject.OUTFLOW: ~Caveat(0)}


class Caveats(NamedTuple):
    """Sentences, each with its remedy."""

    of_answer: list[str]
    others: list[str]


@dataclass
class Overview:
    store: StoreLike
    dataset: xr.Dataset
    demand: xr.DataArray | None  # the axis that capacity is measured along
    threshold: Threshold = None

    @classmethod
    def open(
        cls,
        store: StoreLike,
        along: str | None = None,
        choices: Sequence[str] = (),
        threshold: Threshold = None,
    ) -> Self:
        dataset = select(open_results(store), choices)
        if dataset.nbytes < _HELD_IN_MEMORY:
            dataset = dataset.compute()  # once, rather than for each finding
        demands = [along] if along else demand_axes(dataset) if study_of(dataset).junctions else []
        demands = [name for name in demands if along or dataset[name].size > 1]
        demand = demand_coordinate(dataset, demands[-1]) if demands else None
        return cls(store, dataset, demand, threshold)

    @cached_property
    def lines(self) -> Measures:
        lines = {} if self.demand is None else line_measures(self.dataset, self.demand)
        is_small = sum(each.nbytes for each in lines.values()) < _HELD_IN_MEMORY
        return dask.compute(lines)[0] if is_small else lines

    @cached_property
    def findings(self) -> list[Finding]:
        return findings(self.dataset, self.demand, self.lines)

    @cached_property
    def subject(self) -> Subject:
        """What the study is about, as far as its shape tells."""
        is_run, study = "time_spent" in self.dataset, study_of(self.dataset)
        if self.problems:
            return Subject.ACCURACY
        if not is_run and merges(study) and len(demand_axes(self.dataset)) > 1:
            return Subject.MERGE_CASES
        # The last stretch of a run gives a capacity, unless a rush was over by then.
        if self.demand is not None and not self.findings[0].caveats & Caveat.RUSH:
            return Subject.CAPACITY
        if is_run and (changes_in_time(study) or study.record_times or not study.junctions):
            return Subject.COST
        return Subject.OUTFLOW

    @cached_property
    def problems(self) -> "dict[Problem, Run]":
        """The cases, if they are Riemann problems on one road, which have exact solutions."""
        study = study_of(self.dataset)
        is_fed = any(path.endswith(".demand") for path in study.all_values())
        if len(study.roads) == 2 and study.cell_centres and not is_fed:
            from arzsim.figures.convergence import riemann_runs  # which loads Numba

            with contextlib.suppress(InputError):
                fields = recorded_fields(self.store, self.dataset, study.roads)
                return riemann_runs(self.dataset, fields)
        return {}

    def caveats(self) -> Caveats:
        """Those of the results, and what `arzsim check` warns of."""
        of_answer, others = self._of_results()
        return Caveats([*of_answer, *remarks(study_of(self.dataset))], others)

    def _of_results(self) -> Caveats:
        if self.demand is None or self.subject in (Subject.COST, Subject.ACCURACY):
            concern = _CONCERN[self.subject]
            parts = (case_sentences(self.dataset, only) for only in (concern, ~concern))
            return Caveats(*parts)
        of_lines = line_sentences(self.lines["caveats"] & np.uint16(~Caveat.QUEUED))
        queued = case_sentences(self.dataset, only=Caveat.QUEUED)
        if self.subject == Subject.MERGE_CASES:
            return Caveats([], of_lines)
        return Caveats(of_lines, queued)
