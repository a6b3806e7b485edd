"""A site in words: what `observe` and `show` print."""

import numpy as np
import pandas as pd
import xarray as xr

from arzsim.files.problems import shown
from arzsim.sites.layout import Doubt

_REASONS = {
    Doubt.IMPOSSIBLE: "impossible values",
    Doubt.IMPUTED: "imputed, not measured",
    Doubt.STUCK: "stuck at one reading",
    Doubt.UNLIKE_NEIGHBOURS: "disagrees with both neighbours",
    Doubt.LANE_MISSING: "a lane is missing",
}
_MOST_ROWS = 60


def span_text(seconds: float) -> str:
    for unit, length in (("h", 3600), ("min", 60)):
        if seconds % length == 0:
            return f"{seconds / length:g} {unit}"
    return f"{seconds:g} s"


def extent(site: xr.Dataset) -> str:
    """How many detectors, over what length of road and what time."""
    seconds, count = int(site.attrs["interval_seconds"]), site.sizes["detector"]
    first, last = (pd.Timestamp(site["time"].values[at]) for at in (0, -1))
    length = np.ptp(site["position"].values)
    road = f" on {length:.3g} km" if length > 0 else ""
    return (
        f"{count:,} detector{'' if count == 1 else 's'}{road}, every {span_text(seconds)} from "
        f"{first:%Y-%m-%d %H:%M} to {last + pd.Timedelta(seconds=seconds):%Y-%m-%d %H:%M}"
    )


def doubts(site: xr.Dataset) -> list[str]:
    """A sentence for each detector that has suspect values."""
    reasons, measured = site["suspect_reason"].values, site["flow"].count("time").values
    lines = []
    for at in np.flatnonzero(reasons.any(axis=0)):
        counts = np.bincount(reasons[:, at], minlength=len(Doubt))
        parts = [f"{text} ({counts[doubt]:,})" for doubt, text in _REASONS.items() if counts[doubt]]
        total = max(measured[at], counts[1:].sum())
        lines.append(
            f"{shown(site['detector'].values[at])} is suspect in {counts[1:].sum():,} of "
            f"{total:,} intervals: {'; '.join(parts)}."
        )
    return lines


def detector_table(site: xr.Dataset) -> pd.DataFrame:
    """A row for each detector, rounded for reading."""
    flow, speed = site["flow"].to_pandas(), site["speed"].to_pandas()
    return pd.DataFrame(
        {
            "detector": [shown(name) for name in site["detector"].values],
            "position [km]": site["position"].values.round(3),
            "mean flow [veh/h]": flow.mean().round().astype("Int64").array,
            "median speed [km/h]": speed.median().round().astype("Int64").array,
            "gaps [%]": (100 * flow.isna().mean()).round(1).array,
            "suspect [%]": (100 * site["suspect"].values.mean(axis=0)).round(1),
        }
    )


def describe(site: xr.Dataset) -> str:
    """The extent, how the files were read, a row for each detector, and the doubts."""
    rows = (
        detector_table(site).astype(object).fillna("-").to_string(index=False, max_rows=_MOST_ROWS)
    )
    notes = site.attrs.get("notes", "").splitlines()
    return "\n".join([f"A site of {extent(site)}", *notes, "", rows, "", *doubts(site)]).rstrip()
