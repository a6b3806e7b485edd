"""The caveats, and what is said of each."""

from collections.abc import Sequence
from enum import IntFlag
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint16]


class Caveat(IntFlag):
    """The bits of an analysis's variable `caveats`. Files hold these numbers: only ever append."""

    INCOMPLETE = 1
    DRIFTING = 2
    FILLING = 4
    RUSH = 8
    SPILLBACK = 16
    SHORT_EXIT = 32
    JAMMED_EXIT = 64
    ENTRY_LIMIT = 128
    STARTS_JAMMED = 256
    UNSATURATED = 512
    IDLE_AXIS = 1024
    OTHER_CAUSE = 2048
    QUEUED = 4096


EVERY = Caveat(sum(Caveat))
UNSETTLED = Caveat.DRIFTING | Caveat.FILLING
OF_TOTALS = Caveat.INCOMPLETE | Caveat.SHORT_EXIT | Caveat.JAMMED_EXIT | Caveat.QUEUED
_EVERYWHERE = Caveat.INCOMPLETE | Caveat.DRIFTING | Caveat.RUSH
_MOST_PLACES = 4

# A label, and the end of a sentence that begins "2 of 6 results".
_WORDS = {
    Caveat.INCOMPLETE: ("incomplete", "have cases that are pending, invalid or failed."),
    Caveat.DRIFTING: (
        "not settled",
        "were not steady: the flows had not settled when the run ended. "
        "Raise `simulation.duration`.",
    ),
    Caveat.FILLING: (
        "a road further down is filling",
        "had not settled: a road that the junction feeds was still filling or emptying, so its "
        "flow may yet change. Raise `simulation.duration`.",
    ),
    Caveat.RUSH: (
        "a rush",
        "had a rush or a closure that was over before the last stretch of the run. Outflow, "
        "capacity and drop come from that stretch, and say nothing of it. Use `arzsim analyze "
        "--measure breakdown`, which needs a run with `simulation.record`.",
    ),
    Caveat.SPILLBACK: (
        "spillback",
        "showed spillback: the junction is held back by a queue from further down, not by its own "
        "capacity. Measure at the bottleneck that causes the queue, or widen that one.",
    ),
    Caveat.SHORT_EXIT: (
        "exit too short to relax",
        "had an exit too short for traffic to relax: it lets out more than the road could go on "
        "carrying, so breakdown comes too late or never. Make the exit longer, until `arzsim "
        "robustness` finds no change.",
    ),
    Caveat.JAMMED_EXIT: (
        "exit keeps a jam's speed",
        "had an exit that keeps the speed of its initial jam for the whole run, and so holds "
        "traffic back. Give it a `downstream_speed` (its `v_ref` lets the jam clear), or a lower "
        "`density`.",
    ),
    Caveat.ENTRY_LIMIT: (
        "entry road is the limit",
        "had an entry road that is itself the limit: it cannot carry its demand, so the rest "
        "waits outside and never reaches a junction. Give it more `lanes`, or put the further "
        "demand on another road.",
    ),
    Caveat.STARTS_JAMMED: (
        "axis starts jammed",
        "had an axis that starts jammed: demand goes unserved at its lowest value, so the peak "
        "may lie below it and the drop be larger. Start the axis lower.",
    ),
    Caveat.UNSATURATED: (
        "never saturates",
        "never saturate, so they have no capacity; raise the demand to find it, unless a meter or "
        "a bottleneck further up keeps the traffic away.",
    ),
    Caveat.IDLE_AXIS: (
        "axis has no effect",
        "never saturate, and the axis has no effect on the flow there. Vary a demand that reaches "
        "the junction; `arzsim check` names the settings that the method ignores.",
    ),
    Caveat.OTHER_CAUSE: (
        "drop has another cause",
        "showed a drop that need not be a loss of capacity: along the axis, the traffic that "
        "reaches the junction changes, or the roads do. Raise all its demands in proportion, and "
        "nothing else.",
    ),
    Caveat.QUEUED: (
        "vehicles still queued",
        "ended with vehicles still queued, so `time_spent` and `delay` leave out part of their "
        "cost. To compare those, let demand fall and run until the queues have cleared.",
    ),
}


def has(bits: Any, caveats: int) -> Any:
    """Where any of these caveats applies; for NumPy and for xarray."""
    return (bits & np.uint16(caveats)) > 0


def mark(applies: Any, caveat: int) -> Any:
    return applies * np.uint16(caveat)


def labels(bits: int) -> list[str]:
    """A few words for each caveat, for a table."""
    return [_WORDS[caveat][0] for caveat in Caveat if bits & caveat]


def count(bits: Bits) -> NDArray[np.int64]:
    """For each caveat, how often it applies at each place (the last dimension), and at any."""
    bits = bits.reshape(-1, bits.shape[-1])
    counts = np.zeros((len(Caveat), bits.shape[1] + 1), np.int64)
    present = int(np.bitwise_or.reduce(bits, axis=None))
    for row, caveat in zip(counts, Caveat, strict=True):
        if present & caveat:
            applies = has(bits, caveat)
            row[:-1], row[-1] = applies.sum(axis=0), applies.any(axis=1).sum()
    return counts


def about_cases(
    counts: NDArray[np.int64],
    junctions: Sequence[str],
    roads: Sequence[str],
    cases: int,
    only: int = EVERY,
) -> list[str]:
    """A sentence for each caveat of some cases. It names the roads that cause it, if any do."""
    found = []
    for caveat, row in zip(Caveat, counts, strict=True):
        if row[-1] and caveat & only & ~Caveat.INCOMPLETE:
            places = _named(roads, row[len(junctions) : -1]) or _named(junctions, row)
            subject = "the case" if cases == 1 else f"{row[-1]:,} of {cases:,} cases"
            found.append(_sentence(caveat, places, subject, row[-1]))
    return found


def about_results(
    counts: NDArray[np.int64], junctions: Sequence[str], results: int, noun: str = "results"
) -> list[str]:
    """A sentence for each caveat of some results, of which each belongs to one junction."""
    return [
        _sentence(caveat, _named(junctions, row), f"{number:,} of {results:,} {noun}", number)
        for caveat, row in zip(Caveat, counts, strict=True)
        if (number := row[:-1].sum())
    ]


def _named(names: Sequence[str], counts: NDArray[np.int64]) -> list[str]:
    return [name for name, number in zip(names, counts, strict=False) if number]


def _sentence(caveat: Caveat, places: list[str], subject: str, number: int) -> str:
    said = _WORDS[caveat][1]
    if number == 1 and said.startswith("were "):
        said = said.replace("were", "was", 1)
    if not places or caveat & _EVERYWHERE:
        return f"{subject[0].upper()}{subject[1:]} {said}"
    if len(places) > _MOST_PLACES:
        places = [*places[: _MOST_PLACES - 1], f"{len(places) - _MOST_PLACES + 1:,} more"]
    listed = " and ".join(filter(None, [", ".join(places[:-1]), places[-1]]))
    return f"At {listed}, {subject} {said}"
