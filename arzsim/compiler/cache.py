"""Where compiled code is kept, and what keeps a damaged copy of it from being run."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numba
import platformdirs
from filelock import FileLock, Timeout
from numba.core.caching import UserProvidedCacheLocator
from numba.core.registry import cpu_target

from arzsim.compiler.fingerprint import fingerprint, kernel_sources

# Seconds to wait for another process that compiles the same kernel: in silence, and then in all.
_SILENT_WAIT = 20.0
_LONGEST_WAIT = 120.0


class _Locator(UserProvidedCacheLocator):
    """Numba's own keeps a folder for each path of the source. Here equal installs share one."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parent.name


def cache_options(directory: Path) -> dict[str, str]:
    """What Numba's configuration must say for it to keep a kernel there."""
    return {"CACHE_DIR": str(directory), "CACHE_LOCATOR_CLASSES": f"{__name__}._Locator"}


@contextlib.contextmanager
def sound_files(directory: Path, kernel: str, on_wait: Callable[[], None]) -> Iterator[None]:
    """While Numba loads or saves a kernel: it finds only files that are as they were written.

    Numba checks nothing, and a file that a power cut has emptied or torn would end every later
    run, or be executed. So each file gets a checksum, and one that does not match it is deleted.
    """
    pattern = f"*/*.{kernel}-*.nb[ci]"
    with _turn(directory / f"{kernel}.lock", on_wait):
        for file in directory.glob(pattern):
            if not _is_sealed(file):
                file.unlink(missing_ok=True)
        yield
        for file in directory.glob(pattern):
            if not _is_sealed(file):
                _seal(file).write_bytes(_checksum(file))


def _seal(file: Path) -> Path:
    return file.with_name(f"{file.name}.sha256")


def _checksum(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).hexdigest().encode()


def _is_sealed(file: Path) -> bool:
    try:
        return _seal(file).read_bytes() == _checksum(file)
    except OSError:
        return False


@contextlib.contextmanager
def _turn(file: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    """The lock only saves compiling twice, since Numba writes each file in one step. So work goes
    on without it where the file system has no locks, or where its holder is stuck."""
    lock = FileLock(file, fallback_to_soft=False)  # a soft lock would outlive a killed holder
    with contextlib.suppress(OSError):  # Timeout is one
        try:
            lock.acquire(timeout=_SILENT_WAIT)
        except Timeout:
            on_wait()
            lock.acquire(timeout=_LONGEST_WAIT - _SILENT_WAIT)
    try:
        yield
    finally:
        lock.release()


@cache
def cache_directory() -> Path | None:
    """A writable folder for this version of the code on this kind of processor, if there is one.

    Numba notices edits only in a kernel's own file, and lets different processors race for one
    index file. A folder for each combination avoids both.
    """
    target = (cpu_target.target_context.codegen().magic_tuple(), numba.__version__)
    name = (
        f"{fingerprint(kernel_sources())}-{hashlib.sha256(repr(target).encode()).hexdigest()[:8]}"
    )
    for root in _cache_roots():
        with contextlib.suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
            return root / name
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "arzsim"
    yield platformdirs.user_cache_path("arzsim")
    if hasattr(os, "getuid"):
        private = Path(tempfile.gettempdir()) / f"arzsim-{os.getuid()}"
        with contextlib.suppress(OSError):
            private.mkdir(mode=0o700, exist_ok=True)
            if private.lstat().st_uid == os.getuid():  # the cache holds code: trust only our own
                yield private
