"""What the dispatcher needs of any set of workers."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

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

    def tend(self, blocks_left: int) -> None:
        """Replace lost workers and release idle ones; raise RunError if none will ever come."""

    def why_waiting(self) -> str | None:
        return f"the scheduler at {self.client.scheduler.address} has none"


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
