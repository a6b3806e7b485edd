"""A detector's flow against its density, with the flows before and after breakdown marked."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arzsim.analysis.breakdowns import breakdown
from arzsim.analysis.congestion import thresholds
from arzsim.analysis.detectors import detector_named
from arzsim.analysis.estimator import AFTER, BEFORE
from arzsim.errors import InputError
from arzsim.figures import slices, style
from arzsim.figures.detector_maps import sound_detectors
from arzsim.figures.times import hours_between, interval_edges, middles

_MOST_DETECTORS = 4
_MOST_DOTS = 30_000
_DOTS: dict[str, Any] = {"linestyle": "none", "markeredgewidth": 0, "rasterized": True}


def flow_density_figure(
    series: xr.Dataset, detectors: Sequence[str] = (), notes: Sequence[str] = (), **options: Any
) -> Figure:
    """A site or one case. By default the two detectors with most breakdowns between them.

    `options` are those of `breakdown`.
    """
    notes = list(notes)
    detectors = [detector_named(series, name) for name in detectors]
    thresholds(series, options.get("threshold"))  # a bad one is an error
    try:
        events = breakdown(series, **options)
        notes.append(events.attrs["notes"].replace("\n", " "))
    except InputError as error:
        if options.get("upstream") or options.get("downstream"):
            raise
        events = None
        notes.append(f"breakdowns are not marked: {error}")
    pairs = _pairs(events)
    if not detectors and pairs:
        detectors = Counter(pairs).most_common(1)[0][0]
    named = [options[end] for end in ("upstream", "downstream") if options.get(end)]
    detectors = detectors or [detector_named(series, name) for name in named]
    detectors = detectors or sound_detectors(series, notes)["detector"].values.tolist()
    if len(detectors) > _MOST_DETECTORS:
        notes.append(f"{_MOST_DETECTORS} of {len(detectors)} detectors; choose with --detector")
        detectors = [detectors[n] for n in slices.evenly(len(detectors), _MOST_DETECTORS)]
    width = style.PAGE if len(detectors) > 1 else style.COLUMN
    figure, (panels,) = style.new_figure(
        1, len(detectors), width=width, height=3.1, sharex=True, sharey=True
    )
    for axes, name in zip(panels, detectors, strict=True):
        readings = series[["flow", "density"]].sel(detector=name).compute()
        shown = readings.isel(time=slices.evenly(readings.sizes["time"], _MOST_DOTS))
        size = 2 if shown.sizes["time"] > 1000 else 3.5
        axes.plot(shown["density"], shown["flow"], "o", color="#B5B5B5", ms=size, **_DOTS)
        axes.set(title=name, xlabel="density [veh/km]")
        # Those between the detectors shown; else those that end here, or else those that start.
        ends = [n for n, (_, down) in enumerate(pairs) if down == name]
        starts = [n for n, (up, _) in enumerate(pairs) if up == name]
        own = [n for n in ends + starts if set(pairs[n]) <= set(detectors)] or ends or starts
        if events is not None and own:
            measured = [n for n in own if n in ends]
            _mark_intervals(axes, readings, events.isel(event=measured or own), size + 1)
            if measured:
                _mark_flows(axes, events.isel(event=measured))
    panels[0].set(ylabel="flow [veh/h]", xlim=0, ylim=0)
    keys = {str(line.get_label()): line for axes in panels for line in axes.lines}
    if keys := {text: line for text, line in keys.items() if not text.startswith("_")}:
        columns = 2 if len(panels) > 1 else 1
        figure.legend(keys.values(), keys, loc="outside upper center", ncols=columns)
    elif events is not None:
        notes.insert(0, "no breakdown was found here")
    if series.sizes["time"] > _MOST_DOTS:
        notes.append(f"grey: {_MOST_DOTS:,} of {series.sizes['time']:,} intervals")
    style.footnote(figure, notes)
    return figure


def _pairs(events: xr.Dataset | None) -> list[tuple[str, str]]:
    if events is None:
        return []
    ends = events["upstream"].values.tolist(), events["downstream"].values.tolist()
    return [pair for pair in zip(*ends, strict=True) if pair[0]]


def _mark_intervals(axes: Axes, readings: xr.Dataset, events: xr.Dataset, size: float) -> None:
    times = middles(interval_edges(readings["time"].values))
    before, after = np.zeros((2, times.size), bool)
    for start, duration in zip(events["start"].values, events["duration"].values, strict=True):
        since = hours_between(start, times)
        before |= (since >= -BEFORE) & (since < 0)
        after |= (since >= 0) & (since < min(duration, AFTER))
    for where, text, marker, colour in (
        (before, f"the {60 * BEFORE:g} min before a breakdown", "o", style.BLUE),
        (after, f"its first {60 * AFTER:g} min", "^", style.RED),
    ):
        points = readings["density"].values[where], readings["flow"].values[where]
        axes.plot(*points, marker, color=colour, ms=size, label=text, **_DOTS)


def _mark_flows(axes: Axes, events: xr.Dataset) -> None:
    """The estimator's two flows; of several breakdowns, their medians."""
    count = events.sizes["event"]
    lines = {}
    for name, text, colour, dashes in (
        ("pre_breakdown_flow", "before", style.BLUE, "-"),
        ("discharge_flow", "discharge", style.RED, "--"),
    ):
        flow = float(np.median(events[name]))
        lines[f"{text}: {flow:.0f} veh/h"] = axes.axhline(flow, color=colour, ls=dashes, lw=0.8)
    drop = f"drop {100 * float(np.median(events['drop'])):.1f} %"
    title = f"medians of {count} breakdowns: {drop}" if count > 1 else drop
    axes.legend(lines.values(), lines, title=title, loc="lower right", alignment="left")
