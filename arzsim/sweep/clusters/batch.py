"""Workers in jobs of a batch system. dask-jobqueue submits and cancels the jobs.

Its cluster classes are not used: they neither replace a job that has ended nor report a
submission that fails.
"""

import asyncio
import itertools
import math
import shlex
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distributed import Client, Scheduler, Security, SpecCluster

from arzsim.errors import RunError
from arzsim.store.wording import counted
from arzsim.sweep.clusters import slurm
from arzsim.sweep.clusters.cluster_file import ClusterFile
from arzsim.sweep.clusters.pool import LOOPBACK, NO_DASHBOARD, Pool, quiet_dask

_FAILURES_IN_A_ROW = 3
_SILENCE_OF_AN_ENDED_JOB = 30.0  # seconds; within them, a job may restart its workers
_LONGEST_PAUSE_BETWEEN_QUERIES = 30.0


@contextmanager
def batch_pool(settings: ClusterFile, say: Callable[[str], None]) -> Iterator[Pool]:
    with ExitStack() as stack:
        stack.enter_context(quiet_dask())
        security = Security.temporary() if settings.tls else None
        protocol = "tls" if settings.tls else "tcp"
        arguments = [
            "--no-dashboard",
            f"--dashboard-address {LOOPBACK}:0",
            f"--protocol {protocol}",
        ]
        options = {"port": 0, **NO_DASHBOARD, **settings.scheduler_options, "protocol": protocol}
        try:
            settings.logs.mkdir(parents=True, exist_ok=True)
            if security:
                arguments += stack.enter_context(_certificates(security, settings.logs))
            scheduler = {"cls": Scheduler, "options": {**options, "security": security}}
            cluster = stack.enter_context(SpecCluster(scheduler=scheduler, security=security))
        except (OSError, RuntimeError) as error:
            raise RunError(f"The cluster of {settings.path} does not start: {error}") from error
        client = stack.enter_context(Client(cluster, set_as_default=False))
        address = cluster.scheduler.contact_address or cluster.scheduler.address
        say(f"The scheduler is at {address}; the logs of the jobs go to {settings.logs}.")
        pool = BatchPool(client, settings, lambda name: settings.job(address, name, arguments), say)
        stack.callback(pool.cancel_all)
        yield pool


@contextmanager
def _certificates(security: Security, shared: Path) -> Iterator[list[str]]:
    """A worker's arguments for TLS. They name files that only this user can read."""
    with tempfile.TemporaryDirectory(prefix=".tls-", dir=shared) as directory:
        arguments = []
        for role in ("ca_file", "cert", "key"):
            file = Path(directory, f"{role}.pem").absolute()
            file.touch(mode=0o600)
            file.write_text(security.get_tls_config_for_role("worker")[role])
            arguments.append(f"--tls-{role.replace('_', '-')} {shlex.quote(str(file))}")
        yield arguments


@dataclass
class _Job:
    handle: Any
    submission: Future[None]
    last_seen: float | None = None  # when it last had a worker connected


class BatchPool(Pool):
    borrowed = False

    def __init__(
        self,
        client: Client,
        settings: ClusterFile,
        new_job: Callable[[str], Any],
        say: Callable[[str], None],
    ) -> None:
        super().__init__(client)
        self._settings, self._new_job, self._say = settings, new_job, say
        self._jobs: dict[str, _Job] = {}
        self._names = (f"job{number}" for number in itertools.count(1))
        self._cancellations: list[Future[None]] = []
        self._failures: list[str] = []  # since a job last connected
        self._states: dict[str, str] = {}
        self._created = self._next_query = time.monotonic()

    def tend(self, blocks_left: int) -> None:
        settings = self._settings
        workers = self.client.scheduler_info(n_workers=-1)["workers"]
        # With several processes, job1 has the workers job1-0, job1-1 and so on.
        job_of = {address: str(info["name"]).partition("-")[0] for address, info in workers.items()}
        self._drop_ended(set(job_of.values()))
        needed = math.ceil(blocks_left / settings.cores)
        wanted = max(1, settings.fewest_jobs, min(needed, settings.most_jobs))
        if len(self._jobs) > wanted:
            busy = {job_of.get(worker) for worker, keys in self.client.processing().items() if keys}
            idle = [name for name in self._jobs if name not in busy]
            idle.sort(key=lambda name: name in job_of.values())  # queued ones go first
            for name in idle[: len(self._jobs) - wanted]:
                self._cancel(name)
        while len(self._jobs) < wanted and len(self._failures) < _FAILURES_IN_A_ROW:
            if not self._submit():
                break
        if not self._jobs and len(self._failures) >= _FAILURES_IN_A_ROW:
            raise RunError(f"No job of {settings.path} brings a worker. {self._failures[-1]}")

    def why_waiting(self) -> str:
        states = sorted({self._states.get(job.handle.job_id, "") for job in self._jobs.values()})
        detail = "; ".join(filter(None, states)) or f"logs in {self._settings.logs}"
        return f"{counted(len(self._jobs), 'job')} in the queue or starting ({detail})"

    def cancel_all(self) -> None:
        try:
            self._cancel_and_wait()
        except KeyboardInterrupt:  # only the first signal raises this
            self._cancel_and_wait()
            raise

    def _cancel_and_wait(self) -> None:
        for name in list(self._jobs):
            self._cancel(name)
        wait(self._cancellations, timeout=60)

    def _in_background(self, work: Any) -> Future[None]:
        """On Dask's thread, where a signal cannot come between a submission and noting its id."""
        loop: Any = self.client.loop
        return asyncio.run_coroutine_threadsafe(work, loop.asyncio_loop)

    def _submit(self) -> bool:
        name = next(self._names)
        handle = self._new_job(name)
        self._jobs[name] = _Job(handle, self._in_background(handle.start()))
        if error := self._jobs[name].submission.exception():
            del self._jobs[name]
            # dask-jobqueue's message ends with what the command printed.
            cause = str(error).rpartition("stderr:\n")[2].strip() or str(error)
            self._failures.append(f"`{handle.submit_command}` failed: {cause}")
            if self._jobs:
                self._say(self._failures[-1])
        return not error

    def _cancel(self, name: str) -> None:
        async def cancel(job: _Job) -> None:
            await asyncio.wrap_future(job.submission)
            await job.handle.close()

        self._cancellations.append(self._in_background(cancel(self._jobs[name])))
        del self._jobs[name]

    def _drop_ended(self, connected: set[str]) -> None:
        now = time.monotonic()
        for name in connected & self._jobs.keys():
            if self._jobs[name].last_seen is None:
                self._failures.clear()
            self._jobs[name].last_seen = now
        silent = {name: job for name, job in self._jobs.items() if name not in connected}
        for name in self._ended(silent, now):
            job = silent[name]
            self._cancel(name)
            if job.last_seen is None:
                log = _end_of_log(self._settings.logs, job.handle.job_id)
                self._failures.append(f"Job {job.handle.job_id} ended without connecting. {log}")
            else:
                self._failures.clear()  # a limit on jobs may have room again
            self._say(f"Job {job.handle.job_id} has ended.")

    def _ended(self, silent: dict[str, _Job], now: float) -> list[str]:
        if self._settings.kind != "slurm":
            return [
                name
                for name, job in silent.items()
                if job.last_seen and now - job.last_seen > _SILENCE_OF_AN_ENDED_JOB
            ]
        if not silent or now < self._next_query:
            return []
        self._next_query = now + min((now - self._created) / 10, _LONGEST_PAUSE_BETWEEN_QUERIES)
        if (states := slurm.job_states()) is None:
            return []
        self._states = states
        return [name for name, job in silent.items() if job.handle.job_id not in states]


def _end_of_log(logs: Path, job_id: str) -> str:
    for file in logs.glob(f"*-{job_id}.err"):
        lines = file.read_text(errors="replace").strip().splitlines()
        return "\n".join([f"{file} ends with:", *lines[-8:]])
    return f"See the logs in {logs}."
