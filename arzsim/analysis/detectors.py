"""Measured and simulated detectors as one kind of series, and which of them form pairs."""

import os
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arzsim.analysis import selection
from arzsim.analysis.axes import positions_on, setting, study_of, unknown
from arzsim.errors import InputError
from arzsim.sites.layout import MEASURED
from arzsim.sites.reading import is_site, open_site
from arzsim.store import open_results, stored_name

Source = str | os.PathLike[str] | xr.Dataset
Pair = tuple[str, str]  # upstream, downstream

_DIMS = {"time", "detector"}
_KEYS = (*MEASURED, "detector", "position", "detector_road")


def detector_series(source: Source, select: Sequence[str] = ()) -> xr.Dataset:
    """`flow`, `density` and `speed` over (…, time, detector), at equal intervals.

    A site's suspect values become NaN, and its stamps start their intervals. A store's values are
    read when needed, and its `time`, in hours, ends them. `select` is as for `--select`.
    """
    if not isinstance(source, xr.Dataset) and is_site(source):
        source = open_site(source)
    if isinstance(source, xr.Dataset) and not is_simulated(source):
        if select:
            raise InputError("--select picks cases of a store, and a site has none")
        return _measured(source)
    return _simulated(source, select)


def is_simulated(series: xr.Dataset) -> bool:
    return "study" in series.attrs


def _measured(site: xr.Dataset) -> xr.Dataset:
    if any(name not in site or set(site[name].dims) != _DIMS for name in ("flow", "speed")):
        raise InputError("this needs `flow` and `speed` over the dimensions time and detector")
    site = site.assign_coords(detector=site["detector"].values.astype(str))
    if "density" not in site:
        site = site.assign(density=site["flow"] / site["speed"].where(site["speed"] > 0))
    series = site[list(MEASURED)].transpose("time", "detector")
    if "suspect" in site:
        series = series.where(~site["suspect"].astype(bool)).assign_attrs(site.attrs)
    times = series.indexes["time"]
    if times.size < 2 or not (times.is_monotonic_increasing and times.is_unique):
        raise InputError("this needs at least two intervals, in the order of time")
    steps = np.diff(times.values)
    if (steps / steps.min()).max() < 1.001:
        return series
    # Times that a selection has dropped are gaps.
    every = times.values[0] + steps.min() * np.arange(round(steps.sum() / steps.min()) + 1)
    blank = {name: 0 for name in ("suspect", "suspect_reason") if name in series.coords}
    return series.reindex(time=every, method="nearest", tolerance=steps.min() / 4, fill_value=blank)


def _simulated(source: Source, select: Sequence[str]) -> xr.Dataset:
    if not isinstance(source, xr.Dataset):
        group = open_results(source, "detectors")
    elif stored_name(source, "detector_road") in source.coords or "detector_road" in source.coords:
        group = source
    else:
        group = _group_of(source)
    group = selection.select(group, select)
    # The canonical names are ours here, so an axis that has taken one steps aside.
    for key in _taken(group):
        if (name := stored_name(group, key)) in group.variables:
            group = group.rename({key: f"{key}_axis"} if key in group.variables else {})
            group = group.rename({name: key})
    series = group[list(MEASURED)].transpose(..., "time", "detector")
    return series.isel(time=series["time"].values > 0)


def _group_of(results: xr.Dataset) -> xr.Dataset:
    """The detectors of the store that some results were opened from, for the same cases."""
    if "source" not in results.encoding:
        raise InputError("detectors are kept only in a store: give `run` one, and name it here")
    cases = {axis.name: positions_on(results, axis).values for axis in study_of(results).axes}
    return open_results(results.encoding["source"], "detectors").isel(cases)


def _taken(series: xr.Dataset) -> list[str]:
    return [key for key in _KEYS if stored_name(series, key) != key]


def series_setting(series: xr.Dataset, path: str) -> xr.DataArray:
    """A setting of the study, over the axes as the series names them."""
    aside = {f"{key}_axis": key for key in _taken(series) if f"{key}_axis" in series.coords}
    cases = series.drop_dims(["time", "detector"]).rename(aside)
    values = setting(cases, path)
    return values.rename({key: name for name, key in aside.items() if key in values.dims})


def interval_of(series: xr.Dataset) -> float:
    """In hours."""
    times = series["time"].values
    if len(times) < 2:
        raise InputError("this needs at least two intervals; record more often")
    step = times[1] - times[0]
    seconds = step / np.timedelta64(1, "s") if times.dtype.kind in "mM" else 3600 * step
    return round(float(seconds), 6) / 3600


def pairs_of(series: xr.Dataset, upstream: Any = None, downstream: Any = None) -> list[Pair]:
    """Neighbouring detectors: all of them, those with one end named, or the two that are named."""
    up, down = (
        None if name is None else detector_named(series, name) for name in (upstream, downstream)
    )
    if up is not None and down is not None:
        _check_order(series, up, down)
        return [(up, down)]
    pairs = _neighbours(series, keep=[up, down])
    pairs = [pair for pair in pairs if up in (None, pair[0]) and down in (None, pair[1])]
    if not pairs and (up or down):
        raise InputError(f"no detector lies {'downstream' if up else 'upstream'} of {up or down!r}")
    if not pairs:
        raise InputError(
            "a breakdown is found between two sound detectors, one upstream of the other, and "
            "there are no such two"
        )
    return pairs


def detector_named(series: xr.Dataset, name: Any) -> str:
    """The detector of this name. A milepost may be given as a number."""
    names = series["detector"].values.tolist()
    if str(name) in names:
        return str(name)
    numbers = pd.to_numeric(
        pd.Series([str(name), *names]).str.replace(",", "."), errors="coerce"
    ).to_numpy()
    same = np.flatnonzero(numbers[1:] == numbers[0])
    if len(same) != 1:
        raise unknown("detector", str(name), names)
    return names[same[0]]


def _is_ordered(site: xr.Dataset) -> bool:
    return site.attrs.get("direction") != "unknown"


def _neighbours(series: xr.Dataset, keep: list[str | None]) -> list[Pair]:
    if is_simulated(series):
        return _along_routes(series)
    if not _is_ordered(series) and series.sizes["detector"] > 1:
        raise InputError(
            "the site has no positions, so its detectors have no order. Name two with --upstream "
            "and --downstream, or give `arzsim observe` a file with their positions as well"
        )
    names = series["detector"].values.tolist()
    sound = series["sound"].values if "sound" in series.coords else series["flow"].count("time") > 0
    return list(pairwise(name for name, ok in zip(names, sound, strict=True) if ok or name in keep))


def _along_routes(series: xr.Dataset) -> list[Pair]:
    """Each detector with the next one on every way that traffic can take from it."""
    onward = {road: each.outgoing for each in study_of(series).junctions for road in each.incoming}
    on_road: dict[str, list[str]] = {}
    for at in np.argsort(series["position"].values, kind="stable"):
        road, name = (str(series[key].values[at]) for key in ("detector_road", "detector"))
        on_road.setdefault(road, []).append(name)
    pairs: list[Pair] = []
    for road, names in on_road.items():
        pairs += pairwise(names)
        ahead = list(onward.get(road, ()))
        for each in ahead:  # grows past roads without a detector
            if each not in on_road:
                ahead += [other for other in onward.get(each, ()) if other not in ahead]
            elif on_road[each][0] != names[-1]:
                pairs.append((names[-1], on_road[each][0]))
    return pairs


def _check_order(series: xr.Dataset, up: str, down: str) -> None:
    if up == down:
        raise InputError(f"--upstream and --downstream are both {up!r}; name two detectors")
    if is_simulated(series):
        pairs, reached = _along_routes(series), [up]
        for each in reached:
            reached += [after for before, after in pairs if before == each and after not in reached]
        if down not in reached:
            raise InputError(f"traffic that passes {up!r} does not go on to {down!r}")
        return
    names = series["detector"].values.tolist()
    if is_site(series) and _is_ordered(series) and names.index(up) > names.index(down):
        raise InputError(
            f"traffic passes {down!r} before {up!r}. Swap --upstream and --downstream, or read the "
            "site again with the other --direction"
        )
