"""What enters and leaves a stretch of road, from the detectors along it alone."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from arzsim.sites.layout import interval_hours, travelled

_SMOOTHED_OVER = 0.25  # h
_MOST_LEAVING = 0.95


class Ramps(NamedTuple):
    """By time, with a column for each stretch between neighbouring detectors."""

    joining: pd.DataFrame  # veh/h
    leaving: pd.DataFrame  # veh/h
    share: pd.DataFrame  # of the flow at the upstream detector, that leaves


def net_ramps(site: xr.Dataset) -> Ramps:
    """A stretch gains its detectors' difference in flow, plus the growth of the vehicles on it.

    Without the second term a growing queue would look like an off-ramp. The site has no gaps.
    """
    hours = interval_hours(site)
    window = 2 * max(0, round((_SMOOTHED_OVER / hours - 1) / 2)) + 1
    flow, density = (
        pd.DataFrame(site[name].values).rolling(window, center=True, min_periods=1).mean().values
        for name in ("flow", "density")
    )
    vehicles = np.diff(travelled(site).values) * (density[:, 1:] + density[:, :-1]) / 2
    gain = np.diff(flow, axis=1) + np.gradient(vehicles, hours, axis=0)
    loss = np.maximum(-gain, 0)
    share = np.minimum(loss / np.maximum(flow[:, :-1], 1), _MOST_LEAVING)
    times = site.indexes["time"]
    return Ramps(*(pd.DataFrame(each, times) for each in (np.maximum(gain, 0), loss, share)))
