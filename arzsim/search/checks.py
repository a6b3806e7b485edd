"""Runs that test the best candidate, since a search finds every loophole of a simulation."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from arzsim.caveats import cases
from arzsim.reruns.variants import FINER_CELLS, scaled, variants
from arzsim.search.goal import Verdicts
from arzsim.search.history import History
from arzsim.search.problem import Compute, Problem
from arzsim.search.space import Floats
from arzsim.store.variables import Results
from arzsim.study.core import Profile, Study

AS_GOOD = 0.005  # relative; a candidate that is worse by less is as good as the best
AS_SEARCHED, FINER, HELD_OUT = "as searched", "four times finer cells", "days held out"
LESS_DEMAND = "3 % less demand"
_DEMANDS = {LESS_DEMAND: 0.97, "3 % more demand": 1.03}
_TOTALS = {"time_spent", "delay", "distance", "peak_queue"}
_FOR_CAVEATS = {*cases.OF_CASES, *cases.OF_JUNCTIONS, *cases.OF_ROADS}
_PROBES = (-0.25, -0.125, 0.125, 0.25)  # shares of the distance between the bounds
_RIDGES = 3
_POINTS_IN_TIME = 180


class Run(NamedTuple):
    study: Study
    results: Results
    verdict: Verdicts

    @property
    def worth(self) -> float:
        return float(self.verdict.worth[0])

    @property
    def excess(self) -> float:
        return float(self.verdict.excess[0])


class Pair(NamedTuple):
    before: Run  # the study as given
    after: Run  # with the best candidate

    @property
    def gain(self) -> float:
        return self.before.worth - self.after.worth


@dataclass(frozen=True, eq=False)
class Checks:
    trials: dict[str, Pair]
    course: Pair  # the first case in time
    lowest: Floats  # of each value, among the candidates that are as good as the best
    highest: Floats
    best_probe: float  # the least worth found around the best candidate, within the bounds


def run_checks(problem: Problem, history: History, compute: Compute) -> Checks:
    goal, best = problem.goal, history.values[history.best]
    studies = [replace(each, cell_centres={}) for each in (problem.study, problem.study_of(best))]

    def pair(change: Callable[[Study], Study], wanted: Collection[str] = ()) -> Pair:
        runs = []
        for study in map(change, studies):
            results = compute(study, {*goal.variables, *wanted})
            runs.append(Run(study, results, goal.judge(study, results)))
        return Pair(*runs)

    counted = problem.counted
    trials = {
        AS_SEARCHED: pair(counted, _TOTALS | _FOR_CAVEATS),
        FINER: pair(lambda study: _finer(counted(study))),
    }
    for name, factor in _DEMANDS.items() if _demands(studies[1]) else {}:
        trials[name] = pair(lambda study: _with_demand(counted(study), factor))  # noqa: B023
    if problem.held_out.any():
        trials[HELD_OUT] = pair(problem.only_held_out)
    course = pair(lambda study: _first_case(counted(study)), {"series/queue", "series/outflow"})

    probes = _probes(problem, history)
    verdicts = [problem.judge(part, compute) for part in _in_parts(probes, 8 * problem.population)]
    worth, excess = (
        np.concatenate([getattr(each, name) for each in (history.verdicts, *verdicts)])
        for name in ("worth", "excess")
    )
    allowed = excess <= excess[history.best]
    as_good = allowed & np.isclose(worth, worth[history.best], rtol=AS_GOOD)
    values = np.concatenate([history.values, probes])[as_good]
    return Checks(trials, course, values.min(0), values.max(0), float(worth[allowed].min()))


def _in_parts(rows: Floats, most: int) -> list[Floats]:
    return [rows[first : first + most] for first in range(0, len(rows), most)]


def _probes(problem: Problem, history: History) -> Floats:
    """Steps from the best: in each value alone, and along the ridges on which good candidates lie,
    where one value makes up for another."""
    space = problem.space
    shares = space.shares_of(history.values[history.verdicts.ranked()])
    good = shares[: max(problem.population, len(shares) // 4)]
    directions = np.eye(len(space.own))
    if min(good.shape) > 1:
        ridges = np.linalg.svd(good - good.mean(0), full_matrices=False).Vh[:_RIDGES]
        directions = np.vstack([directions, ridges / np.abs(ridges).max(1, keepdims=True)])
    steps = np.concatenate([step * directions for step in _PROBES])
    return np.unique(space.values_at(shares[0] + steps), axis=0)


def _finer(study: Study) -> Study:
    return variants(study, keep_records=True)[FINER_CELLS]


def _demands(study: Study) -> list[str]:
    values = study.all_values()
    paths = [path for road in study.roads if (path := f"{road}.demand") in values]
    return [f"{path}.scale" if isinstance(values[path], Profile) else path for path in paths]


def _with_demand(study: Study, factor: float) -> Study:
    return scaled(study, _demands(study), factor)


def _first_case(study: Study) -> Study:
    """Recorded, also if the study records nothing."""
    first = {path: each[0] for axis in study.axes for path, each in axis.settings.items()}
    settings = {**study.settings, **first}
    times = np.linspace(0, settings["simulation.duration"], _POINTS_IN_TIME + 1)
    record_times = study.record_times or tuple(times.tolist())
    return replace(study, settings=settings, axes=(), record_times=record_times)
