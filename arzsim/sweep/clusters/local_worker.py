"""The program of a local worker process."""

import asyncio
import gc
import os
import pickle
import sys
import threading
from typing import Any

from distributed import Worker

import arzsim.sweep.compute  # noqa: F401 (loads while the driver starts the scheduler)
from arzsim.store.writing import PLACING
from arzsim.sweep.clusters.local import CONNECTED
from arzsim.sweep.clusters.pool import quiet_dask


def _quit() -> None:
    """At once, for a kernel cannot be interrupted; but not with a block half in place."""
    with PLACING:
        os._exit(0)


def _quit_with_the_driver() -> None:
    os.read(sys.stdin.fileno(), 1)
    _quit()


async def _serve(options: dict[str, Any]) -> None:
    worker = await Worker(**options)
    print(CONNECTED, flush=True)
    await worker.finished()
    _quit()


def main() -> None:
    options = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_quit_with_the_driver, daemon=True).start()
    gc.freeze()  # else each full collection walks through all that has been imported
    with quiet_dask():
        asyncio.run(_serve(options))


if __name__ == "__main__":
    main()
