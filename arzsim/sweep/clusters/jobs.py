"""The jobs of one run: submits them, follows them, replaces those that end, and cancels them."""

import itertools
import re
import shlex
import time
import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from arzsim.errors import RunError
from arzsim.store.wording import counted
from arzsim.sweep.clusters.cluster_file import ClusterFile
from arzsim.sweep.clusters.commands import BackOff, CommandError
from arzsim.sweep.clusters.slurm import Slurm
from arzsim.sweep.clusters.systems import JobId, System
from arzsim.sweep.progress import duration_text

_FAILURES_IN_A_ROW = 3
# In seconds:
_SILENCE_OF_AN_ENDED_JOB = 30.0  # within it, a job may restart its workers
_LONGEST_PAUSE_BETWEEN_QUERIES = 30.0
_PATIENCE = 600.0  # with a batch system that takes no job, while the run has none
_PATIENCE_AT_THE_END = 60.0


class Need(NamedTuple):
    """How many jobs the run can use, and the names of those that have workers, and work."""

    jobs: int
    connected: set[str]
    busy: set[str]


@dataclass
class _Job:
    id: JobId
    last_seen: float | None = None  # when it last had a worker connected


class Jobs:
    """Its methods wait for the batch system, and one thread calls them all.

    Each job creates a file of its name in `farewells` as it exits.
    """

    def __init__(
        self,
        settings: ClusterFile,
        new_job: Callable[[str], Any],
        farewells: Path,
        say: Callable[[str], None],
    ) -> None:
        self._settings, self._new_job = settings, new_job
        self._farewells, self._say = farewells, say
        self._system = (Slurm if settings.kind == "slurm" else System)(settings.kind, say)
        self._pattern = new_job("job")  # for the commands and options that all share
        self._tag = f"arzsim-{uuid.uuid4().hex[:12]}"
        self._names = (f"job{number}" for number in itertools.count(1))
        self._jobs: dict[str, _Job] = {}
        self._unwanted: set[JobId] = set()
        self._may_have_strays = False  # jobs whose id got lost
        self._failures: list[Callable[[], str]] = []  # since a job last connected
        self._states: dict[JobId, str] = {}
        self._submitting, self._asking, self._cancelling = BackOff(), BackOff(), BackOff()
        self._created = self._next_query = time.monotonic()
        self.stopping = False  # another thread may set this
        self.summary = "a job is being submitted"  # and read this

    def tend(self, need: Need) -> None:
        self._release_spare(need)
        ask = self._is_time_to_ask()
        self._drop_ended(need.connected, ask=ask)
        if ask and self._may_have_strays:
            self._find_strays()
        self._cancel_unwanted()
        while len(self._jobs) < need.jobs and self._may_submit():
            self._submit()
        self.summary = self._summary()
        if self._jobs:
            return
        if len(self._failures) >= _FAILURES_IN_A_ROW:
            raise RunError(
                f"No job of {self._settings.path} brings a worker. {self._failures[-1]()}"
            )
        if self._submitting.lasted > _PATIENCE:
            raise RunError(
                f"The batch system has taken no job for {duration_text(_PATIENCE)}. "
                f"{self._submitting.error}\nWhen it does again, the same command goes on from here."
            )

    def cancel_all(self) -> None:
        """Cancel every job, or say how the user can."""
        self._drop(list(self._jobs))
        self._asking.reset()
        self._cancelling.reset()
        deadline = time.monotonic() + _PATIENCE_AT_THE_END
        while time.monotonic() < deadline:
            if self._may_have_strays and self._find_strays():
                self._may_have_strays = False
            self._cancel_unwanted()
            if not (self._asking.is_passing or self._cancelling.is_passing):
                break
            time.sleep(0.1)
        if self._unwanted:
            commands = self._system.cancel_commands(self._pattern, self._unwanted).values()
            self._say(
                f"{counted(len(self._unwanted), 'job')} could not be cancelled. "
                f"Please run: {'; '.join(map(shlex.join, commands))}"
            )
        if self._may_have_strays:
            self._say(
                "A submission that got no answer may have left a job, which would quit soon after "
                f"it starts. See `{self._system.listing_command}`."
            )

    def _may_submit(self) -> bool:
        hopeful = len(self._failures) < _FAILURES_IN_A_ROW
        return hopeful and self._submitting.is_due and not self.stopping

    def _submit(self) -> None:
        name = next(self._names)
        try:
            self._jobs[name] = _Job(self._system.submit(self._new_job(name), self._tag))
        except CommandError as error:
            self._may_have_strays |= error.may_have_worked
            if not error.is_passing:
                self._failures.append(partial(str, error))
            if self._submitting.failed(error) and (error.is_passing or self._jobs):
                self._say(f"{error}\nTrying again, with growing pauses.")
        except RunError:
            self._may_have_strays = True
            raise
        else:
            self._submitting.reset()

    def _find_strays(self) -> bool:
        """A controller too busy to answer may queue the job all the same. Says if it could tell."""
        if not self._asking.is_due:
            return False
        try:
            found = self._system.tagged(self._pattern, self._tag)
        except CommandError as error:
            self._cannot_ask(error)
            return False
        self._asking.reset()
        self._unwanted |= set(found or []) - {job.id for job in self._jobs.values()}
        return found is not None

    def _release_spare(self, need: Need) -> None:
        idle = [name for name in self._jobs if name not in need.busy]
        idle.sort(key=lambda name: name in need.connected)  # queued ones go first
        self._drop(idle[: max(0, len(self._jobs) - need.jobs)])

    def _drop(self, names: Iterable[str]) -> None:
        self._unwanted |= {self._jobs.pop(name).id for name in names}

    def _cancel_unwanted(self) -> None:
        if not self._unwanted or not self._cancelling.is_due:
            return
        try:
            self._system.cancel(self._pattern, self._unwanted)
        except CommandError as error:
            if self._cancelling.failed(error):
                self._say(f"{error}\nTrying again." if error.is_passing else str(error))
        else:
            self._cancelling.reset()

    def _is_time_to_ask(self) -> bool:
        now = time.monotonic()
        if now < self._next_query or not self._asking.is_due:
            return False
        self._next_query = now + min((now - self._created) / 10, _LONGEST_PAUSE_BETWEEN_QUERIES)
        return True

    def _drop_ended(self, connected: set[str], *, ask: bool) -> None:
        for name in connected & self._jobs.keys():
            if self._jobs[name].last_seen is None:
                self._failures.clear()
            self._jobs[name].last_seen = time.monotonic()
        silent = {name: job for name, job in self._jobs.items() if name not in connected}
        for name in sorted(self._ended(silent, ask=ask)):
            job = silent[name]
            self._drop([name])
            self._submitting.reset()
            if job.last_seen is None:
                self._failures.append(partial(_never_connected, self._settings.logs, job.id))
            else:
                self._failures.clear()  # a limit on jobs may have room again
            self._say(f"Job {job.id} has ended.")

    def _ended(self, silent: dict[str, _Job], *, ask: bool) -> set[str]:
        ended = {name for name in silent if (self._farewells / name).exists()}
        if not (silent and ask):
            return ended
        try:
            states = self._system.states({job.id for job in silent.values()})
        except CommandError as error:
            self._cannot_ask(error)
            return ended
        self._asking.reset()
        if states is None:
            now = time.monotonic()
            lost = now - _SILENCE_OF_AN_ENDED_JOB
            return ended | {name for name, job in silent.items() if (job.last_seen or now) < lost}
        self._states = states
        return ended | {name for name, job in silent.items() if job.id not in states}

    def _cannot_ask(self, error: CommandError) -> None:
        if self._asking.failed(error):
            self._say(f"{error}\nTrying again; until it answers, no job counts as ended.")

    def _summary(self) -> str:
        if not self._jobs and self._submitting.error:
            return f"no job is taken, and the run keeps trying ({self._submitting.error})"
        states = sorted({self._states.get(job.id, "") for job in self._jobs.values()} - {""})
        detail = "; ".join(states) or f"`{self._system.listing_command}` tells more"
        text = f"{counted(len(self._jobs), 'job')} in the queue or starting ({detail})"
        if states and "running" not in states:
            return text
        return (
            f"{text}. If one runs and does not connect, see its log in {self._settings.logs}, "
            f"and `interface` in {self._settings.path}"
        )


def _never_connected(logs: Path, job_id: JobId) -> str:
    """Each system names its logs differently, but all put the job's number into the name."""
    number = re.findall(r"\d+", job_id.number)[0]
    own = re.compile(rf"(?<!job)(?<!\d){number}(?!\d)")
    files = [file for file in logs.iterdir() if own.search(file.name) and file.is_file()]
    files.sort(key=lambda file: not re.search(r"\.(err|ER|e\d+)$", file.name))
    what = f"Job {job_id} ended without connecting."
    for file in files:
        if lines := file.read_text(errors="replace").strip().splitlines():
            return "\n".join([f"{what} {file} ends with:", *lines[-8:]])
    return f"{what} See the logs in {logs}."
