"""Hands blocks to the workers, a few at a time, and deals with those that do not come back."""

import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from distributed import Future, KilledWorker

from arzsim.errors import RunError
from arzsim.flags import Reason
from arzsim.sweep import cases, tasks
from arzsim.sweep.clusters.pool import Pool
from arzsim.sweep.progress import Reporter, if_overdue
from arzsim.sweep.tasks import Assignment, Outcome, Piece
from arzsim.sweep.watch import Watch

_TASKS_PER_THREAD = 3  # one at work, one waiting at the worker, one on its way
_LOOK_AROUND_EVERY = 1.0  # seconds
_OVERDUE = 40.0
_MOST_DEADLY_CASES = 10
_CONNECTION_LOST = "The connection to the cluster was lost. The same command goes on from here."


class Dispatcher:
    """Computes the open cases of some blocks, given as their number by block."""

    def __init__(
        self, pool: Pool, assignment: Assignment, todo: Mapping[int, int], reporter: Reporter
    ) -> None:
        self._pool, self._client = pool, pool.client
        self._assignment, self._todo, self._reporter = assignment, todo, reporter
        self._writer: tasks.Target = assignment.writer
        self._variation: tasks.Variation | None = None
        self._flying: dict[Future, Piece | None] = {}
        self._landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._blocks_left = len(todo)
        self._blocks_ahead = 0
        self._watch = Watch(pool, reporter.say)
        self._next_look = 0.0
        self._deadly_cases = 0
        self._said: set[str] = set()

    def run(self) -> None:
        with self.ready():
            total = self._writer.layout.study.size
            with self._reporter.counting(total, total - sum(self._todo.values())):
                self.compute(self._writer, self._todo)

    @contextmanager
    def ready(self, *, keep_workers: bool = False) -> Iterator[None]:
        """Workers that have the assignment.

        With `keep_workers`, more sweeps will follow, so none is released as one of them ends.
        """
        self._blocks_ahead = len(self._todo) if keep_workers else 0
        try:
            self._wait_for_workers()
            with self._assigned():
                self._prepare_workers()
                yield
        except (CancelledError, OSError) as error:
            if getattr(error, "errno", None) and not isinstance(error, ConnectionError):
                raise  # from the file system
            raise RunError(_CONNECTION_LOST) from error

    def compute(
        self,
        writer: tasks.Target,
        todo: Mapping[int, int],
        variation: tasks.Variation | None = None,
    ) -> None:
        self._writer, self._todo, self._variation = writer, todo, variation
        self._blocks_left, self._deadly_cases = len(todo), 0
        for suspect in self._compute_all():
            self._isolate_deadly_cases(suspect)

    @property
    def threads(self) -> int:
        return max(1, sum(info["nthreads"] for info in self._pool.workers.values()))

    @property
    def _memory_advice(self) -> str:
        return f"Do they have enough memory? {self._pool.more_memory()}"

    def _wait_for_workers(self) -> None:
        self._look_around()
        while len(self._pool.workers) < self._pool.workers_to_start:
            time.sleep(0.05)
            with self._asking():
                self._pool.refresh()
            self._look_around()
        with self._asking():
            self._require_arzsim()

    def _require_arzsim(self) -> None:
        """Before anything of arzsim is sent. Workers that join later check themselves."""
        for worker, answer in self._client.run(tasks.identity, on_error="return").items():
            if not isinstance(answer, OSError):  # else the worker has just gone
                theirs = answer if isinstance(answer, str) else f"no working arzsim ({answer})"
                tasks.require_same_arzsim(worker, theirs, self._assignment.identity)
        try:
            self._client.run_on_scheduler(tasks.identity)
        except ImportError as error:
            raise RunError(
                f"The scheduler has no working arzsim ({error}). Use the same environment."
            ) from error

    @contextmanager
    def _assigned(self) -> Iterator[None]:
        name = self._assignment.name
        with self._asking():
            self._client.subscribe_topic(name, lambda event: self._say_once(event[1]))
            self._client.register_plugin(self._assignment, name=name)
        try:
            yield
        finally:
            if self._pool.borrowed and self._client.status == "running":
                with suppress(OSError), self._asking():
                    self._client.cancel(list(self._flying))
                    self._client.unsubscribe_topic(name)
                    self._client.unregister_worker_plugin(name)

    def _prepare_workers(self) -> None:
        # Dask spreads these over the idle workers. A task tied to one worker, however loosely,
        # would wait for ever if that one died while there was no other.
        for _ in self._pool.workers:
            self._submit(None, tasks.prepare)
        while self._flying:
            future, _ = self._next_landed()
            if self._outcome(future) is None:
                raise RunError(f"Workers die as they load the kernel. {self._memory_advice}")

    def _compute_all(self) -> list[Piece]:
        """Returns the blocks under which workers died again and again."""
        blocks = self._writer.layout.blocks
        waiting = deque(self._todo)
        suspects = []
        while waiting or self._flying:
            window = _TASKS_PER_THREAD * self.threads
            while waiting and len(self._flying) < window:
                block = waiting.popleft()
                piece = Piece(block, 0, blocks.size(block))
                self._submit(piece, tasks.compute_piece, piece, self._variation)
            future, landed = self._next_landed()
            assert landed
            if self._accept(future, landed):
                self._finish(landed.block)
            else:
                suspects.append(landed)
        return suspects

    def _isolate_deadly_cases(self, suspect: Piece) -> None:
        """Halve a block until the case that kills its worker is alone, and mark that one.

        One task at a time, for Dask blames a death on every task that the worker had been given.
        """
        self._say_once("Workers died repeatedly; looking for the cases that cause it.")
        pieces = suspect.halves(self._writer.open_cases(suspect.block)) or [suspect]
        while pieces:
            piece = pieces.pop()
            self._submit(piece, tasks.compute_piece, piece, self._variation)
            if self._accept(self._next_landed()[0], piece):
                continue
            todo = piece.among(self._writer.open_cases(piece.block))
            pieces += piece.halves(todo)
            if len(todo) == 1:
                died = cases.failed(self._writer.layout, Reason.WORKER_DIED)
                self._writer.update(piece.block, todo, died, flush=True)
                self._deadly_cases += 1
            if self._deadly_cases > _MOST_DEADLY_CASES:
                raise RunError(f"Workers die on case after case. {self._memory_advice}")
        self._finish(suspect.block)

    def _submit(self, piece: Piece | None, task: Callable[..., Any], *args: Any) -> None:
        key = f"{task.__name__}-{uuid.uuid4().hex}"
        future = self._client.submit(task, self._assignment.name, *args, key=key)
        self._flying[future] = piece
        future.add_done_callback(self._landed.put)

    def _next_landed(self) -> tuple[Future, Piece | None]:
        while True:
            self._look_around()
            with suppress(queue.Empty):
                future = self._landed.get(timeout=_LOOK_AROUND_EVERY)
                self._watch.note_progress()
                return future, self._flying.pop(future)

    def _accept(self, future: Future, piece: Piece) -> bool:
        """Whether the piece is in the store now. If not, workers died under it."""
        outcome = self._outcome(future)
        if outcome is None:
            return False
        if outcome.unsaved:
            self._writer.update(piece.block, *outcome.unsaved, flush=False)
        for error in outcome.errors[:1]:
            self._say_once(f"A case failed with {error}")
        return True

    def _outcome(self, future: Future) -> Outcome | None:
        while True:
            try:
                return future.result(timeout=_LOOK_AROUND_EVERY)
            except KilledWorker:
                return None
            except TimeoutError:
                if future.status == "error":
                    raise
                # The answer went down with its worker, and Dask waits for another one to ask.
                self._look_around()

    def _finish(self, block: int) -> None:
        self._blocks_left -= 1
        self._reporter.advance(self._todo[block])

    def _look_around(self) -> None:
        """Keep the workers going, and say what holds them up."""
        now = time.monotonic()
        if now < self._next_look:
            return
        self._next_look = now + _LOOK_AROUND_EVERY
        if self._client.status != "running":
            raise RunError(_CONNECTION_LOST)
        with self._asking():
            self._pool.refresh()
            self._pool.tend(self._blocks_ahead or self._blocks_left)
            self._watch.look()

    def _asking(self) -> AbstractContextManager[None]:
        """Around calls to the cluster, which wait for ever for a process that is suspended."""
        return if_overdue(
            _OVERDUE,
            self._reporter.say,
            f"The scheduler at {self._client.scheduler.address}, or one of its workers, has not "
            f"answered for {_OVERDUE:.0f} s. It may be busy or suspended. The run waits; "
            "after Ctrl-C, the same command goes on from here.",
        )

    def _say_once(self, message: str) -> None:
        if message not in self._said and len(self._said) < 10:
            self._said.add(message)
            self._reporter.say(message)
