"""Many small sweeps, one after another on the same workers, with their results in memory."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.store.blocks import Blocks
from arzsim.store.layout import Layout
from arzsim.store.variables import Results, bytes_per_case
from arzsim.study.core import Study
from arzsim.sweep.clusters import Place
from arzsim.sweep.clusters.pool import Pool
from arzsim.sweep.dispatch import Dispatcher
from arzsim.sweep.planning import seconds_per_case
from arzsim.sweep.progress import Reporter
from arzsim.sweep.tasks import Assignment, Variation
from arzsim.sweep.ways import CASES_SIDE_BY_SIDE

_BLOCK_SECONDS = 5.0
_BLOCK_BYTES = 48 * 2**20


class _Memory:
    """Takes the place of a store."""

    def __init__(self, layout: Layout, wanted: Collection[str]) -> None:
        self.layout = layout
        shape = (layout.study.size,)
        self.results = {
            each.key: each.blank(shape) for each in layout.variables if each.key in wanted
        }
        self.sent = {each.path: each.key for each in layout.chunked if each.key in wanted}
        self._open = np.ones(shape, bool)

    def open_cases(self, block: int) -> NDArray[np.intp]:
        return np.flatnonzero(self._open[self._cases_of(block)])

    def update(self, block: int, cases: NDArray[np.intp], results: Results, *, flush: bool) -> None:
        where = self._cases_of(block)[cases]
        self._open[where] = False
        for path, key in self.sent.items():
            self.results[key][where] = results[path]

    def _cases_of(self, block: int) -> NDArray[np.intp]:
        blocks = self.layout.blocks
        return np.atleast_1d(np.ravel_multi_index(blocks.positions(block), blocks.shape))


class Session:
    def __init__(self, dispatcher: Dispatcher, assigned: Study) -> None:
        self._dispatcher, self._assigned = dispatcher, assigned

    def compute(self, study: Study, wanted: Collection[str]) -> Results:
        """The variables with these keys. Their first dimension is the cases, in C order."""
        layout = Layout(study, _shared_out(study, self._dispatcher.threads))
        changes: dict[str, Any] = {
            field.name: getattr(study, field.name)
            for field in fields(study)
            if getattr(study, field.name) is not getattr(self._assigned, field.name)
        }
        memory = _Memory(layout, wanted)
        todo = {block: layout.blocks.size(block) for block in layout.blocks}
        self._dispatcher.compute(
            memory, todo, Variation(changes, layout.blocks, frozenset(memory.sent))
        )
        return memory.results


@contextmanager
def session(
    typical: Study, place: Place, reporter: Reporter, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[Session]:
    """Workers for sweeps like this one. Those that share most of its fields travel lightest.

    `meanwhile` is called while the workers start.
    """
    layout = Layout(typical, Blocks.of_about(1, typical.shape))
    todo = dict.fromkeys(layout.blocks, 1)
    with place.start(typical, todo, reporter.say) as pool:
        meanwhile()
        assignment = Assignment(_Memory(layout, ()), workers_write=False)
        dispatcher = Dispatcher(pool, assignment, todo, reporter)
        with dispatcher.ready(keep_workers=True), _prompt(pool):
            yield Session(dispatcher, typical)


@contextmanager
def _prompt(pool: Pool) -> Iterator[None]:
    """Dask holds messages back for up to 10 ms to send them together; here all would wait."""
    streams = [pool.client.scheduler_comm]
    if not pool.borrowed:
        streams += pool.client.cluster.scheduler.stream_comms.values()
    usual = [stream.interval for stream in streams]
    for stream in streams:
        stream.interval = 0
    try:
        yield
    finally:
        for stream, interval in zip(streams, usual, strict=True):
            stream.interval = interval


def _shared_out(study: Study, threads: int) -> Blocks:
    """A block for each thread, since all wait for the last one; more if they would be long."""
    vectors = max(1, int(_BLOCK_SECONDS / seconds_per_case(study) / CASES_SIDE_BY_SIDE))
    cases = min(
        math.ceil(study.size / threads),
        vectors * CASES_SIDE_BY_SIDE,
        _BLOCK_BYTES / bytes_per_case(study),
    )
    return Blocks.of_about(cases, study.shape)
