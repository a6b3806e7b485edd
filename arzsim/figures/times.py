"""Times and durations, as figures and pages give them."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arzsim.analysis.axes import setting

HOUR = np.timedelta64(3600, "s")


def time_unit(hours: float) -> tuple[str, int]:
    """The unit in which to draw so long a time, and how many of it make an hour."""
    return ("s", 3600) if hours < 0.05 else ("min", 60) if hours <= 4 else ("h", 1)


def duration_text(hours: float) -> str:
    minutes = round(60 * hours)
    if minutes < 2:
        return f"{3600 * hours:.0f} s"
    if minutes < 180:
        return f"{minutes} min"
    return f"{minutes // 60} h" + (f" {minutes % 60} min" if minutes % 60 else "")


def clock_text(hours: float) -> str:
    """The time of day, so many hours after a midnight."""
    hour, minute = divmod(round(60 * hours) % (24 * 60), 60)
    return f"{hour:02}:{minute:02}"


def start_hours(cases: xr.Dataset) -> xr.DataArray:
    """The hour of the day at which each case starts; NaN without `simulation.start`."""
    starts = setting(cases, "simulation.start")
    stamps = [pd.Timestamp(start) for start in starts.values.ravel().tolist()]
    hours = [each.hour + each.minute / 60 + each.second / 3600 for each in stamps]
    return xr.DataArray(np.reshape(hours, starts.shape), dims=starts.dims)


def interval_edges(times: np.ndarray) -> np.ndarray:
    """Where detectors' intervals meet. A site's stamp starts its interval; a run's time ends it."""
    if times.dtype.kind != "M":
        return np.insert(times, 0, max(0, 2 * times[0] - times[1]) if times.size > 1 else 0)
    step = times[1] - times[0] if times.size > 1 else HOUR // 12
    return np.append(times, times[-1] + step)


def middles(edges: np.ndarray) -> np.ndarray:
    return edges[:-1] + np.diff(edges) / 2


def hours_between(start: Any, end: Any) -> Any:
    """For stamps, and for a run's times."""
    passed = np.asarray(end - start)
    return passed / HOUR if passed.dtype.kind == "m" else passed
