"""A site: what the detectors along one carriageway measured, as a dataset and as a netCDF file."""

from enum import IntEnum
from importlib.metadata import version

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

SITE_FORMAT = 1
MEASURED = {"flow": "veh/h", "speed": "km/h", "density": "veh/km"}


class Doubt(IntEnum):
    """Why a value is suspect. The numbers are part of the format: only ever append."""

    NONE = 0
    IMPOSSIBLE = 1
    IMPUTED = 2
    STUCK = 3
    UNLIKE_NEIGHBOURS = 4
    LANE_MISSING = 5


def site_dataset(
    *,
    start: np.datetime64,
    seconds: int,
    detectors: ArrayLike,
    position: ArrayLike,
    lanes: ArrayLike,
    flow: NDArray[np.float64],
    speed: NDArray[np.float64],
    doubt: NDArray[np.uint8],
    direction: str,
) -> xr.Dataset:
    """Arrays are (time, detector), with the detectors in the order in which traffic passes them."""
    density = np.full_like(flow, np.nan)
    np.divide(flow, speed, out=density, where=speed > 0)
    density[(flow == 0) & np.isnan(speed)] = 0  # an empty road has no speed
    values = {"flow": flow, "speed": speed, "density": density}
    dims = ("time", "detector")
    times = start.astype("datetime64[ns]") + np.arange(len(flow)) * np.timedelta64(seconds, "s")
    suspect = doubt != Doubt.NONE
    sound = 2 * suspect.sum(0) < np.isfinite(flow).sum(0)
    reasons = {
        "long_name": "why the value is suspect",
        "flag_values": np.array(list(Doubt), np.uint8),
        "flag_meanings": " ".join(each.name.lower() for each in Doubt),
    }
    return xr.Dataset(
        {
            name: (dims, values[name], {"long_name": name, "units": units})
            for name, units in MEASURED.items()
        },
        {
            "time": ("time", times, {"long_name": "start of the interval"}),
            "detector": np.array(detectors, dtype=str),
            "position": ("detector", position, {"long_name": "position", "units": "km"}),
            "lanes": ("detector", lanes, {"long_name": "lanes", "units": "1"}),
            "sound": ("detector", sound, {"long_name": "most values are not suspect"}),
            "suspect": (dims, suspect, {"long_name": "analyses leave this value out"}),
            "suspect_reason": (dims, doubt, reasons),
        },
        {
            "site_format": SITE_FORMAT,
            "arzsim_version": version("arzsim"),
            "interval_seconds": seconds,
            "direction": direction,
        },
    )


def interval_hours(site: xr.Dataset) -> float:
    return float(site.attrs["interval_seconds"]) / 3600


def travelled(site: xr.Dataset) -> xr.DataArray:
    """Km from the first detector, which rise along the traffic whichever way the positions run."""
    position = site["position"]
    return abs(position - position.values[0]).assign_attrs(position.attrs)


def without_suspect(site: xr.Dataset) -> xr.Dataset:
    """The site with NaN for each suspect value."""
    trusted = ~site["suspect"].values
    return site.assign(
        {
            name: site[name].copy(data=np.where(trusted, site[name].values, np.nan))
            for name in MEASURED
        }
    )
