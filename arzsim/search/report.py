"""report.html of a search."""

import numpy as np

from arzsim.analysis.matching import case_starts
from arzsim.figures import search as figures
from arzsim.figures import style
from arzsim.figures.misfit import speeds_figure
from arzsim.figures.report.rendering import Picture, Section, Table, picture, sections_page
from arzsim.search.checks import AS_GOOD, AS_SEARCHED, HELD_OUT, Checks, Pair
from arzsim.search.findings import Finding, baseline_errors, on_a_bound, undetermined
from arzsim.search.goal import UNITS
from arzsim.search.history import History
from arzsim.search.outcome import change_text
from arzsim.search.problem import Problem
from arzsim.store.wording import case_label, counted

_MOST_PLANS = 8
_MOST_ROWS = 60
_TOTALS = {"time_spent": "veh h", "delay": "veh h", "distance": "veh km"}


def search_page(problem: Problem, history: History, checks: Checks, found: list[Finding]) -> str:
    goal, pair = problem.goal, checks.trials[AS_SEARCHED]
    result = Section(
        "Result",
        numbers={
            f"{goal.word}, as given": goal.text(pair.before.worth),
            f"{goal.word}, best": goal.text(pair.after.worth),
            "change": change_text(pair),
            "candidates": f"{len(history):,}",
        },
        sentences=[each.text for each in found if not each.is_warning],
        notices=[each.text for each in found if each.is_warning],
    )
    with style.styled():
        sections = [
            result,
            _values(problem, history, checks),
            _before_and_after(problem, checks),
            _trials(problem, checks),
            _search(problem, history),
        ]
    return sections_page(f"{problem.study.name}, optimised", problem.study.description, sections)


def _values(problem: Problem, history: History, checks: Checks) -> Section:
    space, best = problem.space, history.values[history.best]
    remarks = {"on a bound": on_a_bound(space, best), "not determined": undetermined(space, checks)}
    rows = [
        [
            label,
            "–" if np.isnan(space.own[at]) else each.text(space.own[at]),
            each.text(best[at]),
            f"{checks.lowest[at]:.4g} to {checks.highest[at]:.4g}",
            f"{each.low:.6g} to {each.high:.6g}",
            ", ".join(remark for remark, applies in remarks.items() if applies[at]),
        ]
        for at, (label, each) in enumerate(zip(space.labels, space.owners, strict=True))
    ]
    arrays = space.own, best, checks.lowest, checks.highest
    end = float(np.max(problem.study.all_values()["simulation.duration"]))
    plans = [
        figures.Plan(
            style.with_unit(each.name, each.unit.symbol),
            np.array([*each.times, end]),
            (each.low, each.high),
            figures.Values(*(array[columns] for array in arrays)),
        )
        for each, columns in space.columns()
        if each.times
    ]
    pictures = []
    if plans:
        pictures.append(picture(figures.plans_figure(plans[:_MOST_PLANS]), "The plan in time"))
    numbers = [at for at, each in enumerate(space.owners) if not each.times][:_MOST_ROWS]
    if numbers:
        shares = figures.Values(*(space.shares_of(array)[numbers] for array in arrays))
        figure = figures.values_figure([space.owners[at].name for at in numbers], shares)
        pictures.append(picture(figure, "Each value within its range"))
    return Section(
        "The fitted values" if problem.goal.matching else "The plan" if plans else "The values",
        tables=[Table(["", "as given", "best", "as good", "range", ""], rows, (1, 2, 3, 4))],
        pictures=pictures,
        notes=[
            f"As good: the span among all that was tried within {100 * AS_GOOD:g} % of the best, "
            "steps away from it included. It is no confidence interval. `best.yaml` is the study "
            "with the best values."
        ],
    )


def _before_and_after(problem: Problem, checks: Checks) -> Section:
    pair = checks.trials[AS_SEARCHED]
    study = pair.after.study
    if problem.goal.matching:
        return Section(
            "Before and after",
            tables=[_errors(problem, checks)],
            pictures=[_speeds(problem, checks)],
        )
    rows = [
        [
            f"{name.replace('_', ' ')} [{units}]",
            *(f"{run.results[name].mean():,.1f}" for run in pair),
        ]
        for name, units in _TOTALS.items()
    ]
    for name, title in (("peak_queue", "longest queue"), ("queue", "queue at the end")):
        longest = np.array([np.fmax.reduce(run.results[name]) for run in pair]).T
        rows += [
            [f"{title}, {road} [veh]", *(f"{value:,.0f}" for value in values)]
            for road, values in zip(study.roads, longest, strict=True)
            if (values >= 0.5).any()
        ]
    notes = []
    if study.size > 1:
        first = case_label(study, [0] * len(study.axes))
        notes.append(
            f"Totals are means over {study.size:,} cases, and queues the longest in any. "
            f"The figure shows {first}."
        )
    figure = figures.course_figure(
        np.array(checks.course.after.study.record_times),
        [junction.name for junction in study.junctions],
        *(
            (np.nansum(run.results["series/queue"][0], axis=1), run.results["series/outflow"][0])
            for run in checks.course
        ),
    )
    return Section(
        "Before and after",
        tables=[Table(["", "as given", "best"], rows[:_MOST_ROWS], (1, 2))],
        pictures=[picture(figure, "Queues and flows in time, before and after")],
        notes=notes,
    )


def _errors(problem: Problem, checks: Checks) -> Table:
    """The mean error on the fitted days and on those held out, beside the baselines."""
    titles = {AS_SEARCHED: "fitted days", HELD_OUT: HELD_OUT}
    pairs = {title: checks.trials[name] for name, title in titles.items() if name in checks.trials}
    columns = [
        {"the study as given": pair.before.worth, "the fitted study": pair.after.worth}
        | {name: errors.mean() for name, errors in baseline_errors(problem, pair).items()}
        for pair in pairs.values()
    ]
    rows = [
        [name, *(f"{each[name]:.1f}" if name in each else "–" for each in columns)]
        for name in dict.fromkeys(name for each in columns for name in each)
    ]
    return Table(["speed error [km/h]", *pairs], rows, (1, 2))


def _speeds(problem: Problem, checks: Checks) -> Picture:
    goal, pair = problem.goal, checks.trials.get(HELD_OUT, checks.trials[AS_SEARCHED])
    assert goal.matching
    start = np.asarray(case_starts(pair.after.study).flat[0])
    speeds = {
        title: goal.speeds(run.results)[0]
        for title, run in zip(("as given", "fitted"), pair, strict=True)
    }
    note = "a day held out" if HELD_OUT in checks.trials else "a fitted day"
    figure = speeds_figure(goal.matching, start, speeds, [note])
    return picture(figure, "Measured speed beside the simulated, before and after the fit")


def _trials(problem: Problem, checks: Checks) -> Section:
    goal = problem.goal

    def row(pair: Pair) -> list[str]:
        bounded = zip(goal.bounds, pair.after.verdict.bounded[0], strict=True)
        return [
            *(goal.text(run.worth) for run in pair),
            change_text(pair),
            *(bound.text(value) for bound, value in bounded),
        ]

    header = [goal.word, "as given", "best", "change", *(bound.name for bound in goal.bounds)]
    rows = [[name, *row(pair)] for name, pair in checks.trials.items()]
    return Section("Does the gain survive?", tables=[Table(header, rows, range(1, len(header)))])


def _search(problem: Problem, history: History) -> Section:
    goal, verdicts = problem.goal, history.verdicts
    cases = counted(problem.counted(problem.study).size, "case")
    label = style.with_unit(goal.word, UNITS[goal.minimize])
    figure = figures.search_figure(verdicts.worth, verdicts.excess, verdicts.ranked(), label)
    return Section(
        "The search",
        sentences=[
            f"CMA-ES with seed {problem.seed} and generations of {problem.population}, each "
            f"candidate over {cases}. The start gave "
            f"{goal.text(verdicts.worth[0])}, and the best is candidate {history.best:,}."
        ],
        pictures=[picture(figure, "What each candidate was worth, and the best so far")],
        notes=["`history.zarr` holds every candidate."],
    )
