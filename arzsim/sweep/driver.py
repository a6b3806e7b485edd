"""A run from start to end: make the store ready, find workers, compute what is missing."""

import errno
import tempfile
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from arzsim.errors import InputError, RunError
from arzsim.rules.ready import ready_rules, rule_digests
from arzsim.store import lifecycle, open_results
from arzsim.store.addresses import StoreLike, is_url
from arzsim.store.lifecycle import OnConflict
from arzsim.store.root import Root
from arzsim.store.summary import Summary, findings, summarize
from arzsim.store.variables import bytes_per_case
from arzsim.store.wording import counted
from arzsim.store.writing import Writer
from arzsim.study import load_study, remarks
from arzsim.study.core import Study
from arzsim.sweep.clusters import ClientLike, Place, choose_place
from arzsim.sweep.numerics import numerics_id
from arzsim.sweep.planning import StudyLike, plan
from arzsim.sweep.progress import Reporter, rate_text, size_text
from arzsim.sweep.signals import stoppable
from arzsim.sweep.verification import spot_check

if TYPE_CHECKING:
    import xarray as xr


def run(
    study: StudyLike,
    store: StoreLike | None = None,
    client: "ClientLike | None" = None,
    *,
    workers: int | None = None,
    cluster: StoreLike | None = None,
    overwrite: bool = False,
    set_aside: bool = False,
    progress: bool = True,
) -> "xr.Dataset":
    """Compute the cases of a study that the store lacks, and return all its results.

    Without a store the results are in memory, and series and fields are not kept. Invalid and
    failed cases raise nothing: see `status` and `reason`.

    Args:
        study: a study file, a dict of the same content, or a loaded study.
        store: the directory to create, resume or grow.
        client: a Dask client, or the address or scheduler file of a running scheduler.
        workers: the number of local workers; by default one for each core.
        cluster: a cluster file, to compute in jobs of a batch system.
        overwrite: replace a store that does not fit the study.
        set_aside: rename such a store instead.
        progress: report on standard error.
    """
    study = load_study(study)
    place = choose_place(workers, client, cluster)
    on_conflict = conflict_policy(overwrite, set_aside)
    reporter = Reporter(enabled=progress)
    if store is not None:
        fill_store(study, store, place, on_conflict, reporter)
        return open_results(store)
    _require_memory(study)
    if study.record_times:
        reporter.say("Series and fields are kept only in a store: give `run` one to see them.")
    with tempfile.TemporaryDirectory(prefix="arzsim-") as directory:
        scratch = Path(directory, "results.zarr")
        fill_store(study, scratch, place, on_conflict, reporter, scratch=True)
        return open_results(scratch).load(scheduler="synchronous").drop_encoding()


def conflict_policy(overwrite: bool, set_aside: bool) -> OnConflict:
    if overwrite and set_aside:
        raise InputError("Give --overwrite or --set-aside, not both.")
    return "overwrite" if overwrite else "set aside" if set_aside else "refuse"


def fill_store(
    study: Study,
    store: StoreLike,
    place: Place,
    on_conflict: OnConflict,
    reporter: Reporter,
    *,
    scratch: bool = False,
) -> Summary:
    """A `scratch` store is this process's own, which workers elsewhere cannot reach."""
    if is_url(store):
        raise InputError(
            f"{store}: a store is written to a directory on a file system, not a URL. "
            "Upload it when it is done; it can be analysed from there."
        )
    path = Path(store).expanduser().resolve()
    for remark in remarks(study):
        reporter.say(f"Warning: {remark}")
    digests = rule_digests(study.user_rules)
    check = partial(spot_check, say=reporter.say)
    request = lifecycle.Request(path, plan(study), numerics_id(), on_conflict, check, digests)
    try:
        summary = summarize(Root.open(path)) if lifecycle.is_finished(request) else None
        if summary is None or summary.failed or summary.pending:
            ready_rules(study.user_rules)  # a faulty one is refused before the store is touched
            with stoppable(), lifecycle.writing(request, reporter.say) as writer:
                _compute(writer, place, reporter, workers_write=place.is_local or not scratch)
            summary = summarize(Root.open(path))
    except OSError as error:
        raise RunError(_cannot_write(path, error)) from error
    if reporter.computed:
        rate = rate_text(reporter.computed / reporter.seconds)
        computed = counted(reporter.computed, "case")
        reporter.say(f"Computed {computed} in {reporter.seconds:.3f} s ({rate}), start-up aside.")
    else:
        reporter.say("Nothing to compute.")
    reporter.say(findings(summary) if scratch else f"{store} holds {findings(summary)}")
    return summary


def _compute(writer: Writer, place: Place, reporter: Reporter, *, workers_write: bool) -> None:
    layout = writer.layout
    todo = writer.open_blocks()
    if not todo:
        return
    missing = sum(todo.values())
    done = layout.study.size - missing
    stored = f"; {done:,} are in the store" if done else ""
    reporter.say(
        f"{layout.study.name}: computing {counted(missing, 'case')} "
        f"in {counted(len(todo), 'block')}{stored}."
    )
    with place.start(layout.study, todo, reporter.say) as pool:
        from arzsim.sweep.dispatch import Dispatcher
        from arzsim.sweep.tasks import Assignment

        Dispatcher(pool, Assignment(writer, workers_write=workers_write), todo, reporter).run()


def _require_memory(study: Study) -> None:
    from distributed.system import MEMORY_LIMIT

    size = bytes_per_case(study) * study.size
    if size > MEMORY_LIMIT / 2:
        raise InputError(
            f"The results of {study.name} take {size_text(size)}, too much for the memory of this "
            "machine. Give `run` a store."
        )


def _cannot_write(store: Path, error: OSError) -> str:
    advice = {
        errno.ENOSPC: "Free some space",
        errno.EDQUOT: "Free some space",
        errno.EROFS: "Make it writable",
        errno.EACCES: "Make it and its parent directory writable",
        errno.EPERM: "Make it and its parent directory writable",
    }.get(error.errno or 0, "Put that right")
    return (
        f"Cannot write to {store}: {error.strerror or error}. {advice} and run the same command "
        "again; it goes on from the cases that are stored."
    )
