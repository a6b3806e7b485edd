"""Places profiles that are timed by a clock in the run, and says where they may mislead."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from arzsim.files.clock import DAY, HOUR, read_moment, spelled_stamp
from arzsim.files.problems import Mistake, listed, shown
from arzsim.files.timeline import Timeline, clocks_change, zone_offsets
from arzsim.study.profiles.series import Series, Times

_LEEWAY = 1e-8  # hours
_LONGEST_PLAN = 24  # points; more are taken for measurements


class Reach(NamedTuple):
    """The hours of a profile that cases look at, counted from where their run begins."""

    first: float
    last: float


@dataclass(frozen=True)
class Start:
    """One value of `simulation.start`."""

    word: str
    clock: int
    offsets: frozenset[int]  # from UTC: the one given, or all that the study's profiles suggest
    has_offset: bool


def read_starts(words: Iterable[str], zones: set[ZoneInfo], series: list[Series]) -> list[Start]:
    """A start without an offset is on the clock of the profiles' `zone`, or of their stamps."""
    timelines = {each.times.timeline for each in series if each.times.timeline}
    zoned = [(each.on_the_clock, each.offsets) for each in timelines if each.dated]
    starts = []
    for word in words:
        clock, offset = read_moment(word)
        offsets = {zone_offsets(zone, clock)[0] for zone in zones} or {
            int(ahead[np.argmin(np.abs(clocks - clock))])
            for clocks, ahead in zoned
            if ahead is not None
        }
        given = offset is not None
        starts.append(Start(word, clock, frozenset(offsets if offset is None else [offset]), given))
    return starts


def on_its_days(series: Series, starts: list[Start]) -> Series:
    """With hours from its first point. If day or month may come first, the start tells which."""
    timeline = series.times.timeline
    assert timeline
    if timeline.swapped:
        readings = (timeline.moments, timeline.moments + timeline.swapped)
        nearest = min(readings, key=lambda moments: np.abs(moments - starts[0].clock).min())
        timeline = replace(timeline, moments=nearest, swapped=0)
    elif not series.times.hours[0]:
        return series
    return replace(series, times=replace(series.times, timeline=timeline, hours=timeline.hours))


def begins_of(series: Series, starts: list[Start], reach: Reach | None) -> dict[str, float] | None:
    """For each start, the time of the profile at which the run begins. None after a complaint.

    `reach` is None for a profile that repeats, and so covers any run.
    """
    begins = {}
    try:
        for start in starts:
            begins[start.word] = begin = _begin(series.times, start, reach)
            if reach:
                _check_cover(series, start, begin + reach.first, begin + reach.last)
    except Mistake as mistake:
        series.entry.complain(str(mistake))
        return None
    return begins


def _begin(times: Times, start: Start, reach: Reach | None) -> float:
    timeline = times.timeline
    assert timeline
    if not timeline.dated:  # times of day: on the day on which they overlap the run most
        begin = (start.clock - int(timeline.on_the_clock[0])) % DAY
        early = (begin - DAY) / HOUR + (reach.last if reach else 0)
        is_earlier = min(early, times.hours[-1]) > times.hours[-1] - begin / HOUR and early > 0
        return (begin - DAY if is_earlier else begin) / HOUR
    if timeline.offsets is None:
        if start.has_offset:
            raise Mistake(
                f"its stamps have no time zone, and simulation.start, {start.word}, has one. Give "
                "the profile its `zone`, or write the start without."
            )
        return (start.clock - int(timeline.moments[0])) / HOUR
    if len(start.offsets) > 1:
        options = " or ".join(spelled_stamp(start.clock, each) for each in sorted(start.offsets))
        raise Mistake(
            f"the profiles are in several time zones. Write simulation.start as {options}."
        )
    return (start.clock - min(start.offsets) - int(timeline.moments[0])) / HOUR


def _check_cover(series: Series, start: Start, first: float, last: float) -> None:
    """A file must cover the run. Points in the study itself may be a plan, which need not."""
    times = series.times
    hours, step = times.hours, times.usual_step
    end = hours[-1] + step  # the last row holds for one more interval
    misses = last < 0 or first > end
    fault = None
    if first < -_LEEWAY or last > end + _LEEWAY:
        fault = f"runs from {times.label(0)} to {times.label(-1)}"
    for at in times.gaps:
        if hours[at] + step - _LEEWAY <= first and last <= hours[at + 1] + _LEEWAY:
            fault = f"has a gap from {times.label(at)} to {times.label(at + 1)}"
    if fault is None:
        return
    message = (
        f"{fault}, and so does not cover the run of {last - first:.4g} h from {start.word}. Change "
        "simulation.start or the duration, or add the times that are missing."
    )
    if series.from_file:
        raise Mistake(message)
    if len(hours) > _LONGEST_PLAN or (len(hours) > 1 and misses):
        series.entry.note(message)


def note_gaps(series: Series, runs: list[tuple[float, float]] | None) -> None:
    """Within these stretches of the profile, or anywhere."""
    times = series.times
    hours, step = times.hours, times.usual_step
    gaps = []
    for at in times.gaps:
        begin, end = hours[at] + step + _LEEWAY, hours[at + 1] - _LEEWAY
        if runs is None or any(begin < last and first < end for first, last in runs):
            if zone := _zone_that_skips(times, at):
                times.entry_at(at + 1).note(
                    f"{times.label(at + 1)} follows {times.label(at)}. If daylight saving began "
                    "that night, the profile has an hour too many: give it its time zone, as in "
                    f"zone: {zone}. Else this is a gap, which it bridges."
                )
            else:
                gaps.append(at)
    if gaps:
        at = max(gaps, key=lambda at: hours[at + 1] - hours[at])
        which = "a gap" if len(gaps) == 1 else f"the longest of {len(gaps):,} gaps"
        times.entry_at(at + 1).note(
            f"{which} ends here: {hours[at + 1] - hours[at] - step:.4g} h are missing between "
            f"{times.label(at)} and {times.label(at + 1)}, and the profile bridges them. Fill them "
            "in, or run other hours."
        )


def _zone_that_skips(times: Times, at: int) -> str | None:
    timeline = times.timeline
    missing = times.hours[at + 1] - times.hours[at] - times.usual_step
    if (
        not timeline
        or not timeline.dated
        or timeline.offsets is not None
        or abs(missing - 1) > 0.01
    ):
        return None
    change = clocks_change(*timeline.moments[at : at + 2].tolist())
    return change[0] if change and change[1] else None


def note_different_starts(by_path: Mapping[str, Series]) -> None:
    """Without `simulation.start`, each profile's first row is time 0."""
    timelines = {
        path: timeline
        for path, each in by_path.items()
        if (timeline := each.times.timeline) and (timeline.dated or timeline.moments[0])
    }
    firsts = {path: _first(each, by_path[path].times) for path, each in timelines.items()}
    dated = [path for path, each in timelines.items() if each.dated]
    in_utc = all(each.offsets is not None for each in timelines.values())
    moments = {path: first[0] if in_utc else first[1] for path, first in firsts.items()}
    days = {moments[path] // DAY for path in dated}
    if len({moment % DAY for moment in moments.values()}) < 2 and len(days) < 2:
        return
    examples = {moment: path for path, moment in reversed(moments.items())}
    parts = (
        f"{shown(path)} at {shown(by_path[path].times.cells.values[0])}"
        for _, path in sorted(examples.items())
    )
    by_path[next(iter(timelines))].entry.note(
        f"profiles begin at different times ({listed(parts)}), yet each begins at time 0 of the "
        "run. Give simulation.start to place them by their stamps."
    )


def _first(timeline: Timeline, times: Times) -> tuple[int, int]:
    """Time 0 as a moment and on the clock. Its row may have been skipped."""
    skipped = round(times.hours[0] * HOUR)
    return int(timeline.moments[0]) - skipped, int(timeline.on_the_clock[0]) - skipped
