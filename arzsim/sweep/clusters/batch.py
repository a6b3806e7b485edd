"""Workers in jobs of a batch system.

dask-jobqueue's cluster classes are not used: they neither replace a job that has ended nor report
a submission that fails.
"""

import math
import shlex
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from distributed import Client, Scheduler, Security, SpecCluster

from arzsim.errors import RunError
from arzsim.sweep.clusters.cluster_file import ClusterFile
from arzsim.sweep.clusters.jobs import Jobs, Need
from arzsim.sweep.clusters.pool import LOOPBACK, NO_DASHBOARD, Pool, quiet_dask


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
            folder = tempfile.TemporaryDirectory(
                prefix=".run-", dir=settings.logs, ignore_cleanup_errors=True
            )
            private = Path(stack.enter_context(folder)).absolute()
            if security:
                arguments += _certificates(security, private)
            scheduler = {"cls": Scheduler, "options": {**options, "security": security}}
            cluster = stack.enter_context(SpecCluster(scheduler=scheduler, security=security))
        except (OSError, RuntimeError) as error:
            raise RunError(f"The cluster of {settings.path} does not start: {error}") from error
        client = stack.enter_context(Client(cluster, set_as_default=False))
        address = cluster.scheduler.contact_address or cluster.scheduler.address
        say(f"The scheduler is at {address}; the logs of the jobs go to {settings.logs}.")

        def new_job(name: str) -> Any:
            farewell = f"touch {shlex.quote(str(private / name))} 2>/dev/null"
            return settings.job(address, name, arguments, [f"trap {shlex.quote(farewell)} EXIT"])

        pool = BatchPool(client, settings, Jobs(settings, new_job, private, say))
        stack.callback(pool.cancel_all)
        yield pool


def _certificates(security: Security, private: Path) -> list[str]:
    """A worker's arguments for TLS. They name files that only this user can read."""
    arguments = []
    for role in ("ca_file", "cert", "key"):
        file = private / f"{role}.pem"
        file.touch(mode=0o600)
        file.write_text(security.get_tls_config_for_role("worker")[role])
        arguments.append(f"--tls-{role.replace('_', '-')} {shlex.quote(str(file))}")
    return arguments


class BatchPool(Pool):
    """Its own thread deals with the batch system. So a slow one keeps no worker waiting, and no
    signal comes between a submission and noting its id."""

    borrowed = False

    def __init__(self, client: Client, settings: ClusterFile, jobs: Jobs) -> None:
        super().__init__(client)
        self._settings, self._jobs = settings, jobs
        self._thread = ThreadPoolExecutor(1)
        self._round: Future[None] | None = None

    def tend(self, blocks_left: int) -> None:
        if self._round:
            if not self._round.done():
                return
            self._round.result()
        self._round = self._thread.submit(self._jobs.tend, self._need(blocks_left))

    def _need(self, blocks_left: int) -> Need:
        settings = self._settings
        # With several processes, job1 has the workers job1-0, job1-1 and so on.
        job_of = {key: str(info["name"]).partition("-")[0] for key, info in self.workers.items()}
        busy = {worker for worker, tasks in self.client.processing().items() if tasks}
        useful = min(math.ceil(blocks_left / settings.cores), settings.most_jobs)
        return Need(
            jobs=max(1, settings.fewest_jobs, useful),
            connected=set(job_of.values()),
            busy={job for worker, job in job_of.items() if worker in busy},
        )

    def why_waiting(self) -> str:
        return self._jobs.summary

    def more_memory(self) -> str:
        return f"Raise `memory` in {self._settings.path}: allow 1.5 GB for each core, or more."

    def cancel_all(self) -> None:
        self._jobs.stopping = True
        last = self._thread.submit(self._jobs.cancel_all)
        self._thread.shutdown(wait=False)
        try:
            last.result()
        except KeyboardInterrupt:  # only the first signal raises this
            wait([last])
            raise
