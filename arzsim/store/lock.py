"""Only one run at a time may change a store."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from arzsim.errors import InputError


@contextmanager
def locked(store: Path) -> Iterator[None]:
    """The system releases the lock when its holder dies. It lies beside the store, which may not
    exist yet and may be replaced."""
    file = store.with_name(f".{store.name}.lock")
    lock = FileLock(file)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{store} is in use by another run. Wait for that run to end, or stop it."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            file.unlink()
        lock.release()
