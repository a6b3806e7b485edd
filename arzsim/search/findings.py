"""What a search and its checks have found, in words."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arzsim.analysis.matching import case_starts
from arzsim.analysis.misfits import BASELINES, baseline_speeds
from arzsim.caveats import cases, kinds
from arzsim.caveats.kinds import Caveat
from arzsim.files.problems import listed
from arzsim.flags import Reason, Status
from arzsim.search.checks import AS_GOOD, AS_SEARCHED, FINER, HELD_OUT, LESS_DEMAND, Checks, Pair
from arzsim.search.goal import Goal
from arzsim.search.history import History
from arzsim.search.problem import Problem
from arzsim.search.space import Flags, Floats, Space
from arzsim.store.wording import counted

_NEAR_A_BOUND = 0.005  # shares of the distance between the bounds
_LOOSE = 0.2
_GRID_EFFECT = 0.1  # relative
_LOST_DISTANCE = 0.002
_UNSEEN_QUEUE = 100  # vehicles
FITTED_DAYS = "the mean of the fitted days"


class Finding(NamedTuple):
    text: str
    is_warning: bool = False


def findings(problem: Problem, history: History, checks: Checks) -> list[Finding]:
    goal, searched = problem.goal, checks.trials[AS_SEARCHED]
    return [
        *_bounds_on_results(goal, searched),
        *_start(problem, searched),
        *_survival(goal, checks.trials),
        *_caveats(goal, searched),
        *_baselines(problem, checks),
        *_values(problem, history, checks),
        *_convergence(goal, history, checks),
        *rejections(history),
    ]


def on_a_bound(space: Space, best: Floats) -> Flags:
    return np.abs(space.shares_of(best) - 0.5) > 0.5 - _NEAR_A_BOUND


def undetermined(space: Space, checks: Checks) -> Flags:
    return checks.highest - checks.lowest >= _LOOSE * (space.high - space.low)


def baseline_errors(problem: Problem, pair: Pair) -> dict[str, Floats]:
    """Of a fit: each baseline's error in each case."""
    matching = problem.goal.matching
    assert matching
    starts = case_starts(pair.after.study).ravel()
    speeds = {BASELINES[name]: each for name, each in baseline_speeds(matching, starts).items()}
    speeds[FITTED_DAYS] = matching.usual(starts, case_starts(problem.counted(problem.study)))
    errors = {name: matching.error(speed, starts) for name, speed in speeds.items()}
    return {name: error for name, error in errors.items() if np.isfinite(error).all()}


def rejections(history: History) -> Iterator[Finding]:
    verdicts = history.verdicts
    for status in (Status.INVALID, Status.FAILED):
        reasons = Counter(verdicts.reason[verdicts.status == status].tolist())
        if reasons:
            why = ", ".join(f"{Reason(key).name.lower()} ({n:,})" for key, n in reasons.items())
            yield Finding(
                f"{reasons.total():,} of {counted(len(history), 'candidate')} counted as worst, "
                f"being {status.name.lower()}: {why}.",
                is_warning=status == Status.FAILED,
            )


def _bounds_on_results(goal: Goal, pair: Pair) -> Iterator[Finding]:
    if not goal.bounds:
        return
    values = "; ".join(
        f"{bound.name} is {bound.text(value)} (at most {bound.text(bound.limit)})"
        for bound, value in zip(goal.bounds, pair.after.verdict.bounded[0], strict=True)
    )
    if pair.after.excess > 0:
        yield Finding(
            f"No candidate meets `at_most`; this is the nearest: {values}. Loosen the bound, "
            "widen the ranges, or raise the budget.",
            is_warning=True,
        )
    else:
        yield Finding(f"`at_most` is kept: {values}.")


def _start(problem: Problem, pair: Pair) -> Iterator[Finding]:
    space, goal = problem.space, problem.goal
    if moved := _names(space, (space.own < space.low) | (space.own > space.high)):
        yield Finding(f"The study's own {moved} lies outside its range; the start was moved in.")
    is_worse = pair.gain < 0 and not np.isclose(pair.after.worth, pair.before.worth)
    if is_worse and pair.before.excess > 0:
        yield Finding(
            f"The study as given breaks `at_most`; coming within or nearer to it costs "
            f"{goal.text(-pair.gain)}."
        )
    elif is_worse:
        yield Finding(
            f"The study as given, with {goal.text(pair.before.worth)}, does better than anything "
            "found within the ranges. Leave it as it is, or widen them.",
            is_warning=True,
        )


def _survival(goal: Goal, trials: dict[str, Pair]) -> Iterator[Finding]:
    searched = trials[AS_SEARCHED]
    has_gain = searched.gain > AS_GOOD * abs(searched.after.worth)
    survived, on_the_edge = [], False
    for name, pair in trials.items():
        faults = []
        is_lost = has_gain and not pair.gain >= searched.gain / 2
        if is_lost and name == LESS_DEMAND and pair.gain >= 0 and not goal.matching:
            yield Finding(f"With {name} there is less to gain: {goal.text(pair.gain)}.")
        elif is_lost:
            faults.append(
                f"the gain of {goal.text(searched.gain)} does not survive: {goal.word} goes from "
                f"{goal.text(pair.before.worth)} to {goal.text(pair.after.worth)}"
            )
        elif name == FINER and not np.isclose(pair.after.worth, searched.after.worth, _GRID_EFFECT):
            faults.append(f"{goal.word} becomes {goal.text(pair.after.worth)}")
        faults += [
            f"{bound.name} reaches {bound.text(value)}, above its bound"
            for bound, value in zip(goal.bounds, pair.after.verdict.bounded[0], strict=True)
            if value > bound.limit and not searched.after.excess
        ]
        if not faults:
            if name != AS_SEARCHED and not is_lost:
                survived.append(name)
            continue
        advice = {FINER: " Search with finer cells.", HELD_OUT: " Search over more days."}
        on_the_edge |= name not in advice
        yield Finding(f"With {name}, {', and '.join(faults)}.{advice.get(name, '')}", True)
    if on_the_edge and not goal.matching:
        yield Finding(
            "The result lies on the edge of breakdown or of a bound. For one that holds, optimise "
            "over demand levels or seeds: add a `sweep` with an axis that sets `ROAD.demand.scale` "
            "(or `ROAD.demand`) or `ROAD.demand.noise.seed`.",
            is_warning=True,
        )
    if survived:
        what = "At least half of the gain survives" if has_gain else "The result holds with"
        yield Finding(f"{what}: {'; '.join(survived)}.")


def _caveats(goal: Goal, pair: Pair) -> Iterator[Finding]:
    study = pair.after.study
    positions = np.unravel_index(np.arange(study.size), study.shape) if study.axes else ()
    bits = cases.find(study, study.swept(positions), pair.after.results)
    yield _left_behind(pair, bool(kinds.has(bits, Caveat.QUEUED).any()))
    longest = np.fmax.reduce(pair.after.results["peak_queue"])
    if goal.matching and np.nanmax(longest, initial=0) > _UNSEEN_QUEUE:
        yield Finding(
            f"The fit holds up to {np.nanmax(longest):,.0f} vehicles in the entry queue of "
            f"{study.roads[np.nanargmax(longest)]}, where no detector sees them. If the real road "
            "had no such queue, bound `peak_queue` under `at_most`.",
            is_warning=True,
        )
    if not goal.matching:
        places = [each.name for each in study.junctions], study.roads
        of_exits = Caveat.SHORT_EXIT | Caveat.JAMMED_EXIT
        for text in kinds.about_cases(kinds.count(bits), *places, study.size, of_exits):
            yield Finding(text, is_warning=True)


def _left_behind(pair: Pair, is_queued: bool) -> Finding:
    before, after = (np.nansum(run.results["queue"], axis=1).max() for run in pair)
    usual, covered = (run.results["distance"].mean() for run in pair)
    faults = []
    if after >= 1:
        faults.append(f"{after:,.0f} vehicles are still queued to enter ({before:,.0f} as given)")
    elif is_queued:
        faults.append("vehicles are still queued on the roads")
    if covered < (1 - _LOST_DISTANCE) * usual:
        faults.append(f"traffic has covered {100 - 100 * covered / usual:.1f} % less distance")
    if not faults:
        return Finding("It leaves no vehicle queued when the run ends.")
    return Finding(
        f"When the run ends, {', and '.join(faults)}. What they lose later is not counted, so the "
        "result may win by holding them back. Run for longer, or bound `queue` under `at_most`.",
        is_warning=True,
    )


def _baselines(problem: Problem, checks: Checks) -> Iterator[Finding]:
    goal = problem.goal
    if not goal.matching:
        return
    days = "the days held out" if HELD_OUT in checks.trials else "the fitted days"
    pair = checks.trials.get(HELD_OUT, checks.trials[AS_SEARCHED])
    errors = {name: each.mean() for name, each in baseline_errors(problem, pair).items()}
    beside = "; ".join(f"{name} {goal.text(error)}" for name, error in errors.items())
    yield Finding(f"On {days} the error is {goal.text(pair.after.worth)}. Baselines: {beside}.")
    if better := [name for name, error in errors.items() if error < pair.after.worth]:
        name = min(better, key=errors.__getitem__)
        calendar = "The calendar" if "mean" in name else "A baseline"
        yield Finding(f"{calendar} does better than the model on {days}: {name}.", is_warning=True)
    if HELD_OUT not in checks.trials:
        yield Finding("No day is held out, so this error flatters the fit. Add `hold_out`.", True)
    if goal.matching.unmatched:
        yield Finding(f"Not at the site, and left out: {listed(goal.matching.unmatched)}.")


def _values(problem: Problem, history: History, checks: Checks) -> Iterator[Finding]:
    space = problem.space
    loose = undetermined(space, checks)
    if names := _names(space, on_a_bound(space, history.values[history.best])):
        yield Finding(
            f"On a bound: {names}. A wider range, if possible, may do better.", is_warning=True
        )
    else:
        yield Finding("No value sits on a bound.")
    by = "the data" if problem.goal.matching else f"the {problem.goal.word}"
    if names := _names(space, loose):
        yield Finding(
            f"Not determined by {by}: {names}. Each can move by a fifth of its range, alone or "
            f"with others, at a cost of under {100 * AS_GOOD:g} %.",
            is_warning=bool(problem.goal.matching),
        )
    else:
        yield Finding(f"Every value is determined by {by}.")


def _convergence(goal: Goal, history: History, checks: Checks) -> Iterator[Finding]:
    best = history.verdicts.worth[history.best]
    earlier = history.verdicts.part(slice(1 + len(history) * 4 // 5))
    margin = AS_GOOD * abs(best)
    if checks.best_probe < best - margin:
        what = f"a step away from the best gives {goal.text(checks.best_probe)}"
    elif earlier.worth[earlier.ranked()[0]] > best + margin:
        what = "it was still gaining in its last fifth"
    else:
        return
    yield Finding(f"The search has not settled: {what}. A larger `budget` goes on from here.", True)


def _names(space: Space, which: Flags) -> str:
    """A plan's steps are named by their times."""
    names = []
    for each, columns in space.columns():
        steps = [time for time, chosen in zip(each.steps, which[columns], strict=False) if chosen]
        if which[columns].all():
            names.append(each.name)
        elif steps:
            names.append(f"{each.name} (the steps from {listed(steps, 12)})")
    return ", ".join(names)
