"""What the dispatcher needs of any set of workers."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from distributed import Client

LOOPBACK = "127.0.0.1"
# Dask serves HTTP even without a dashboard, and by default on every interface.
NO_DASHBOARD = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}

_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.cycle": "10s",
    "distributed.admin.large-graph-warning-threshold": "10GB",
    "distributed.scheduler.work-stealing-interval": "200ms",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


class Pool:
    """Workers that somebody else starts and stops. Subclasses look after their own."""

    borrowed = True
    workers_to_start = 1  # computing begins when so many have connected

    def __init__(self, client: Client) -> None:
        self.client = client
        self.workers: dict[str, dict[str, Any]] = {}  # by address, as of the last `refresh`
        self._clock_offset: float | None = None

    def refresh(self) -> None:
        # Client.scheduler_info would hide a lost connection behind an earlier answer.
        self.workers = self.client.sync(self.client.scheduler.identity, n_workers=-1)["workers"]

    @property
    def scheduler_time(self) -> float:
        """By the clock that the workers' `last_seen` goes by."""
        if self._clock_offset is None:
            self._clock_offset = self.client.run_on_scheduler(time.time) - time.time()
        return time.time() + self._clock_offset

    def tend(self, blocks_left: int) -> None:
        """Replace lost workers and release idle ones; raise RunError if none will ever come."""

    def why_waiting(self) -> str | None:
        address = self.client.scheduler.address
        return f"the scheduler at {address} has none; start some with `dask worker {address}`"

    def more_memory(self) -> str:
        return "Free some of it, or start the workers with a higher --memory-limit."


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Without Dask's log and its monitors, which only a dashboard would show."""
    with ExitStack() as stack:
        # Tornado logs a traceback for any call to the scheduler that Ctrl-C interrupts.
        tornado, distributed = map(logging.getLogger, ["tornado.application", "distributed"])
        talkers: list[logging.Logger | logging.Handler] = [tornado, distributed]
        for each in talkers + distributed.handlers:
            stack.callback(each.setLevel, each.level)
            each.setLevel(logging.CRITICAL + 1)
        stack.enter_context(dask.config.set(_QUIET))
        yield
