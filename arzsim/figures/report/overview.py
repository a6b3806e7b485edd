"""A store as its report and the index see it: the answer to its question, and the caveats."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import dask
import numpy as np
import xarray as xr

from arzsim.analysis.axes import demand_axes, demand_coordinate, merges, study_of
from arzsim.analysis.capacity import line_measures
from arzsim.analysis.congestion import Threshold
from arzsim.analysis.probability import chance_axes
from arzsim.analysis.quantities import with_caveats
from arzsim.analysis.results import TOLERANCE, finished
from arzsim.analysis.selection import recorded_fields, select
from arzsim.analysis.trust import case_sentences, line_sentences
from arzsim.caveats.kinds import Caveat, has
from arzsim.errors import InputError
from arzsim.figures import slices
from arzsim.figures.convergence import riemann_runs
from arzsim.figures.recorded import Recorded
from arzsim.figures.report.cases import UNKNOWN, tell
from arzsim.figures.report.findings import Finding, changes_in_time, findings
from arzsim.figures.report.packing import kept_positions
from arzsim.figures.report.stories import amount
from arzsim.flags import Status
from arzsim.model.names import MergeCase
from arzsim.store import StoreLike, open_results, result
from arzsim.store.wording import counted

_MOST_RUNS = 1000  # whose breakdowns are counted for an answer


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
        demands = [along] if along else demand_axes(dataset) if study_of(dataset).junctions else []
        demands = [name for name in demands if along or dataset[name].size > 1]
        demand = demand_coordinate(dataset, demands[-1]) if demands else None
        return cls(store, dataset, demand, threshold)

    @cached_property
    def findings(self) -> list[Finding]:
        return findings(self.dataset, self.demand)

    @property
    def measures_capacity(self) -> bool:
        """The last stretch of a run gives a capacity, unless a rush was over by then."""
        return self.demand is not None and not self.findings[0].caveats & Caveat.RUSH

    @property
    def maps_merge_cases(self) -> bool:
        is_riemann = "time_spent" not in self.dataset
        has_merge = bool(merges(study_of(self.dataset)))
        return is_riemann and has_merge and len(demand_axes(self.dataset)) > 1

    def caveats(self) -> list[str]:
        if self.demand is None:
            return case_sentences(self.dataset)
        lines = line_measures(self.dataset, self.demand)["caveats"]
        of_lines = line_sentences(lines & np.uint16(~Caveat.QUEUED))
        return of_lines + case_sentences(self.dataset, only=Caveat.QUEUED)

    def answer(self) -> str:
        if not (self.dataset["status"] == Status.OK).any():
            return "No case has a result."
        if self.measures_capacity:
            sentences = [*self._merge_cases(), *self._capacity()]
        elif "time_spent" in self.dataset:
            sentences = self._accuracy() or [*self._breakdowns(), *self._cost()]
        else:
            sentences = []
        if not sentences or not (self.measures_capacity or changes_in_time(study_of(self.dataset))):
            sentences += self._outflow()
        return " ".join(sentences)

    def _capacity(self) -> list[str]:
        """Of the junction to which it applies best: one with a capacity, and with few caveats."""
        junctions = [each for each in self.findings if "trusted" in each.numbers]
        best = min(junctions, key=lambda each: ("capacity" not in each.numbers, each.caveats > 0))
        return [f"{best.title}:", *best.headline] if len(junctions) > 1 else best.headline

    def _outflow(self) -> list[str]:
        first = self.findings[0] if self.findings else None
        if first is None or "outflow" not in first.numbers:
            return []
        return [f"{first.title} lets through {first.numbers['outflow']}.", *first.headline]

    def _merge_cases(self) -> list[str]:
        if not self.maps_merge_cases:
            return []
        merge = merges(study_of(self.dataset))[0].name
        cases = finished(self.dataset, "merge_case").sel(junction=merge)
        (counts,) = dask.compute({case: (cases == case).sum() for case in MergeCase if case})
        found = sorted((case for case in counts if counts[case]), key=lambda case: -counts[case])
        shares = [
            f"{case.name.replace('_', ' ')} ({100 * int(counts[case]) / cases.size:.0f} %)"
            for case in found[:3]
        ]
        text = f"{len(found)} of the paper's merge cases occur, most often {', '.join(shares)}."
        return [text] if found else []

    def _accuracy(self) -> list[str]:
        """For Riemann problems on one road, which have exact solutions."""
        study = study_of(self.dataset)
        try:
            runs = riemann_runs(
                self.dataset, recorded_fields(self.store, self.dataset, study.roads)
            )
        except InputError:
            return []
        errors = [
            run.error(problem) / (run.density @ run.widths or 1) for problem, run in runs.items()
        ]
        return [
            f"In {counted(len(runs), 'Riemann problem')}, the density differs from the exact "
            f"solution by at most {100 * max(errors):.2g} % of the vehicles on the road."
        ]

    def _breakdowns(self) -> list[str]:
        if not study_of(self.dataset).record_times:
            return []
        cases = self.dataset.isel(kept_positions(self.dataset, _MOST_RUNS, []))
        stories = tell(Recorded(self.store, cases, self.threshold)).stories
        if len(stories) == 1:
            return stories[0].sentences
        known = [each for each in stories if each.numbers.get("breaks down", UNKNOWN) != UNKNOWN]
        if not known:
            return []
        broken = sum(bool(story.spans) for story in known)
        sampled = " sampled" if len(stories) < self.dataset["status"].size else ""
        text = f"Traffic breaks down in {broken:,} of {len(known):,}{sampled} cases"
        if drops := [drop for story in known for drop in story.drops]:
            text += f", with a median drop of {100 * np.median(drops):.1f} %"
        return [f"{text}."]

    def _cost(self) -> list[str]:
        """The best case that ends with no queue, beside the same one with no control."""
        name = "time_spent" if result(self.dataset, "delay") is None else "delay"
        what = f"The {name.replace('_', ' ')}"
        cost, bits = with_caveats(self.dataset, name)
        queued = has(bits, Caveat.QUEUED)
        if pooled := chance_axes(self.dataset):
            cost, queued = cost.mean(pooled, skipna=False), queued.any(pooled)
            what = f"Averaged over {' and '.join(pooled)}, {what.lower()}"
        cleared = cost.where(~queued)
        ranked = cleared if cleared.notnull().any() else cost
        if not ranked.notnull().any():
            return []

        def text(at: dict[str, int]) -> str:
            return ("at least " if queued[at] else "") + amount(float(cost[at]), "veh h")

        def position(flat_index: int) -> dict[str, int]:
            at = np.unravel_index(int(flat_index), cost.shape)
            return {str(dim): int(n) for dim, n in zip(cost.dims, at, strict=True)}

        def where(at: dict[str, int]) -> str:
            return ", ".join(slices.fixed_values(self.dataset.isel(at)))

        best = position(ranked.fillna(np.inf).data.argmin())
        other = best | slices.without_control(cost)
        if other == best or cost[other].isnull():
            other = position(cost.fillna(-np.inf).data.argmax())
        least, most = float(cost[best]), float(cost[other])
        if most - least <= TOLERANCE * max(abs(most), 1):
            return [f"{what} is {text(best)}."]
        differs = {dim: n for dim, n in other.items() if n != best[dim]}
        return [
            f"{what} is least at {where(best)}: {text(best)}, against {text(other)} at "
            f"{where(differs)}."
        ]
