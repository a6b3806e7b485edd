"""How Numba compiles arzsim."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from arzsim.compiler.cache import cache_directory, cache_options, sound_files

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: NaN marks a setting that is not given, and must survive to mark a failure.
# Kernels allocate nothing, so they do without Numba's runtime and its reference counts.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
# Numba would give each inner function an entry point for C, and so compile its body twice.
_INNER: dict[str, Any] = {**_OPTIONS, "no_cfunc_wrapper": True}

_loading = threading.RLock()


def jitable(function: Function) -> Function:
    """Let kernels call `function`. Called from Python, it stays plain Python."""
    return register_jitable(**_INNER)(function)


def inlined(function: Function) -> Function:
    """Like `jitable`, for the small functions of inner loops."""
    return register_jitable(forceinline=True, **_INNER)(function)


class Kernel:
    """A function that Python calls: compiled on first use, cached on disk, free of the GIL.

    Its arguments have the same types in every call. Under NUMBA_DISABLE_JIT=1 it is plain Python.
    """

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self._function = function
        self._dispatcher = numba.njit(**{"nogil": True, **_OPTIONS, **options})(function)

    def __call__(self, *arguments: Any, on_compile: Callable[[], None] = lambda: None) -> None:
        if self._dispatcher is self._function:
            with np.errstate(all="ignore"):  # compiled code gives inf and NaN without a word
                self._function(*arguments)
            return
        if not self._dispatcher.signatures:
            self.compiled(tuple(map(numba.typeof, arguments)), on_compile)
        self._dispatcher(*arguments)

    def compiled(
        self, signature: tuple[Any, ...], on_compile: Callable[[], None] = lambda: None
    ) -> Any:
        """Numba's dispatcher, with these types of arguments loaded from the cache or compiled."""
        with _loading:
            plain = self._dispatcher is self._function
            if not plain and signature not in self._dispatcher.signatures:
                self._load(signature, _FirstCompile(on_compile))
        return self._dispatcher

    def _load(self, signature: tuple[Any, ...], listener: "_FirstCompile") -> None:
        # The kernels spell out their vector code. What LLVM would vectorise besides are loops over
        # records, which become slow gathers.
        with _configured(LOOP_VECTORIZE=0), event.install_listener("numba:compile", listener):
            if directory := cache_directory():
                with (
                    contextlib.suppress(OSError),  # a full disk only costs the cache
                    sound_files(directory, self._function.__name__, listener.announce),
                ):
                    # Numba cannot cache a function that is in no file, such as a notebook's.
                    with _configured(**cache_options(directory)), contextlib.suppress(RuntimeError):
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

    def announce(self) -> None:
        self._callback()
        self._callback = lambda: None

    def on_start(self, _: event.Event) -> None:
        self.announce()

    def on_end(self, _: event.Event) -> None:
        pass
