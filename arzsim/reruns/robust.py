"""`robustness`: how far a store's results move with finer cells, a longer run and longer exits."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import xarray as xr
from dask.system import CPU_COUNT

from arzsim.analysis.axes import demand_axes, demand_coordinate, study_of
from arzsim.errors import InputError
from arzsim.reruns.moves import Result, as_dataset, in_words
from arzsim.reruns.outcomes import Outcome, Position, comparable, run_case
from arzsim.reruns.sample import telling_cases, telling_lines, thinned
from arzsim.reruns.variants import variants
from arzsim.rules.ready import ready_rules
from arzsim.store import StoreLike, open_results
from arzsim.store.compatibility import outdated, stored_rules
from arzsim.store.wording import case_label, counted
from arzsim.study.core import Study
from arzsim.sweep.compute import warm_up
from arzsim.sweep.progress import Reporter

AS_GIVEN = ""
_CASES_PER_LINE = 4  # of `sample`
_LEAST_DELAY = 0.2  # of the time spent: a move of a smaller delay is measured against this

Outcomes = Mapping[Position, Mapping[str, Outcome]]


def robustness(
    store: StoreLike | xr.Dataset,
    *,
    along: str | None = None,
    sample: int = 12,
    workers: int | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Run a telling sample of a store's cases again, with changes that should not matter.

    For each `result` of the sample, the dataset has its `value`, what that becomes under each
    `change`, the relative `move`, whether it is `robust`, and else what it was `moved_by`. The
    attribute `summary` says so in words. The store stays as it is.

    Args:
        store: a store, or any selection of its results.
        along: the axis along which demand rises, for the capacity drop.
        sample: how many cases to run; a quarter as many lines along that axis come on top.
        workers: threads on this machine; by default one for each core.
        progress: report on standard error.
    """
    if sample < 1 or (workers is not None and workers < 1):
        raise InputError("`sample` and `workers` must be at least 1.")
    dataset = store if isinstance(store, xr.Dataset) else open_results(store)
    study = study_of(dataset)
    changed = variants(study)
    provenance = {key: value for key, value in dataset.attrs.items() if key != "format_version"}
    if not changed:
        summary = "Nothing to vary: `method: riemann` is exact, and has no cells, time or lengths."
        return as_dataset([], []).assign_attrs(provenance, analysis="robustness", summary=summary)

    ready_rules(study.user_rules).require_same(stored_rules(dataset.attrs))
    demand = _demand(dataset, along)
    dataset = thinned(dataset, but=() if demand is None else demand.dims)
    cases = telling_cases(dataset, sample)
    if not cases:
        raise InputError("the store has no finished case of `method: godunov` to run again.")
    lines = []
    if demand is not None:
        lines = telling_lines(dataset, demand, max(1, sample // _CASES_PER_LINE))
    positions = sorted({*cases, *(position for line in lines for position in line)})
    studies = {AS_GIVEN: replace(study, cell_centres={}), **changed}
    outcomes = _run(studies, positions, workers or CPU_COUNT, Reporter(enabled=progress))

    results = [each for line in lines for each in _of_line(study, line, outcomes)]
    results += [each for case in cases for each in _of_case(study, case, outcomes[case])]
    moves = as_dataset(results, list(changed))
    said = [f"Ran {len(positions):,} of {counted(study.size, 'case')} again.", *in_words(moves)]
    if failed := sum(
        np.isnan(o.time_on_exits) for each in outcomes.values() for o in each.values()
    ):
        said.append(f"{counted(failed, 'run')} failed, and could not be compared.")
    said += [f"The store is out of date: {each}." for each in outdated(dataset.attrs, study)]
    return moves.assign_attrs(provenance, analysis="robustness", summary="\n".join(said))


def _demand(dataset: xr.Dataset, along: str | None) -> xr.DataArray | None:
    """As in the report: the axis named, or else the last that varies a demand."""
    names = [along] if along else [each for each in demand_axes(dataset) if dataset[each].size > 1]
    if not names or not dataset.sizes.get("junction"):
        return None
    return demand_coordinate(dataset, names[-1])


def _run(
    studies: Mapping[str, Study], positions: list[Position], workers: int, reporter: Reporter
) -> Outcomes:
    """The case as given is run too, so that all that is compared comes from the same code."""
    warm_up(studies[AS_GIVEN], reporter.say)
    outcomes: dict[Position, dict[str, Outcome]] = {position: {} for position in positions}
    with ThreadPoolExecutor(workers) as pool:  # the kernel releases the GIL
        for change, study in studies.items():
            reporter.say(f"Running {counted(len(positions), 'case')}: {change or 'as given'}.")
            found = pool.map(run_case, [study] * len(positions), positions)
            for known, outcome in zip(outcomes.values(), found, strict=True):
                known[change] = comparable(change, outcome, known.get(AS_GIVEN, outcome))
    return outcomes


def _of_case(study: Study, case: Position, outcomes: Mapping[str, Outcome]) -> Iterator[Result]:
    label, given = case_label(study, case), outcomes[AS_GIVEN]
    for number, junction in enumerate(study.junctions):
        flows = {change: each.outflow[number] for change, each in outcomes.items()}
        yield Result(label, "outflow", junction.name, flows[AS_GIVEN], flows)
    floors = {"time_spent": 0.0, "delay": _LEAST_DELAY * given.time_spent, "peak_queue": 0.0}
    for name, floor in floors.items():
        totals = {change: getattr(each, name) for change, each in outcomes.items()}
        yield Result(label, name, "", totals[AS_GIVEN], totals, floor)


def _of_line(study: Study, line: list[Position], outcomes: Outcomes) -> Iterator[Result]:
    """The measures of the junctions that saturate in the study as given."""
    fixed = [n for n, places in enumerate(zip(*line, strict=True)) if len(set(places)) == 1]
    others = replace(study, axes=tuple(study.axes[n] for n in fixed))
    label, last = case_label(others, [line[0][n] for n in fixed]), outcomes[line[-1]]
    for number in np.flatnonzero(last[AS_GIVEN].held):
        flows = {c: np.array([outcomes[case][c].outflow[number] for case in line]) for c in last}
        measures = {
            "capacity": {change: each.max() for change, each in flows.items()},
            "discharge": {change: each[-1] for change, each in flows.items()},
            "capacity_drop": {change: 1 - each[-1] / each.max() for change, each in flows.items()},
        }
        for name, values in measures.items():
            yield Result(label, name, study.junctions[number].name, values[AS_GIVEN], values)
