"""Interleaved repeats, and figures with their spread."""

import os
import time
from contextlib import contextmanager

import numpy as np


def timed(function, *arguments):
    """Seconds and result."""
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def interleave(contenders, repeats):
    """Call each in turn, round after round, so that a slow spell of the machine hits all alike."""
    rounds = [[contender() for contender in contenders.values()] for _ in range(repeats)]
    return dict(zip(contenders, np.array(rounds).T, strict=True))


def spread(values):
    """The median, then the lowest and the highest."""
    low, median, high = (
        f"{x:,.0f}" if x >= 100 else f"{x:#.3g}" for x in np.quantile(values, [0, 0.5, 1])
    )
    return f"{median} ({low}–{high})"


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n### {title}\n", *("| " + " | ".join(line) + " |" for line in lines), sep="\n")


def agree(what, values, expected, tolerance):
    """The largest difference, relative to the largest value. Too large a one ends the run."""
    difference = np.max(np.abs(np.subtract(values, expected))) / np.max(np.abs(expected))
    if not difference <= tolerance:
        raise SystemExit(f"{what}: the answers differ by {difference:.1e}, above {tolerance:.0e}")
    return difference


@contextmanager
def cores(count):
    """Keep this process, and all that it starts, on that many cores (Linux only)."""
    if not hasattr(os, "sched_getaffinity"):
        yield
        return
    usual = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(usual)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, usual)
