"""A search from start to end: take up its history, try candidates, check the best, write it out."""

import math
import os
import time
from pathlib import Path

from arzsim.errors import InputError, RunError
from arzsim.files.saving import replacing
from arzsim.search.best_file import best_files
from arzsim.search.checks import AS_SEARCHED, run_checks
from arzsim.search.findings import findings, rejections
from arzsim.search.history import BEST, HISTORY, REPORT, History
from arzsim.search.outcome import Optimum, optimum_of
from arzsim.search.problem import Compute, Problem, read_problem
from arzsim.search.strategy import Strategy
from arzsim.store.lock import locked
from arzsim.store.wording import counted
from arzsim.study import load_study, remarks
from arzsim.sweep.clusters import ClientLike, Place, choose_place
from arzsim.sweep.driver import conflict_policy
from arzsim.sweep.planning import StudyLike
from arzsim.sweep.progress import Reporter, rate_text
from arzsim.sweep.signals import stoppable

_SECONDS_BETWEEN_NEWS = (2.0, 60.0)


def optimize(
    study: StudyLike,
    out: str | os.PathLike[str],
    client: "ClientLike | None" = None,
    *,
    workers: int | None = None,
    cluster: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    set_aside: bool = False,
    progress: bool = True,
) -> Optimum:
    """Search as the study's `optimize` section says, or go on with that search.

    Args:
        study: a study file, a dict of the same content, or a loaded study.
        out: the folder for best.yaml, history.zarr and report.html.
        client, workers, cluster: where to compute, as for `run`.
        overwrite: replace a search in that folder that does not fit the study.
        set_aside: rename such a search instead.
        progress: report on standard error.
    """
    problem = read_problem(load_study(study))
    place = choose_place(workers, client, cluster)
    on_conflict = conflict_policy(overwrite, set_aside)
    reporter = Reporter(enabled=progress)
    folder = _folder(out, problem)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with stoppable(), locked(folder / HISTORY):
            history = History(folder / HISTORY, problem, on_conflict)
            history.load(reporter.say)
            is_written = all((folder / name).is_file() for name in (BEST, REPORT))
            if len(history) >= problem.budget and history.conclusion and is_written:
                reporter.say("Nothing to compute.")
            else:
                _search_and_check(problem, history, place, reporter)
    except OSError as error:
        raise RunError(
            f"Cannot write to {folder}: {error.strerror or error}. Put that right and run the same "
            "command again; it goes on from the candidates that are stored."
        ) from error
    reporter.say(f"{out} holds {BEST}, {HISTORY} and {REPORT}.")
    return Optimum.from_json(history.conclusion)


def _folder(out: str | os.PathLike[str], problem: Problem) -> Path:
    if "://" in os.fspath(out):
        raise InputError(f"{out}: a search is kept in a folder on a file system, not at a URL.")
    folder = Path(out).expanduser().resolve()
    nearest = next(each for each in (folder, *folder.parents) if each.exists())
    if not nearest.is_dir():
        raise InputError(f"{out} cannot be a folder: {nearest} is a file. Choose another with -o.")
    if problem.file.resolve() == folder / BEST:
        raise InputError(f"The search would write over {problem.file}. Choose another folder.")
    return folder


def _search_and_check(problem: Problem, history: History, place: Place, reporter: Reporter) -> None:
    from arzsim.sweep.session import session

    for remark in remarks(problem.study):
        reporter.say(f"Warning: {remark}")
    typical = problem.typical
    stored = f"; {len(history):,} are in the history" if len(history) else ""
    reporter.say(
        f"{problem.study.name}: searching {counted(len(problem.space.own), 'value')} with "
        f"{counted(problem.budget, 'candidate')} of "
        f"{counted(typical.size // problem.population, 'case')}{stored}."
    )
    with session(typical, place, reporter, meanwhile=load_libraries) as workers:
        try:
            search(problem, history, workers.compute, reporter)
        finally:
            history.save_if_behind()
        if math.isnan(history.verdicts.worth[history.best]):
            causes = " ".join(each.text for each in rejections(history))
            raise RunError(f"No candidate has a result. {causes} Change the ranges under `over`.")
        reporter.say("Checking the best candidate.")
        checks = run_checks(problem, history, workers.compute)

    from arzsim.search.report import search_page

    found = findings(problem, history, checks)
    worth = problem.goal.text(checks.trials[AS_SEARCHED].after.worth)
    remark = f"The best of {counted(len(history), 'candidate')}: {problem.goal.word} {worth}."
    texts = {
        **best_files(problem.study_of(history.values[history.best]), remark),
        REPORT: search_page(problem, history, checks, found),
    }
    for name, text in texts.items():
        with replacing(history.path.with_name(name)) as scratch:
            scratch.write_text(text, encoding="utf-8")
    history.conclusion = optimum_of(problem, history, checks, found).as_json()
    history.save()


def load_libraries() -> None:
    """They take seconds, in which the workers would wait."""
    import cma  # noqa: F401
    import xarray as xr
    import zarr  # noqa: F401

    xr.backends.list_engines()


def search(problem: Problem, history: History, compute: Compute, reporter: Reporter) -> None:
    """Try candidates until the history holds the whole budget."""
    if len(history) >= problem.budget:
        return
    cases = problem.counted(problem.study).size
    news = _News(problem, history, reporter)
    proposed = 0
    with reporter.counting(problem.budget * cases, len(history) * cases):
        for generation in Strategy(problem.space, problem.population, problem.seed, history):
            untried = generation[len(history) - proposed : problem.budget - proposed]
            if len(untried):
                history.add(untried, problem.judge(untried, compute))
                news.tell()
            proposed += len(generation)
            if proposed >= problem.budget:
                break
    rate = rate_text(reporter.computed / reporter.seconds)
    computed = counted(reporter.computed, "case")
    reporter.say(f"Computed {computed} in {reporter.seconds:.3f} s ({rate}), start-up aside.")


class _News:
    """Says the best so far when it has changed, ever more rarely."""

    def __init__(self, problem: Problem, history: History, reporter: Reporter) -> None:
        self._goal, self._history, self._reporter = problem.goal, history, reporter
        self._started = self._next = time.monotonic()
        self._last = ""

    def tell(self) -> None:
        history, now = self._history, time.monotonic()
        if now < self._next:
            return
        best = history.verdicts.part(history.best)
        text = self._goal.text(float(best.worth))
        text += ", which breaks `at_most`" if best.excess > 0 else ""
        if text != self._last:
            shortest, longest = _SECONDS_BETWEEN_NEWS
            self._last = text
            self._next = now + min(max((now - self._started) / 4, shortest), longest)
            self._reporter.say(f"Best so far, of {counted(len(history), 'candidate')}: {text}.")
