"""How far the files have been read: a bar on a terminal, a line now and then elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

_LINE_EVERY = 5.0  # seconds


@contextmanager
def reading(total: int, enabled: bool) -> Iterator[Callable[[float], None]]:
    """A function to tell how many of the bytes are done."""
    if enabled and sys.stderr.isatty():
        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Reading", total=total)
            yield lambda done: bar.update(task, completed=done)
        return
    due = time.perf_counter() + _LINE_EVERY

    def line(done: float) -> None:
        nonlocal due
        if enabled and time.perf_counter() >= due:
            due = time.perf_counter() + _LINE_EVERY
            print(f"Reading: {100 * done / max(total, 1):.0f} %", file=sys.stderr, flush=True)

    yield line
