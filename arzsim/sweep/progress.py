"""Messages and progress on standard error: a bar on a terminal, plain lines elsewhere."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_FIRST_LINE_AFTER = 2.0  # seconds
_LONGEST_SILENCE = 60.0


class Reporter:
    """A closed terminal or pipe silences it, and the run goes on."""

    def __init__(self, *, enabled: bool) -> None:
        self._enabled = enabled
        self._bar: Progress | None = None
        self._total = self._done = self.computed = 0
        self._started = self._ended = self._next_line = 0.0

    def say(self, message: str) -> None:
        if self._enabled:
            with suppress(OSError):
                # While a bar is shown, it redirects sys.stderr to the lines above it.
                print(message, file=sys.stderr, flush=True)

    @property
    def seconds(self) -> float:
        """From the first block's start to the last one's end."""
        return self._ended - self._started

    @contextmanager
    def counting(self, total: int, done: int) -> Iterator[None]:
        self._total, self._done = total, done
        self._started = self._ended = time.perf_counter()
        self._next_line = _FIRST_LINE_AFTER
        if self._enabled and sys.stderr.isatty():
            columns = BarColumn(bar_width=20), TextColumn("{task.description}", markup=False)
            console = Console(stderr=True)
            self._bar = Progress(*columns, console=console, transient=True, refresh_per_second=2)
            self._bar.add_task(self._status(), total=total, completed=done)
            self._bar.start()
        try:
            yield
        finally:
            if self._bar:
                with suppress(OSError):
                    self._bar.stop()
                self._bar = None

    def advance(self, cases: int) -> None:
        self.computed += cases
        self._done += cases
        self._ended = time.perf_counter()
        if self._bar:
            self._bar.update(
                self._bar.task_ids[0], completed=self._done, description=self._status()
            )
        elif self.seconds >= self._next_line and self._done < self._total:
            self._next_line = self.seconds + min(self.seconds, _LONGEST_SILENCE)
            self.say(self._status())

    def _status(self) -> str:
        text = f"{self._done * 100 // self._total} %, {self._done:,} of {self._total:,} cases"
        if not self.computed:
            return text
        rate = self.computed / self.seconds
        return f"{text}, {rate_text(rate)}, {duration_text((self._total - self._done) / rate)} left"


@contextmanager
def if_overdue(seconds: float, say: Callable[[str], None], message: str) -> Iterator[None]:
    """Say the message if the body, which cannot speak while it waits, takes longer than this."""
    timer = threading.Timer(seconds, say, [message])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def rate_text(rate: float) -> str:
    return f"{rate:,.0f} cases/s" if rate >= 100 else f"{rate:.3g} cases/s"


def duration_text(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{max(seconds, 0.1):.1f} s"


def size_text(size: float) -> str:
    for unit, length in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= length:
            return f"{size / length:,.1f} {unit}"
    return f"{size:.0f} bytes"
