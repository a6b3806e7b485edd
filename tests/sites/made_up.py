"""Made-up detector readings, and files of them."""

import numpy as np
import pandas as pd

import arzsim

MILE = 1.609344
HEADER = "time,detector,position [km],flow [veh/5min],speed [km/h]"


def readings(detectors=3, intervals=24, start="2026-04-13 23:00", seed=0):
    """Free traffic that scatters as measured traffic does: counts in 5 min, and km/h."""
    random = np.random.default_rng(seed)
    times = pd.date_range(start, periods=intervals, freq="5min")
    table = pd.DataFrame({"time": times.repeat(detectors)})
    number = np.tile(np.arange(detectors), intervals)
    return table.assign(
        detector=[f"D{each}" for each in number],
        km=10.25 + 0.5 * number,
        count=random.poisson(250, len(table)),
        speed=random.normal(105, 3, len(table)).round(1),
    )


def saved(folder, table, header=HEADER, name="counts.csv", **options):
    path = folder / name
    table.to_csv(path, index=False, header=header.split(",") if header else False, **options)
    return path


def observed(*files, **options):
    return arzsim.observe(files, progress=False, **options)


def assert_holds(site, table, names=True):
    """The site is the table, pivoted by pandas."""
    wide = table.pivot(index="time", columns="detector")
    np.testing.assert_array_equal(site["time"], wide.index)
    np.testing.assert_allclose(site["flow"], 12.0 * wide["count"], rtol=1e-12)
    np.testing.assert_allclose(site["speed"], wide["speed"], rtol=1e-12)
    np.testing.assert_allclose(site["density"], 12.0 * wide["count"] / wide["speed"], rtol=1e-12)
    if names:
        assert site["detector"].values.tolist() == wide["count"].columns.tolist()
