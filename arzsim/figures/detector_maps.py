"""What detectors saw, over time and position. They may be a site's or those of one case."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from arzsim.analysis.axes import study_of, unknown
from arzsim.analysis.selection import choose_roads, recorded_fields
from arzsim.errors import InputError
from arzsim.figures import slices, style
from arzsim.figures.recorded import Recorded
from arzsim.figures.space_time import PANELS, cell_edges, routes, space_time_figure
from arzsim.figures.times import interval_edges, time_unit

_MOST_INTERVALS = 1500
_MOST_NAMES = 16
_FEWEST_FOR_A_MAP = 3


def site_map_figure(site: xr.Dataset, days: Sequence[str]) -> Figure:
    notes: list[str] = []
    return detector_map_figure(sound_detectors(on_days(site, days, notes), notes), notes)


def case_map_figure(recorded: Recorded, roads: Sequence[str]) -> Figure:
    """One case, from its cells if they were recorded, or else from its detectors."""
    case = recorded.cases
    names = choose_roads(case, roads)
    if not study_of(case).cell_centres and (line := detector_line(recorded, names)) is not None:
        return detector_map_figure(line, slices.fixed_values(case))
    return space_time_figure(case, recorded_fields(recorded.store, case, names))


def detector_line(recorded: Recorded, roads: Sequence[str]) -> xr.Dataset | None:
    """The detectors of the route that has most, in the order of traffic, if they make a map."""
    study = study_of(recorded.cases)
    if not study.record_times or (series := recorded.detectors) is None:
        return None
    on = series["detector_road"].values
    lines = (np.flatnonzero(np.isin(on, route)) for route in routes(roads, study.junctions))
    line = series.isel(detector=max(lines, key=len)).sortby("position")
    return line if line.sizes["detector"] >= _FEWEST_FOR_A_MAP else None


def detector_map_figure(series: xr.Dataset, notes: Sequence[str]) -> Figure:
    """Density and speed, each detector standing for the road up to halfway to the next."""
    figure, (panels,) = style.new_figure(1, 2, width=style.PAGE, height=3.4, sharey=True)
    for axes, (name, units, colours) in zip(panels, PANELS, strict=True):
        mesh = speed_map(axes, series[name], cmap=colours)
        style.bar_above(figure, mesh, axes, style.with_unit(name, units))
    panels[1].set_ylabel("")
    name_detectors(panels[1], series)
    gaps = ["grey: no value"] if series["speed"].isnull().any() else []
    style.footnote(figure, ["traffic runs upward", *notes, *gaps])
    return figure


def speed_map(axes: Axes, values: xr.DataArray, **look: Any) -> QuadMesh:
    """Draw speeds, or any values over (time, detector), with traffic running upward."""
    edges = interval_edges(values["time"].values)
    stride = -(-values.sizes["time"] // _MOST_INTERVALS)
    edges = np.append(edges[:-1:stride], edges[-1])
    if edges.dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
        axes.set_xlabel("time")
    else:
        unit, factor = time_unit(edges[-1])
        edges = edges * factor
        axes.set_xlabel(f"time [{unit}]")
    rows = row_edges(values)
    shown = values.transpose("detector", "time").isel(time=slice(None, None, stride)).values
    mesh = axes.pcolormesh(edges, rows, shown, vmin=0, rasterized=True, **look)
    axes.set(ylim=rows[[0, -1]], facecolor=style.NO_VALUE)
    axes.spines[:].set_visible(True)
    if has_positions(values):
        axes.set_ylabel("position [km]")
    else:
        axes.set_yticks([])
    return mesh


def name_detectors(axes: Axes, series: xr.Dataset | xr.DataArray) -> None:
    """Write beside a map the names that have room."""
    at, names = rows_of(series), series["detector"].values
    room = np.ptp(row_edges(series)) / _MOST_NAMES
    kept = [0]
    for n in range(1, at.size):
        if abs(at[n] - at[kept[-1]]) >= room:
            kept.append(n)
    axes.secondary_yaxis("right").set_ticks(at[kept], [str(name) for name in names[kept]])


def has_positions(series: xr.Dataset | xr.DataArray) -> bool:
    """Whether the detectors lie one after the other along one road."""
    steps = np.diff(series["position"].values)
    return bool(steps.size and ((steps > 0).all() or (steps < 0).all()))


def rows_of(series: xr.Dataset | xr.DataArray) -> np.ndarray:
    """Each detector's position, or else its number."""
    if has_positions(series):
        return series["position"].values
    return np.arange(series.sizes["detector"], dtype=float)


def row_edges(series: xr.Dataset | xr.DataArray) -> np.ndarray:
    at = rows_of(series)
    margin = (at[-1] - at[0]) / (at.size - 1) / 2 if at.size > 1 else 0.5
    return cell_edges(at, at[0] - margin, at[-1] + margin)


def sound_detectors(series: xr.Dataset, notes: list[str]) -> xr.Dataset:
    """A site without the detectors whose values are mostly suspect, unless all are."""
    sound = series["sound"].values if "sound" in series.coords else np.True_
    if sound.all() or not sound.any():
        return series
    left_out = series["detector"].values[~sound].tolist()
    names = ", ".join(left_out) if len(left_out) <= 6 else f"{len(left_out)} detectors"
    notes.append(f"left out as suspect: {names}")
    return series.isel(detector=sound)


def days_of(series: xr.Dataset) -> np.ndarray:
    """The date of each interval of a site."""
    return series["time"].values.astype("datetime64[D]")


def slowest_day(series: xr.Dataset) -> np.datetime64:
    """The day on which speeds, summed, lie furthest below each detector's usual one."""
    speed = pd.DataFrame(series["speed"].values)
    lost = (speed.median() - speed).clip(lower=0).sum(axis=1).groupby(days_of(series)).sum()
    return np.datetime64(lost.idxmax(), "D")


def on_days(series: xr.Dataset, wanted: Sequence[str], notes: list[str]) -> xr.Dataset:
    """A site from the first of these dates to the last; by default, on its slowest day."""
    days = days_of(series)
    known = np.unique(days).astype(str).tolist()
    for day in wanted:
        if day not in known:
            raise unknown("day", day, known)
    if not series["speed"].notnull().any():
        raise InputError("the site has no speed that is not suspect, so there is nothing to draw")
    chosen = np.array(wanted or [str(slowest_day(series))], "datetime64[D]")
    notes.append(" to ".join(dict.fromkeys([str(chosen.min()), str(chosen.max())])))
    if not wanted and len(known) > 1:
        notes.append(f"the slowest of {len(known)} days; choose others with --day")
    return series.isel(time=(days >= chosen.min()) & (days <= chosen.max()))
