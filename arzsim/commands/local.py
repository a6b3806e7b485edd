"""How the commands that only read a store run Dask."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_MOST_THREADS = 4  # each holds a few chunks, so this bounds the memory on a machine with many cores


@contextmanager
def local_dask() -> Iterator[None]:
    """Compute in a few threads of this process, without loading `distributed`.

    Dask and xarray import it, where it is installed, just to see whether a client is running.
    """
    import dask
    from dask.system import CPU_COUNT

    hide = "distributed" not in sys.modules
    if hide:
        sys.modules["distributed"] = None  # type: ignore[assignment]
    try:
        with dask.config.set(num_workers=min(CPU_COUNT, _MOST_THREADS)):
            yield
    finally:
        if hide:
            del sys.modules["distributed"]
