"""Small studies to search, and sites of our own making."""

import numpy as np
import xarray as xr

import arzsim
from arzsim.sites.layout import site_dataset

LANE = {"rho_max": 130, "v_ref": 110, "capacity": 2100, "critical_speed": 90}
QUIET = {"progress": False}


def on_ramp(**optimize):
    """A rush at an on-ramp that jams the merge unless it is metered."""
    rush = {"times": ["0 min", "5 min", "15 min", "20 min"], "values": [300, 1600, 1600, 200]}
    return {
        "roads": {
            "main": {**LANE, "length": "2 km", "lanes": 3, "demand": 5000},
            "ramp": {**LANE, "length": "200 m", "demand": rush},
            "exit": {**LANE, "length": "1 km", "lanes": 3},
        },
        "junctions": {"merge": {"incoming": ["main", "ramp"], "outgoing": ["exit"]}},
        "simulation": {"duration": "1 h", "cell_size": "200 m"},
        "optimize": {"minimize": "time_spent", "over": {"ramp.metering": [300, 1800]}, "budget": 33}
        | optimize,
    }


def history(folder):
    return xr.load_dataset(folder / "history.zarr", engine="zarr")


def saved_site(path, flow, speed, names, position, start="2026-04-13", seconds=300, doubt=None):
    site_dataset(
        start=np.datetime64(start),
        seconds=seconds,
        detectors=names,
        position=np.array(position, float),
        lanes=np.full(len(names), np.nan),
        flow=np.array(flow, float),
        speed=np.array(speed, float),
        doubt=np.zeros(np.shape(flow), np.uint8) if doubt is None else doubt,
        direction="falling" if position[-1] < position[0] else "rising",
    ).to_netcdf(path, engine="h5netcdf")
    return path


def site_from(study, folder, client, noise=0.0):
    """What the detectors of a study with one case see, as a site; `noise` is relative."""
    arzsim.run(study, folder / "truth.zarr", client, **QUIET)
    seen = arzsim.open_results(folder / "truth.zarr", "detectors").isel(time=slice(1, None))
    factors = 1 + noise * np.random.default_rng(1).standard_normal((2, *seen["flow"].shape))
    return saved_site(
        folder / "site.nc",
        seen["flow"].values * factors[0],
        seen["speed"].values * factors[1],
        seen["detector"].values.tolist(),
        seen["position"].values,
        seconds=round(3600 * float(seen["time"][0])),
    )


def unwrapped(summary):
    return " ".join(str(summary).split())
