"""How long a user waits: for the help, for the paper's table, and for a first compile."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import interleave, spread, table, timed

TABLE = Path(__file__).parents[1] / "config/studies/paper_table.yaml"


def _seconds(*arguments, folder=None, **variables):
    options = {"env": {**os.environ, **variables}, "cwd": folder, "capture_output": True}
    return timed(lambda: subprocess.run([sys.executable, *arguments], check=True, **options))[0]


def first_run(study, cold, **variables):
    with tempfile.TemporaryDirectory() as folder:
        variables |= {"NUMBA_CACHE_DIR": folder} if cold else {}
        return _seconds("-m", "arzsim", "run", study, folder=folder, **variables)


def startup(size, repeats):
    first_run(TABLE, cold=False)
    contenders = {
        "baseline: import Numba, xarray, Zarr and Dask": lambda: _seconds(
            "-c", "import numba, xarray, zarr, distributed"
        ),
        "`arzsim --help`": lambda: _seconds("-m", "arzsim", "--help"),
        "the paper's table": lambda: first_run(TABLE, cold=False),
        "the same with an empty compile cache": lambda: first_run(TABLE, cold=True),
    }
    times = interleave(contenders, repeats)
    baseline = next(iter(times.values()))
    rows = [[name, spread(seconds), spread(seconds / baseline)] for name, seconds in times.items()]
    table("Start-up", ["", "seconds", "× baseline"], rows)
