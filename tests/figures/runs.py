"""Small recorded runs, and a made-up site whose breakdowns are known."""

import numpy as np
import pytest

import arzsim
from arzsim.sites.layout import site_dataset
from tests.analysis.stores import axis

_PAPER = {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 2, "relaxation": "18 s"}
LANE = {"rho_max": 130, "v_ref": 110, "capacity": 2100, "critical_speed": 90}
MERGE = {"merge": {"incoming": ["main", "ramp"], "outgoing": ["exit"], "priority": 0.5}}


def stored(factory, name, study, client):
    path = factory.mktemp(name) / f"{name}.zarr"
    arzsim.run(study, path, client=client, progress=False)
    return path


@pytest.fixture(scope="module")
def rush_store(tmp_path_factory, client):
    """Unmetered, it jams for 100 minutes and queues 325 vehicles. At 600 its ramp never clears."""
    times = ["0 min", "10 min", "20 min", "40 min", "50 min"]
    rush = {"times": times, "values": [400, 400, 1800, 1800, 400]}
    study = {
        "description": "Does metering pay?",
        "roads": {
            "main": _PAPER | {"demand": 3500},
            "ramp": _PAPER | {"demand": rush},
            "exit": _PAPER | {"density": 30},
        },
        "junctions": MERGE,
        "simulation": {
            "duration": "2.5 h",
            "cell_size": "20 m",
            "record": {"every": "1 min", "fields": True},
        },
        "sweep": {"metering": axis("ramp.metering", [1000, "none", 600])},
    }
    return stored(tmp_path_factory, "rush", study, client)


@pytest.fixture(scope="module")
def motorway_store(tmp_path_factory, client):
    """Real roads, and a noisy demand that rises until the merge breaks down."""
    noise = {"size": "5 %", "every": "1 min", "seed": 0}
    rising = {"times": ["0 min", "80 min"], "values": [300, 1700], "noise": noise}
    study = {
        "roads": {
            "main": LANE | {"length": "3 km", "lanes": 3, "demand": 5000},
            "ramp": LANE | {"length": "400 m", "demand": rising},
            "exit": LANE | {"length": "2 km", "lanes": 3},
        },
        "junctions": {"merge": MERGE["merge"] | {"priority": 0.7}},
        "simulation": {
            "start": "2026-04-13 06:00",
            "duration": "100 min",
            "cell_size": "100 m",
            "record": {"every": "1 min"},
        },
        "sweep": {
            "metering": axis("ramp.metering", ["none", 600]),
            "seed": axis("ramp.demand.noise.seed", range(6)),
        },
    }
    return stored(tmp_path_factory, "motorway", study, client)


# On each day: the flow before the breakdown at 07:00, the discharge, and the minutes of jam.
DAYS = [(4000, 3600, 60), (4200, 3990, 60), (4400, 3520, 120), (4100, 3772, 60), (4300, 3784, 60)]
NAMES = ["<b>A</b>", "B", "stuck", "C"]


def made_up_site():
    """Positions fall. The bottleneck lies between the first two detectors."""
    shape = (len(DAYS), 288, len(NAMES))
    flow, speed = np.full(shape, 1000.0), np.full(shape, 100.0)
    for day, (before, discharge, minutes) in enumerate(DAYS):
        jam = slice(84, 84 + minutes // 5)
        flow[day, 72:84], flow[day, jam], speed[day, jam, 0] = before, discharge, 30
        flow[day, 180:186], flow[day, 186:198] = 4000, 3920  # busy, and free
    doubt = np.zeros(shape, np.uint8)
    doubt[..., 2] = 3
    flow, speed, doubt = (each.reshape(-1, len(NAMES)) for each in (flow, speed, doubt))
    return site_dataset(
        start=np.datetime64("2026-04-13"),
        seconds=300,
        detectors=NAMES,
        position=[12.0, 11.0, 10.5, 9.0],
        lanes=[np.nan] * len(NAMES),
        flow=flow,
        speed=speed,
        doubt=doubt,
        direction="falling",
    )


@pytest.fixture(scope="module")
def site_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "site.nc"
    made_up_site().to_netcdf(path, engine="h5netcdf")
    return path
