"""What happened in one case of a run, or on one day of a site, in numbers and sentences."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from arzsim.figures.times import clock_text, duration_text

_MOST_TOLD = 4
_UNMEASURED = (
    "No drop is measured, as that needs free flow at the next detector, and at both for 15 min "
    "before."
)


class Story(NamedTuple):
    numbers: dict[str, str]
    sentences: list[str]
    notices: list[str]
    spans: list[tuple[float, float]]  # of the breakdowns, in hours
    clock: float | None = None  # the hour of the day at time 0
    marks: str = ""  # its caveats, in a few words
    drops: Sequence[float] = ()  # of the breakdowns that the estimator found


class Breakdown(NamedTuple):
    """One event of `arzsim.breakdown`, with its start in hours."""

    upstream: str
    downstream: str
    start: float
    duration: float
    pre_breakdown_flow: float
    discharge_flow: float
    drop: float
    ended: bool


def listed_breakdowns(events: xr.Dataset, case: tuple[int, ...] = ()) -> list[Breakdown]:
    columns = (events[name].values[case].tolist() for name in Breakdown._fields)
    return [Breakdown(*row) for row in zip(*columns, strict=True) if row[0]]


class Jam(NamedTuple):
    """A time of congestion at some detector, whatever its cause."""

    detector: str  # the first to see it
    start: float
    duration: float
    ended: bool


def breakdown_story(
    events: Sequence[Breakdown], clock: float | None, jams: Sequence[Jam] = ()
) -> Story:
    """The estimator's breakdowns, and the jams in which it finds none."""

    def when(event: Breakdown | Jam) -> str:
        if not event.start and clock is None:
            return "from the start"
        if clock is None or clock + event.start >= 24:
            return f"after {duration_text(event.start)}"
        return f"at {clock_text(clock + event.start)}"

    def lasting(hours: float, ended: bool) -> str:
        return duration_text(hours) if ended else f"at least {duration_text(hours)}"

    def sentence(event: Breakdown | Jam) -> str:
        lasts = f"and the jam lasts {lasting(event.duration, event.ended)}."
        if isinstance(event, Jam):
            return (
                f"Traffic is jammed {when(event)}, first at {event.detector}, {lasts} {_UNMEASURED}"
            )
        return (
            f"Traffic breaks down {when(event)}, between {event.upstream} and {event.downstream}, "
            f"{lasts} The flow goes from {event.pre_breakdown_flow:.0f} to "
            f"{event.discharge_flow:.0f} veh/h, {_change(event.drop)}."
        )

    others = [jam for jam in jams if not any(_overlap(jam, event) for event in events)]
    told: list[Breakdown | Jam] = [*events, *others]
    told.sort(key=lambda event: event.start)
    if not told:
        return Story({"breaks down": "no", "lasts": "–"}, [], [], [], clock)
    spans = [(event.start, event.start + event.duration) for event in told]
    numbers = {"breaks down": when(told[0])}
    numbers["lasts"] = lasting(_covered(spans), all(event.ended for event in told))
    if len(told) > 1:
        numbers["breaks down"] += f", first of {len(told)}"
        numbers["lasts"] += " in all"
    sentences = [sentence(event) for event in told[:_MOST_TOLD]]
    if len(told) > _MOST_TOLD:
        sentences.append("`arzsim analyze --measure breakdown` lists every breakdown.")
    return Story(numbers, sentences, [], spans, clock, drops=[event.drop for event in events])


def _overlap(jam: Jam, event: Breakdown) -> bool:
    return jam.start < event.start + event.duration and event.start < jam.start + jam.duration


def _change(drop: float) -> str:
    return f"a drop of {100 * drop:.1f} %" if drop >= 5e-4 else "which is no drop"


def _covered(spans: Sequence[tuple[float, float]]) -> float:
    """The time in which at least one of these spans, in the order of their starts, goes on."""
    total, reached = 0.0, -np.inf
    for start, end in spans:
        total += max(0, end - max(start, reached))
        reached = max(reached, end)
    return total


def amount(value: float, unit: str) -> str:
    """To a whole number, or to two digits if that says more. Rounding reads as 0."""
    return f"{value:.0f} {unit}" if abs(value) >= 10 else f"{round(value, 2) + 0.0:.2g} {unit}"
