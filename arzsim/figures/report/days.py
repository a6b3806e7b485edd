"""The part of a site's report that shows its traffic day by day."""

import numpy as np
import xarray as xr

from arzsim.analysis.congestion import Threshold, thresholds
from arzsim.analysis.detectors import interval_of
from arzsim.figures import slices
from arzsim.figures.detector_maps import days_of, slowest_day, sound_detectors
from arzsim.figures.recorded import Traces, by_name
from arzsim.figures.report import timelines
from arzsim.figures.report.stories import Story, breakdown_story, listed_breakdowns
from arzsim.figures.report.timelines import Chart, Timelines
from arzsim.figures.times import HOUR, duration_text, hours_between

_MOST_DAYS = 92
_MOST_TIMES = 288  # of a day
_MOST_MAP_ROWS = 100
_MOST_PAIRS = 6  # that get their own curves


def day_timelines(
    series: xr.Dataset, events: xr.Dataset | None, ranking: xr.Dataset | None, threshold: Threshold
) -> Timelines:
    notes: list[str] = []
    thinning: list[str] = []
    series = sound_detectors(series, notes)
    measured = series["speed"].notnull().any("detector").values
    known = np.unique(days_of(series)[measured])
    slowest = slowest_day(series)
    days = np.union1d(known[slices.evenly(known.size, _MOST_DAYS)], [slowest])
    if days.size < known.size:
        thinning.append(f"{days.size} of {known.size} days")
    by_day, hours, span = _by_day(series, days, measured, thinning)

    groups = {}
    if ranking is not None:
        for up, down in zip(ranking["upstream"].values, ranking["downstream"].values, strict=True):
            groups[f"{up} to {down}"] = [f"at {up}", f"at {down}"]
    groups = dict(list(groups.items())[:_MOST_PAIRS])
    everywhere = [f"at {name}" for name in series["detector"].values]
    groups["every detector"] = timelines.some(everywhere, "detectors", thinning)
    charts = [
        Chart(title, name, unit, Traces(hours, by_name(by_day[name], "detector", "at {}")), groups)
        for title, name, unit in (("Flows", "flow", "veh/h"), ("Speeds", "speed", "km/h"))
    ]
    rows = by_day.isel(detector=slices.evenly(len(everywhere), _MOST_MAP_ROWS))
    maps = [timelines.detector_map(rows, hours)] if len(everywhere) > 1 else []

    slow = (series["speed"] < thresholds(series, threshold)).any("detector").values
    dates = days_of(series)
    stories = [_story(day, events, slow[dates == day].sum() * interval_of(series)) for day in days]
    choices = {"day": [f"{day.item():%a %Y-%m-%d}" for day in days]}
    first = int(np.searchsorted(days, slowest))
    data = timelines.timeline_data(choices, first, stories, span, charts, maps, thinning)
    notices = [f"Thinned to keep this file small: this part shows {', '.join(thinning)}."]
    table = timelines.story_table(choices, stories)
    notes = [f"{note.capitalize()[0]}{note[1:]}." for note in notes]
    return Timelines(data, stories[first], table, notices if thinning else [], notes)


def _story(day: np.datetime64, events: xr.Dataset | None, congested: float) -> Story:
    story = Story({}, [], [], [], clock=0)
    if events is not None:
        start = hours_between(day, events["start"].values)
        today = events.assign(start=("event", start)).isel(event=(start >= 0) & (start < 24))
        story = breakdown_story(listed_breakdowns(today), clock=0)
        if not story.spans:
            story.numbers["breaks down"] = "none found"
    story.numbers["congested somewhere"] = f"for {duration_text(congested)}" if congested else "no"
    return story


def _by_day(
    series: xr.Dataset, days: np.ndarray, measured: np.ndarray, thinning: list[str]
) -> tuple[xr.Dataset, np.ndarray, tuple[float, float]]:
    """Values over (day, time, detector), the middle of each time, and the hours that they span."""
    step, times = interval_of(series), series["time"].values
    of_day = hours_between(days_of(series), times)[measured]
    starts = np.arange(of_day.min(), of_day.max() + step / 2, step)
    if starts.size > _MOST_TIMES:
        thinning.append(f"{_MOST_TIMES} of a day's {starts.size:,} intervals")
        starts = starts[slices.evenly(starts.size, _MOST_TIMES)]
    at = np.rint((((days - times[0]) / HOUR)[:, None] + starts) / step).astype(int)
    rows = xr.Variable(("day", "time"), at)
    values = series[["flow", "density", "speed"]].drop_vars(
        ["time", "suspect", "suspect_reason"], errors="ignore"
    )
    inside = (rows >= 0) & (rows < times.size)
    by_day = values.isel(time=rows.clip(0, times.size - 1)).where(inside)
    return by_day, starts + step / 2, (float(starts[0]), float(starts[-1] + step))
