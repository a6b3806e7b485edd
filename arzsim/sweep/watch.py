"""Names whatever holds a run up, and what to do about it."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from arzsim.errors import RunError
from arzsim.store.wording import counted
from arzsim.sweep.clusters.pool import Pool
from arzsim.sweep.progress import duration_text, size_text

# In seconds: how long each trouble lasts before it is named.
_NO_WORKERS = 3.0
_PAUSED = 5.0
_SILENT = 30.0
_NO_BLOCK = 50.0

_PAUSED_FOR_GOOD = 30.0
_LONGEST_SILENCE = 600.0
_NEW_REASON_AFTER = 20.0

_Workers = Mapping[str, Mapping[str, Any]]


class _Trouble:
    """While it lasts it is named, less and less often, but soon if its reason changes."""

    def __init__(self, first_word: float) -> None:
        self._first_word = first_word
        self.end()

    def end(self) -> None:
        self._since: float | None = None
        self._next_word, self._last_word, self._reason = self._first_word, 0.0, ""

    def goes_on(self) -> float:
        """Returns the seconds that it has lasted."""
        if self._since is None:
            self._since = time.monotonic()
        return time.monotonic() - self._since

    def is_due(self, reason: str = "") -> bool:
        lasted = self.goes_on()
        is_new = reason != self._reason and lasted >= self._last_word + _NEW_REASON_AFTER
        if lasted < self._next_word and not is_new:
            return False
        self._next_word = lasted + min(3 * lasted, _LONGEST_SILENCE)
        self._last_word, self._reason = lasted, reason
        return True


class Watch:
    def __init__(self, pool: Pool, say: Callable[[str], None]) -> None:
        self._pool, self._say = pool, say
        self._no_workers, self._no_block = _Trouble(_NO_WORKERS), _Trouble(_NO_BLOCK)
        self._paused, self._silent = _Trouble(_PAUSED), _Trouble(0)
        self._standstill = _Trouble(0)

    def note_progress(self) -> None:
        self._no_block.end()
        self._standstill.end()

    def look(self) -> None:
        """Raises RunError if the run's own workers will never go on."""
        workers = self._pool.workers
        self._look_for_workers(workers)
        self._look_at_memory(workers)
        self._look_at_heartbeats(workers)
        if not workers:
            self._no_block.end()
        elif self._no_block.is_due():
            waited = duration_text(self._no_block.goes_on())
            busy = sum(map(_is_busy, workers.values()))
            others = ", or the workers may be busy with other work" if self._pool.borrowed else ""
            self._say(
                f"No block has finished for {waited}; {busy} of {counted(len(workers), 'worker')} "
                f"at work. A block can take long (`arzsim check` estimates it){others}."
            )

    def _look_for_workers(self, workers: _Workers) -> None:
        if len(workers) >= self._pool.workers_to_start:
            self._no_workers.end()
        elif (reason := self._pool.why_waiting()) and self._no_workers.is_due(reason):
            waited = duration_text(self._no_workers.goes_on())
            self._say(f"Waiting for workers ({waited} so far): {reason}.")

    def _look_at_memory(self, workers: _Workers) -> None:
        """Dask pauses a worker near its memory limit until that falls, which here it may never."""
        paused = {address: info for address, info in workers.items() if info["status"] == "paused"}
        if not paused:
            self._paused.end()
            self._standstill.end()
            return
        address, info = next(iter(paused.items()))
        message = (
            f"Dask has paused {counted(len(paused), 'worker')} for lack of memory: the one at "
            f"{address} uses {size_text(info['metrics'].get('memory', 0))} of its "
            f"{size_text(info['memory_limit'] or 0)}. {self._pool.more_memory()}"
        )
        if self._pool.borrowed or any(map(_is_busy, workers.values())):
            self._standstill.end()
        elif self._standstill.goes_on() >= _PAUSED_FOR_GOOD:
            raise RunError(f"{message} The same command goes on from here.")
        if self._paused.is_due():
            self._say(message)

    def _look_at_heartbeats(self, workers: _Workers) -> None:
        # The more workers there are, the less often each reports.
        overdue = self._pool.scheduler_time - _SILENT - len(workers) / 100
        silent = [address for address, info in workers.items() if info["last_seen"] < overdue]
        if not silent:
            self._silent.end()
        elif self._silent.is_due(silent[0]):
            self._say(
                f"The worker at {silent[0]} does not answer: it may be suspended, or its machine "
                "down. Dask drops it after some minutes and its blocks go to others; "
                "end its process or job to have that now."
            )


def _is_busy(worker: Mapping[str, Any]) -> bool:
    return bool(worker["metrics"].get("task_counts", {}).get("executing"))
