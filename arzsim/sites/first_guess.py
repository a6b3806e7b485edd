"""Where a fit of a site starts. From the middle of wide ranges, it gets stuck."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from arzsim.sites.days import free_speeds

_FLOW_OF_A_LANE = 2200  # veh/h at most, where the site does not say how many lanes there are
_JAMMED = 0.6  # of the free speed
_OFTEN = 0.01  # of the time
_SPARE_CAPACITY = 1.15  # of a road that no queue stands on or before
_CRITICAL_SPEED = 0.93  # of the lowest free speed; measured speeds hold up until breakdown
_RHO_MAX = (60, 130)


class Guess(NamedTuple):
    roads: pd.DataFrame  # `lanes`, `capacity` and `v_ref`, for each detector from 1
    critical_speed: int
    rho_max: int


def first_guess(site: xr.Dataset) -> Guess:
    flow, speed, density = (site[name].values for name in ("flow", "speed", "density"))
    busiest = np.maximum(np.nanquantile(flow, 0.99, axis=0), 100)
    lanes = site["lanes"].values
    lanes = np.where(lanes >= 1, lanes, np.ceil(busiest / _FLOW_OF_A_LANE))
    v_ref = free_speeds(speed)
    jammed = speed < _JAMMED * v_ref
    has_queues = jammed.sum(0) > _OFTEN * np.isfinite(speed).sum(0)
    reaches_capacity = has_queues | np.append(False, has_queues[:-1])
    capacity = np.round(busiest / lanes * np.where(reaches_capacity, 1, _SPARE_CAPACITY), -1)
    critical_speed = _CRITICAL_SPEED * v_ref.min()
    rho_max = _RHO_MAX[1]
    if has_queues.any():  # on the line from capacity through the median jam
        critical = np.median(capacity) / critical_speed
        lost = 1 - np.nanmedian((flow / busiest)[jammed])
        rho_max = critical + (np.nanmedian((density / lanes)[jammed]) - critical) / max(lost, 0.01)
    columns = {"lanes": lanes, "capacity": np.maximum(capacity, 10), "v_ref": v_ref}
    roads = pd.DataFrame(columns, range(1, len(lanes) + 1)).round().astype(int)
    return Guess(roads, round(critical_speed), round(np.clip(rho_max, *_RHO_MAX)))
