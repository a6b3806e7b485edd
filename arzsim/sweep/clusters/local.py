"""A cluster on this machine: on loopback only, and with TLS, which keeps out its other users."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import dask
from distributed import Client, Scheduler, Security, SpecCluster, Worker

from arzsim.errors import RunError
from arzsim.study.core import Study
from arzsim.sweep.clusters.cores import usable_cores
from arzsim.sweep.clusters.pool import LOOPBACK, NO_DASHBOARD, Pool, quiet_dask
from arzsim.sweep.planning import seconds_per_case

_NOT_WORTH_A_PROCESS = 1.0  # seconds of work; starting a worker process takes longer
_FAILED_STARTS = 3
_SLOW_START = 30.0  # seconds
CONNECTED = "Connected to the scheduler."  # in the log of a worker that has started
# The kernels use one core each; idle thread pools of the array libraries would only cost memory.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


@contextmanager
def local_pool(
    workers: int | None, study: Study, todo: Mapping[int, int], say: Callable[[str], None]
) -> Iterator[Pool]:
    tiny = len(todo) == 1 and seconds_per_case(study) * study.size < _NOT_WORTH_A_PROCESS
    if tiny:
        from arzsim.sweep.compute import warm_up

        warm_up(study, say)  # here Ctrl-C can stop a compile; in the worker's thread it cannot
    with ExitStack() as stack:
        stack.enter_context(quiet_dask())
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="arzsim-")))
        count = 0 if tiny else min(workers or usable_cores(), len(todo))
        processes = [WorkerProcess(directory / f"{number}.log") for number in range(count)]
        stack.callback(_stop, processes)
        shared = {
            "host": LOOPBACK,
            "protocol": "tls",
            "security": Security.temporary(),
            **NO_DASHBOARD,
        }
        options = {**shared, "nthreads": 1, "memory_limit": 0, "local_directory": str(directory)}
        # A task under which two workers have died is looked into.
        scheduler = {**shared, "port": 0, "allowed_failures": 1}
        stack.enter_context(dask.config.set({"temporary-directory": str(directory)}))
        cluster = SpecCluster(
            workers={0: {"cls": Worker, "options": options}} if tiny else {},
            scheduler={"cls": Scheduler, "options": scheduler},
            security=shared["security"],
        )
        stack.enter_context(cluster)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        stack.callback(_stop, processes)  # before the scheduler closes, which would wait for them
        yield LocalPool(
            client, processes, {**options, "scheduler_ip": cluster.scheduler_address}, say
        )


class WorkerProcess:
    """A worker in a fresh interpreter. Unlike multiprocessing, it never imports the user's script.

    It waits for its options on standard input, and quits when that closes, so also when the driver
    is killed.
    """

    def __init__(self, log: Path) -> None:
        self.log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "arzsim.sweep.clusters.local_worker"],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                bufsize=0,
                env=_ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # Ctrl-C is for the driver
            )

    def connect(self, options: Mapping[str, object]) -> None:
        assert self.process.stdin
        with suppress(BrokenPipeError):
            self.process.stdin.write(pickle.dumps(options))

    def dismiss(self) -> None:
        assert self.process.stdin
        self.process.stdin.close()


def _stop(processes: list[WorkerProcess]) -> None:
    for each in processes:
        each.dismiss()
    for each in processes:
        try:
            each.process.wait(timeout=5)
        except subprocess.TimeoutExpired:
            each.process.kill()
            each.process.wait()


class LocalPool(Pool):
    borrowed = False

    def __init__(
        self,
        client: Client,
        processes: list[WorkerProcess],
        options: Mapping[str, object],
        say: Callable[[str], None],
    ) -> None:
        super().__init__(client)
        self.workers_to_start = max(1, len(processes))
        self._processes, self._options, self._say = processes, options, say
        self._failed_starts = 0
        self._last_start = time.monotonic()
        for each in processes:
            each.connect(options)

    def tend(self, blocks_left: int) -> None:
        for number, each in enumerate(self._processes):
            status = each.process.poll()
            if status is None:
                continue
            each.dismiss()
            log = each.log.read_text(errors="replace")
            self._failed_starts += CONNECTED not in log
            if self._failed_starts >= _FAILED_STARTS * len(self._processes):
                raise RunError(f"Local workers do not start (exit status {status}).\n{log[-2000:]}")
            self._say(f"A worker was lost (exit status {status}); starting another.")
            self._processes[number] = WorkerProcess(each.log)
            self._processes[number].connect(self._options)
            self._last_start = time.monotonic()

    def why_waiting(self) -> str | None:
        if time.monotonic() - self._last_start < _SLOW_START:
            return None
        return "local ones are slow to start, as on an overloaded machine or file system"

    def more_memory(self) -> str:
        return "Use fewer --workers, or record less."
