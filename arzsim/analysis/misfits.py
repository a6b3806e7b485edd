"""How far simulated speeds are from measured ones, beside what needs no model."""

import numpy as np
import xarray as xr

from arzsim.analysis.axes import positions_on, study_of
from arzsim.analysis.detectors import Source, detector_series, is_simulated
from arzsim.analysis.matching import Floats, Matching, Starts, as_starts
from arzsim.analysis.results import derived, described
from arzsim.errors import InputError
from arzsim.files.problems import listed
from arzsim.sites.reading import open_site

BASELINES = {
    "free_flow_misfit": "free flow",
    "interpolation_misfit": "interpolation between the end detectors",
    "other_days_misfit": "the mean of the site's other days",
}


def misfit(store: Source, observed: Source) -> xr.Dataset:
    """The root mean square error of each case's speeds against a site's, and of three baselines.

    Args:
        store: a store that records detectors, or any selection of its results or its detectors.
        observed: a site from `observe`. Its detectors are matched with the store's by name.
    """
    series = detector_series(store)
    if not is_simulated(series):
        raise InputError("misfit compares a store with a site. Give the site as --observed.")
    matching, starts, speed = matched(series, open_site(observed))

    def error(by_detector: bool) -> xr.DataArray:
        return xr.apply_ufunc(
            matching.error,
            speed,
            starts,
            kwargs={"by_detector": by_detector},
            input_core_dims=[["interval", "detector"], []],
            output_core_dims=[["detector"] if by_detector else []],
            dask="parallelized",
            output_dtypes=[float],
        )

    overall = error(by_detector=False)
    variables = {"misfit": described(overall, "root mean square error of the speeds", "km/h")}
    for name, baseline in baseline_speeds(matching, starts.values).items():
        errors = starts.copy(data=matching.error(baseline, starts.values)).broadcast_like(overall)
        variables[name] = described(errors, f"the same for {BASELINES[name]}", "km/h")
    variables["detector_misfit"] = described(
        error(by_detector=True), "the same by detector", "km/h"
    )
    notes = "\n".join(_notes(matching, starts.values))
    return derived(series, variables, analysis="misfit", notes=notes).compute()


def matched(series: xr.Dataset, site: xr.Dataset) -> tuple[Matching, xr.DataArray, xr.DataArray]:
    """The comparison, each case's start, and its speeds over (…, interval, detector)."""
    study = study_of(series)
    if series.sizes.get("time") != len(study.record_times) - 1:
        raise InputError("misfit needs the whole run. Select cases or detectors, but not times.")
    matching = Matching(study, site, series["detector"].values.tolist())
    starts = xr.DataArray(as_starts(study.all_values().get("simulation.start", "NaT")))
    for axis in study.axes:
        if "simulation.start" in axis.settings:
            starts = starts[positions_on(series, axis)]
    matching.require_data(starts.values, everywhere=False)
    speed = xr.apply_ufunc(
        matching.simulated,
        series["speed"],
        series["density"],
        input_core_dims=[["time", "detector"]] * 2,
        output_core_dims=[["interval", "detector"]],
        exclude_dims={"detector"},
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={
            "output_sizes": {
                "interval": len(matching.edges) - 1,
                "detector": len(matching.detectors),
            },
            "allow_rechunk": True,
        },
    )
    return matching, starts, speed.assign_coords(detector=matching.detectors)


def baseline_speeds(matching: Matching, starts: Starts) -> dict[str, Floats]:
    speeds = matching.free_speed, matching.interpolated(starts), matching.usual(starts)
    return dict(zip(BASELINES, speeds, strict=True))


def _notes(matching: Matching, starts: Starts) -> list[str]:
    minutes = 60 * matching.edges[1]
    notes = [f"Compared at {listed(matching.detectors, 12)}, in intervals of {minutes:.4g} min."]
    if matching.unmatched:
        notes.append(f"Not at the site, and left out: {listed(matching.unmatched)}.")
    if np.isnat(starts).any():
        first = str(matching.placed(starts).flat[0])[:16]
        notes.append(f"The study has no simulation.start, so it starts with the site, at {first}.")
    if lacking := np.isnan(matching.observed(np.unique(starts))).mean():
        notes.append(
            f"{100 * lacking:.2g} % of the measured speeds are suspect or missing, and left out."
        )
    return notes
