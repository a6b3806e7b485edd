"""Only one run at a time may change a store."""

import errno
import os
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout, lock_descriptor

from arzsim.errors import InputError

# The last is Linux's own ENOTSUPP, which NFS lets through.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524)
_WAIT = 0.3  # seconds; taking over from a dead holder may need a second attempt
_MAYBE_KILLED = (
    "This file system has no locks, so that run may also have been killed: if so, delete {file}."
)


@contextmanager
def locked(store: Path) -> Iterator[None]:
    """The system releases the lock when its holder dies. It lies beside the store, which may not
    exist yet and may be replaced.

    On a file system without locks, the file itself is the lock. It is taken over from a holder
    that has died on this machine; of one on another, only the user can tell.
    """
    file = store.with_name(f".{store.name}.lock")
    if not _has_locks(store.parent):
        with _held(SoftFileLock(file), store, _MAYBE_KILLED.format(file=file)):
            yield
        return
    lock = FileLock(file, fallback_to_soft=False, on_acquired=partial(_sign, file))
    with _held(lock, store, "Wait for that run to end, or stop it."):
        try:
            yield
        finally:
            with suppress(OSError):
                file.unlink()


def _has_locks(directory: Path) -> bool:
    with tempfile.TemporaryFile(dir=directory) as probe:
        try:
            lock_descriptor(probe.fileno(), blocking=False)
        except OSError as error:
            if error.errno in _NO_LOCKS:
                return False
            raise
    return True


@contextmanager
def _held(lock: BaseFileLock, store: Path, advice: str) -> Iterator[None]:
    try:
        lock.acquire(timeout=_WAIT)
    except Timeout:
        holder = _holder(Path(lock.lock_file))
        raise InputError(f"{store} is in use by another run ({holder}). {advice}") from None
    try:
        yield
    finally:
        lock.release()


def _sign(file: Path, descriptor: int) -> None:
    """Name the holder, as a soft lock does."""
    # The last holder may have removed the file since it was opened. NFS hides that from filelock.
    if not file.exists() or not os.path.samestat(file.stat(), os.fstat(descriptor)):
        raise Timeout(str(file))
    os.ftruncate(descriptor, 0)
    os.write(descriptor, f"{os.getpid()}\n{socket.gethostname()}\n".encode())


def _holder(file: Path) -> str:
    with suppress(OSError, ValueError):
        process, host, *_ = file.read_text(encoding="utf-8").splitlines()
        if process.isdecimal() and host.isprintable():
            return f"process {process} on {host}"
    return f"it holds {file}"
