"""The points of a profile as they were given, before they are placed in a run."""

from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from arzsim.files import clock
from arzsim.files.entry import Entry
from arzsim.files.problems import shown
from arzsim.files.raw_values import RawValues
from arzsim.files.timeline import Timeline, clocks_change, read_timeline, stamps_of
from arzsim.files.units import TIME, spelled
from arzsim.study import keys
from arzsim.study.columns import read_column


@dataclass(frozen=True, eq=False)
class Times:
    """Several profiles often share these, so what follows from them is worked out once."""

    cells: RawValues
    hours: NDArray[np.float64]
    timeline: Timeline | None  # None for durations
    rows: NDArray[np.intp]  # in `cells`

    def only(self, chosen: NDArray[np.bool_]) -> "Times":
        if chosen.all():
            return self
        timeline = self.timeline and self.timeline.rows(chosen)
        return Times(self.cells, self.hours[chosen], timeline, self.rows[chosen])

    def entry_at(self, index: int) -> Entry:
        return self.cells.entry_at(int(self.rows[index]))

    def label(self, index: int) -> str:
        return shown(self.cells.values[self.rows[index]])

    @cached_property
    def rise(self) -> bool:
        return bool((np.diff(self.hours) > 0).all())

    @cached_property
    def usual_step(self) -> float:
        """The most common time between two rows; 0 if there is only one."""
        steps, counts = np.unique(np.diff(self.hours).round(9), return_counts=True)
        return float(steps[np.argmax(counts * (steps > 0))]) if steps.size else 0.0

    @cached_property
    def gaps(self) -> list[int]:
        """The point before each gap. Only rows that mostly come at one interval can have any."""
        steps, usual = np.diff(self.hours), self.usual_step
        regular = np.sum(np.abs(steps - usual) <= 0.1 * usual)
        is_series = regular >= max(2, 0.5 * len(steps))
        if not self.timeline:  # a few durations are rather the corners of a plan
            is_series = is_series and (regular >= 6 or steps.max() > 6 * usual)
        # A missing row doubles the step, give or take the tenth by which stamps may stray.
        return np.flatnonzero(steps > 1.75 * usual).tolist() if is_series else []

    @cached_property
    def as_durations(self) -> list[Any]:
        return [spelled(time, TIME) for time in self.hours.tolist()]

    @cached_property
    def as_stamps(self) -> list[str]:
        assert self.timeline
        return stamps_of(self.timeline)


@dataclass(frozen=True, eq=False)
class Series:
    entry: Entry  # the `file`, or else the whole profile
    times: Times
    values: NDArray[np.float64]
    from_file: bool = False


def are_clock_times(values: list[Any]) -> bool:
    """By the first few, so that a slip in one is reported as just that."""
    return 2 * sum(map(clock.is_clock, values[:5])) >= len(values[:5])


def read_times(cells: RawValues, zone: ZoneInfo | None) -> Times | None:
    """They may fail to rise."""
    if isinstance(cells.values[0], timedelta):
        seconds = [
            f"{t.total_seconds():f} s" if isinstance(t, timedelta) else t for t in cells.values
        ]
        cells = replace(cells, values=seconds)
    rows = np.arange(len(cells.values))
    if are_clock_times(cells.values):
        timeline = read_timeline(cells, zone)
        return Times(cells, timeline.hours, timeline, rows) if timeline else None
    column = read_column(cells, [keys.PROFILE_TIME])
    return Times(cells, column.values, None, rows) if column else None


def zone_that_repeats(times: Times, index: int) -> str | None:
    """A zone in which this row would start again on the hour that clocks repeat."""
    timeline = times.timeline
    if not timeline or not timeline.dated or timeline.offsets is not None:
        return None
    before, moment = timeline.moments[index - 1 : index + 1].tolist()
    # A row given twice in that hour has only turned the clock back if rows are an hour apart.
    if not 0 <= before - moment < clock.HOUR or (before == moment and 0 < times.usual_step < 1):
        return None
    change = clocks_change(moment, moment)
    return change[0] if change and not change[1] else None


def check_order(times: Times) -> bool:
    out_of_order = np.flatnonzero(np.diff(times.hours) <= 0) + 1
    for index in out_of_order[:10].tolist():
        if zone := zone_that_repeats(times, index):
            fix = (
                "If daylight saving ended that night and clocks repeated the hour, give the "
                f"profile its time zone, as in zone: {zone}."
            )
        elif times.hours[index - 1] == times.hours[index]:
            fix = "Remove one; for a jump, use interpolate: step."
        elif times.timeline and not times.timeline.dated:
            fix = "Sort them, or add dates, and a `zone` if daylight saving ended."
        else:
            fix = "Sort them."
        before = times.label(index - 1)
        times.entry_at(index).complain(
            f"is out of order: times must rise, and the one before is {before}. {fix}"
        )
    return not out_of_order.size
