"""Hands blocks to the workers, a few at a time, and deals with those that do not come back."""

import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Future, KilledWorker

from arzsim.errors import RunError
from arzsim.flags import Reason
from arzsim.store.writing import Writer
from arzsim.sweep import cases, tasks
from arzsim.sweep.clusters.pool import Pool
from arzsim.sweep.progress import Reporter, duration_text
from arzsim.sweep.tasks import Assignment, Outcome, Piece

_TASKS_PER_THREAD = 3  # one at work, one waiting at the worker, one on its way
_LOOK_AROUND_EVERY = 1.0  # seconds
_FIRST_WORD_OF_WAITING = 3.0
_MOST_DEADLY_CASES = 10
_CONNECTION_LOST = "The connection to the cluster was lost. The same command goes on from here."


class Dispatcher:
    """Computes the open cases of some blocks, given as their number by block."""

    def __init__(
        self, pool: Pool, assignment: Assignment, todo: Mapping[int, int], reporter: Reporter
    ) -> None:
        self._pool, self._client = pool, pool.client
        self._assignment, self._todo, self._reporter = assignment, todo, reporter
        self._writer: Writer = assignment.writer
        self._flying: dict[Future, Piece | None] = {}
        self._landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._blocks_left = len(todo)
        self._threads: dict[str, int] = {}
        self._next_look = 0.0
        self._idle_since: float | None = None
        self._next_word = _FIRST_WORD_OF_WAITING
        self._deadly_cases = 0
        self._said: set[str] = set()

    def run(self) -> None:
        try:
            self._wait_for_workers()
            with self._assigned():
                self._prepare_workers()
                total = self._writer.layout.study.size
                with self._reporter.counting(total, total - sum(self._todo.values())):
                    for suspect in self._compute_all():
                        self._isolate_deadly_cases(suspect)
        except (CancelledError, OSError) as error:
            if getattr(error, "errno", None) and not isinstance(error, ConnectionError):
                raise  # from the file system
            raise RunError(_CONNECTION_LOST) from error

    def _wait_for_workers(self) -> None:
        self._look_around()
        while len(self._threads) < self._pool.workers_to_start:
            time.sleep(0.05)
            self._threads = self._client.nthreads()
            self._look_around()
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
        self._client.subscribe_topic(name, lambda event: self._say_once(event[1]))
        self._client.register_plugin(self._assignment, name=name)
        try:
            yield
        finally:
            if self._pool.borrowed and self._client.status == "running":
                with suppress(OSError):
                    self._client.cancel(list(self._flying))
                    self._client.unsubscribe_topic(name)
                    self._client.unregister_worker_plugin(name)

    def _prepare_workers(self) -> None:
        for worker in self._threads:
            self._submit(None, tasks.prepare, workers=[worker], allow_other_workers=True)
        while self._flying:
            future, _ = self._next_landed()
            if self._outcome(future) is None:
                raise RunError("Workers die as they load the kernel. Do they have enough memory?")

    def _compute_all(self) -> list[Piece]:
        """Returns the blocks under which workers died again and again."""
        blocks = self._writer.layout.blocks
        waiting = deque(self._todo)
        suspects = []
        while waiting or self._flying:
            window = _TASKS_PER_THREAD * max(1, sum(self._threads.values()))
            while waiting and len(self._flying) < window:
                block = waiting.popleft()
                piece = Piece(block, 0, blocks.size(block))
                self._submit(piece, tasks.compute_piece, piece)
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
            self._submit(piece, tasks.compute_piece, piece)
            if self._accept(self._next_landed()[0], piece):
                continue
            todo = piece.among(self._writer.open_cases(piece.block))
            pieces += piece.halves(todo)
            if len(todo) == 1:
                died = cases.failed(self._writer.layout, Reason.WORKER_DIED)
                self._writer.update(piece.block, todo, died, flush=True)
                self._deadly_cases += 1
            if self._deadly_cases > _MOST_DEADLY_CASES:
                raise RunError("Workers die on case after case. Do they have enough memory?")
        self._finish(suspect.block)

    def _submit(
        self, piece: Piece | None, task: Callable[..., Any], *args: Any, **where: Any
    ) -> None:
        key = f"{task.__name__}-{uuid.uuid4().hex}"
        future = self._client.submit(task, self._assignment.name, *args, key=key, **where)
        self._flying[future] = piece
        future.add_done_callback(self._landed.put)

    def _next_landed(self) -> tuple[Future, Piece | None]:
        while True:
            self._look_around()
            with suppress(queue.Empty):
                future = self._landed.get(timeout=_LOOK_AROUND_EVERY)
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
        """Keep the workers going, and say so if there are none."""
        now = time.monotonic()
        if now < self._next_look:
            return
        self._next_look = now + _LOOK_AROUND_EVERY
        if self._client.status != "running":
            raise RunError(_CONNECTION_LOST)
        self._pool.tend(self._blocks_left)
        self._threads = self._client.nthreads()
        if self._threads:
            self._idle_since, self._next_word = None, _FIRST_WORD_OF_WAITING
        elif self._idle_since is None:
            self._idle_since = now
        elif (waited := now - self._idle_since) >= self._next_word:
            self._next_word = waited + min(3 * waited, 600)
            if reason := self._pool.why_waiting():
                self._reporter.say(
                    f"Waiting for workers ({duration_text(waited)} so far): {reason}."
                )

    def _say_once(self, message: str) -> None:
        if message not in self._said and len(self._said) < 10:
            self._said.add(message)
            self._reporter.say(message)
