"""When a detector is congested, and the readings that each pair gives the estimator."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from arzsim.analysis.axes import study_of
from arzsim.analysis.detectors import (
    Pair,
    Source,
    detector_series,
    interval_of,
    is_simulated,
    pairs_of,
    series_setting,
)
from arzsim.analysis.estimator import SUSTAINED, Readings
from arzsim.errors import InputError
from arzsim.files.numbers import Notation
from arzsim.files.problems import Mistake, listed
from arzsim.files.units import SPEED, parse_unit
from arzsim.model.diagram import diagram_of
from arzsim.store.blocks import Blocks
from arzsim.store.wording import counted
from arzsim.study.core import Profile

MEASURED_THRESHOLD = 70.0  # km/h
_OF_CRITICAL_SPEED = 0.8
_VALUES_READ_AT_ONCE = 4_000_000
_NOISY_BELOW = 1 / 60  # h

Threshold = float | str | None


def thresholds(series: xr.Dataset, threshold: Threshold = None) -> xr.DataArray:
    """The speed in km/h below which an interval is congested; it broadcasts against `speed`."""
    if threshold is not None:
        return xr.DataArray(_speed(threshold))
    if not is_simulated(series):
        return xr.DataArray(MEASURED_THRESHOLD)
    roads = series["detector_road"].values.tolist()
    speeds = xr.broadcast(*(_speed_at_capacity(series, road) for road in roads))
    return _OF_CRITICAL_SPEED * xr.concat(speeds, "detector")


def _speed_at_capacity(series: xr.Dataset, road: str) -> xr.DataArray:
    study = study_of(series)
    paths = [*study.settings, *(path for axis in study.axes for path in axis.settings)]
    wanted = [f"{road}.{key}" for key in ("rho_max", "v_ref", "capacity", "critical_speed")]
    given = [path for path in wanted if path in paths]
    values = xr.broadcast(*(series_setting(series, path) for path in given))
    diagram = diagram_of(
        {path: each.values for path, each in zip(given, values, strict=True)}, road
    )
    critical = values[0].copy(data=diagram.critical_speed)
    return xr.ufuncs.fmin(critical, series_setting(series, f"{road}.speed_limit"))


def _speed(threshold: float | str) -> float:
    try:
        number, rest = Notation().split(threshold)
    except Mistake:
        number, rest = 0.0, ""
    unit = parse_unit(rest) if rest else SPEED.unit
    if not (number > 0 and unit and unit.measures(SPEED)):
        raise InputError(f"--threshold {threshold}: give a speed above 0, such as 70 or '45 mph'")
    return number * float(unit.factor)


class Survey:
    """The pairs of detectors of a site or a store, case by case."""

    def __init__(
        self, source: Source, upstream: Any, downstream: Any, threshold: Threshold
    ) -> None:
        series = detector_series(source)
        self.hours = interval_of(series)
        if self.hours > SUSTAINED * 1.001:
            remedy = "Record" if is_simulated(series) else "Use data from"
            raise InputError(
                f"intervals of {self.hours * 60:g} min are too long to tell a breakdown. "
                f"{remedy} every 15 min or less; 1 to 5 min is usual"
            )
        if not is_simulated(series):
            for name in ("flow", "speed"):
                if series[name].isnull().all():
                    raise InputError(f"a breakdown needs {name}s, and the site has no sound ones")
        self.pairs: list[Pair] = pairs_of(series, upstream, downstream)
        self._whole = series if upstream is None or downstream is None else None
        self._names = list(dict.fromkeys(name for pair in self.pairs for name in pair))
        self.series = series.sel(detector=self._names)
        self._thresholds = thresholds(self.series, threshold)
        self.dims = [str(dim) for dim in series["speed"].dims[:-2]]
        self.shape = series["speed"].shape[:-2]
        self._blank_cases = 0

    def readings(self) -> Iterator[tuple[tuple[int, ...], int, Readings]]:
        """For each case, by its place on the axes, and each pair, by its number."""
        columns = [[self._names.index(name) for name in pair] for pair in self.pairs]
        per_case = self.series.sizes["time"] * len(self._names)
        slabs = Blocks.of_about(_VALUES_READ_AT_ONCE / per_case, self.shape)
        self._blank_cases = 0
        for region in map(slabs.region, slabs):
            at = dict(zip(self.dims, region, strict=True))
            part = self.series[["flow", "speed"]].isel(at).compute()
            speed, flow = part["speed"].variable, part["flow"].values
            limit = self._thresholds.variable.isel(at, missing_dims="ignore")
            congested = (speed < limit).values
            empty = (flow == 0) & np.isnan(speed.values)
            free = (speed >= limit).values | empty
            for case in np.ndindex(flow.shape[:-2]):
                if np.isnan(flow[case]).all():
                    self._blank_cases += 1
                place = tuple(i + each.start for i, each in zip(case, region, strict=True))
                for number, (up, down) in enumerate(columns):
                    counted_flow = flow[case][:, down]
                    states = congested[case][:, up], free[case][:, up]
                    passing = free[case][:, down] & np.isfinite(counted_flow)
                    yield place, number, Readings(self.hours, *states, passing, counted_flow)

    def pair_coordinates(self) -> dict[str, Any]:
        up, down = map(np.array, zip(*self.pairs, strict=True))
        names = [" to ".join(pair) for pair in self.pairs]
        return {"pair": names, "upstream": ("pair", up), "downstream": ("pair", down)}

    def result(
        self,
        analysis: str,
        variables: Mapping[str, tuple[list[str], Any]],
        meanings: Mapping[str, tuple[str, str]],
        coordinates: Mapping[str, Any],
        notes: Sequence[str] = (),
    ) -> xr.Dataset:
        """An analysis with the labels of its cases, and notes on the readings behind it.

        As in other analyses, an axis that is named like a part of the result gains `_axis`.
        """
        own = {*variables, *coordinates}
        axes = {name: f"{name}_axis" for name in self.series.coords if name in own}
        used = {dim for dims, _ in variables.values() for dim in dims[: len(self.dims)]}
        labels = self.series.drop_dims(set(self.series.dims) - (used & set(self.dims)))
        arrays = {}
        for name, (dims, values) in variables.items():
            long_name, units = meanings[name]
            dims = [axes.get(dim, dim) if dim in labels.dims else dim for dim in dims]
            described = {"long_name": long_name, "units": units}
            arrays[name] = dims, values, described if values.dtype.kind != "M" else {}
        renamed = labels.rename({name: new for name, new in axes.items() if name in labels.coords})
        left_out = ("format_version", "site_format")
        attributes = {key: each for key, each in self.series.attrs.items() if key not in left_out}
        attributes |= {"analysis": analysis, "notes": "\n".join([*self._notes(), *notes])}
        return xr.Dataset(arrays, {**renamed.coords.variables, **coordinates}, attributes)

    def _notes(self) -> Iterator[str]:
        ends = (f"{float(end):.3g}" for end in (self._thresholds.min(), self._thresholds.max()))
        yield f"Congested means below {' to '.join(dict.fromkeys(ends))} km/h (--threshold)."
        yield from self._on_store() if is_simulated(self.series) else self._on_site()

    def _on_store(self) -> Iterator[str]:
        if self._blank_cases:
            yield f"Left out {counted(self._blank_cases, 'case')}: pending, invalid or failed."
        settings = study_of(self.series).settings
        for road in dict.fromkeys(self.series["detector_road"].values):
            limit = settings.get(f"{road}.speed_limit")
            if isinstance(limit, Profile) and min(limit.values) < self._thresholds.max():
                yield (
                    f"The speed limit of {road} falls to {min(limit.values):g} km/h, which reads "
                    "as congestion. Give a --threshold below it."
                )

    def _on_site(self) -> Iterator[str]:
        considered = self.series if self._whole is None else self._whole
        if "suspect" in considered.coords:
            suspect = considered["suspect"].astype(bool).broadcast_like(considered["flow"])
            counts = suspect.sum("time")
            if names := counts["detector"].values[counts.values > 0].tolist():
                yield f"Left out {counted(int(counts.sum()), 'suspect value')}, of {listed(names)}."
        if self.hours < _NOISY_BELOW * 0.999:
            yield (
                f"Speeds over {self.hours * 3600:g} s scatter, which hides breakdowns. Read the "
                "site with `arzsim observe --every 5min`."
            )
