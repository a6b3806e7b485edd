"""What a Dask worker does for a run."""

import socket
import threading
import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version
from typing import Any, Protocol

import numpy as np
from distributed import WorkerPlugin, get_worker
from numpy.typing import NDArray

from arzsim.errors import RunError
from arzsim.rules.ready import ready_rules
from arzsim.store.blocks import Blocks
from arzsim.store.layout import Layout
from arzsim.store.variables import Results
from arzsim.store.writing import Writer
from arzsim.sweep import cases
from arzsim.sweep.numerics import numerics_id

# Flushing a block to disk takes milliseconds. A block that is not flushed, and is lost in a power
# cut, is found torn by the next run and computed again.
_WORTH_FLUSHING = 1.0  # seconds of computing


class Target(Protocol):
    """Where the results of a sweep go: a store, or the driver's memory."""

    @property
    def layout(self) -> Layout: ...

    def open_cases(self, block: int) -> NDArray[np.intp]: ...

    def update(
        self, block: int, cases: NDArray[np.intp], results: Results, *, flush: bool
    ) -> None: ...


@dataclass(frozen=True, eq=False)
class Variation:
    """A further sweep, as its differences from the assigned one. It travels with each task."""

    changes: Mapping[str, Any]  # by field of the study
    blocks: Blocks
    wanted: frozenset[str]  # the variables to send back

    def applied_to(self, assigned: Layout) -> Layout:
        return Layout(replace(assigned.study, **self.changes), self.blocks)


@dataclass(frozen=True)
class Piece:
    """The cases `start` to `stop` of a block. Only a block that kills workers is split."""

    block: int
    start: int
    stop: int

    def among(self, cases: NDArray[np.intp]) -> NDArray[np.intp]:
        """Those of some cases of the block, in rising order, that belong to this piece."""
        return cases[slice(*np.searchsorted(cases, [self.start, self.stop]))]

    def halves(self, cases: NDArray[np.intp]) -> list["Piece"]:
        """Two pieces that share these cases of it; none if they are too few."""
        if len(cases) < 2:
            return []
        middle = int(cases[len(cases) // 2])
        return [Piece(self.block, middle, self.stop), Piece(self.block, self.start, middle)]


@dataclass(frozen=True)
class Outcome:
    errors: list[str] = field(default_factory=list)
    unsaved: tuple[NDArray[np.intp], Results] | None = None  # for the driver to write


class Assignment(WorkerPlugin):
    """The study and the store of one run. Dask hands it to every worker, also to late ones."""

    def __init__(self, writer: Target, *, workers_write: bool) -> None:
        self.name = f"arzsim-{uuid.uuid4().hex}"
        self.writer = writer
        self.workers_write = workers_write
        self.identity = identity()
        self.rules = ready_rules(writer.layout.study.user_rules)

    def setup(self, worker: Any) -> None:
        self._preparing = threading.Lock()
        self._prepared = False

    def prepare(self) -> None:
        """Make sure that this worker is fit for the run, and load the kernels."""
        with self._preparing:
            if self._prepared:
                return
            require_same_arzsim(socket.gethostname(), identity(), self.identity)
            if self.workers_write:
                self._require_store()
            from arzsim.sweep.compute import warm_up

            with self.rules.in_use():
                warm_up(self.writer.layout.study, partial(get_worker().log_event, self.name))
            self._prepared = True

    def _require_store(self) -> None:
        assert isinstance(self.writer, Writer)
        try:
            self.writer.probe()
        except OSError as error:
            raise RunError(
                f"The worker on {socket.gethostname()} cannot write to {self.writer.path}: "
                f"{error.strerror}. The store must be on a file system that all workers share, "
                "under the same path, with room and the right to write."
            ) from error


def identity() -> str:
    return f"arzsim {version('arzsim')} with numerics {numerics_id()}"


def require_same_arzsim(worker: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise RunError(
            f"The worker on {worker} has {theirs}, but this run has {ours}. "
            "Start the workers from the same environment."
        )


def prepare(run: str) -> Outcome:
    _assignment(run).prepare()
    return Outcome()


def compute_piece(run: str, piece: Piece, variation: Variation | None = None) -> Outcome:
    """Dask may run this again after losing a worker, so it first looks what is left to do."""
    assignment = _assignment(run)
    assignment.prepare()
    writer = assignment.writer
    layout = variation.applied_to(writer.layout) if variation else writer.layout
    size = layout.blocks.size(piece.block)
    todo = writer.open_cases(piece.block) if assignment.workers_write else np.arange(size)
    todo = piece.among(todo)
    if not todo.size:
        return Outcome()
    started = time.perf_counter()
    positions = layout.blocks.positions(piece.block)
    if len(todo) < size:
        positions = [each[todo] for each in positions]
    with assignment.rules.in_use():
        results, errors = cases.compute(layout, positions)
    if variation:
        results = {path: results[path] for path in variation.wanted}
    if not assignment.workers_write:
        return Outcome(errors, (todo, results))
    flush = len(todo) < size or time.perf_counter() - started > _WORTH_FLUSHING
    writer.update(piece.block, todo, results, flush=flush)
    return Outcome(errors)


def _assignment(run: str) -> Assignment:
    assignment = get_worker().plugins[run]
    assert isinstance(assignment, Assignment)
    return assignment
