"""How Numba compiles arzsim, and where the compiled code is kept."""

import contextlib
import hashlib
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from filelock import FileLock
from numba.core import event
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from arzsim.compiler.fingerprint import fingerprint, kernel_sources

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: NaN marks a setting that is not given, and must survive to mark a failure.
# Kernels allocate nothing, so they do without Numba's runtime and its reference counts.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}

_loading = threading.Lock()


def jitable(function: Function) -> Function:
    """Let kernels call `function`. Called from Python, it stays plain Python."""
    return register_jitable(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Like `jitable`, for the small functions of inner loops."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


class Kernel:
    """A function that Python calls: compiled on first use, cached on disk, free of the GIL."""

    def __init__(self, function: Callable[..., None]) -> None:
        self._dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)

    def __call__(self, *arguments: Any, on_compile: Callable[[], None] = lambda: None) -> None:
        with _loading:
            if not self._dispatcher.signatures:
                with event.install_listener("numba:compile", _FirstCompile(on_compile)):
                    self._load(tuple(map(numba.typeof, arguments)))
        self._dispatcher(*arguments)

    def _load(self, signature: tuple[Any, ...]) -> None:
        # The kernels spell out their vector code. What LLVM would vectorise besides are loops over
        # records, which become slow gathers.
        with _configured(LOOP_VECTORIZE=0):
            if directory := cache_directory():
                # A full disk, or one without locks, only costs the cache.
                with (
                    contextlib.suppress(OSError, NotImplementedError),
                    FileLock(directory / f"{self._dispatcher.__name__}.lock"),
                ):
                    with _configured(CACHE_DIR=str(directory)):
                        self._dispatcher.enable_caching()
                    self._dispatcher.compile(signature)
            self._dispatcher.compile(signature)


@contextlib.contextmanager
def _configured(**options: Any) -> Iterator[None]:
    """Change Numba's global options for a while: the user's own code keeps the usual ones."""
    numba.config.reload_config()  # or the compiler would do so later, and might undo this
    usual = {name: getattr(numba.config, name) for name in options}
    vars(numba.config).update(options)
    try:
        yield
    finally:
        vars(numba.config).update(usual)


class _FirstCompile(event.Listener):
    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback = callback

    def on_start(self, _: event.Event) -> None:
        self._callback()
        self._callback = lambda: None

    def on_end(self, _: event.Event) -> None:
        pass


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
