"""`arzsim observe` on ten million rows, beside a plain `pandas.read_csv` of the same file."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.analysis_memory import measure
from benchmarks.measure import agree, spread, table, timed

ROWS = 10_000_000
SECONDS, BYTES = 60, 2 * 2**30
# Detectors, lanes, the interval, and whether the rows run detector by detector.
LAYOUTS = {
    "100 detectors, 5 min": (100, 1, "5min", False),
    "4 detectors of 3 lanes, 20 s, lane after lane": (4, 3, "20s", True),
}


def write(path, rows, detectors, lanes, interval, by_detector):
    """Made-up traffic, in pieces: a child process starts with this one's peak memory."""
    random = np.random.default_rng(0)
    times = pd.date_range("2026-01-01", periods=rows // (detectors * lanes), freq=interval)
    loops = np.arange(detectors * lanes)
    mean = 1200 * pd.Timedelta(interval) / pd.Timedelta("1h")
    vehicles = 0
    with path.open("w") as file:
        file.write("time,milepost,lane,volume,speed [mph]\n")
        for group in loops[:, None] if by_detector else [loops]:
            for first in range(0, len(times), step := 100_000 // len(group)):
                stamps = times[first : first + step].astype(str)
                loop = np.tile(group, len(stamps))
                piece = {
                    "time": stamps.repeat(len(group)),
                    "milepost": 100 + loop // lanes / 2,
                    "lane": loop % lanes + 1,
                    "volume": random.poisson(mean, len(loop)),
                    "speed": random.normal(65, 3, len(loop)).round(1),
                }
                pd.DataFrame(piece).to_csv(file, header=False, index=False)
                vehicles += piece["volume"].sum()
    return vehicles


def read_plainly(path):
    return sum(piece["volume"].sum() for piece in pd.read_csv(path, chunksize=100_000))


def observing(size, repeats):
    rows = []
    for name, layout in LAYOUTS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "counts.csv")
            vehicles = write(path, round(ROWS * size), *layout)
            rounds = [
                (
                    *measure(["observe", path.name, "-o", "site.nc"], folder),
                    timed(read_plainly, path)[0],
                )
                for _ in range(repeats)
            ]
            with xr.open_dataset(Path(folder, "site.nc")) as site:
                counted = float(site["flow"].sum()) * site.attrs["interval_seconds"] / 3600
        agree(name, counted, vehicles, 1e-12)
        peak, seconds, baseline = np.array(rounds).T
        rows.append([name, spread(seconds), spread(seconds / baseline), spread(peak / 2**30)])
        if np.median(seconds) >= SECONDS or peak.max() >= BYTES:
            rows[-1][0] += " (over the limit)"
    header = ["file", "seconds", "× `read_csv`", "peak memory [GiB]"]
    table(f"Reading {ROWS * size:,.0f} rows of detector data", header, rows)
