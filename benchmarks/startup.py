"""How long a user waits: for the help, for the paper's table, and for a first compile."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import interleave, spread, table, timed

TABLE = Path(__file__).parents[1] / "config/studies/paper_table.yaml"


def _seconds(*arguments, **variables):
    environment = {**os.environ, **variables}
    command = [sys.executable, *arguments]
    return timed(lambda: subprocess.run(command, env=environment, check=True, capture_output=True))[
        0
    ]


def _table(cold):
    with tempfile.TemporaryDirectory() as folder:
        variables = {"NUMBA_CACHE_DIR": folder} if cold else {}
        return _seconds("-m", "arzsim", "run", TABLE, "-o", f"{folder}/table.zarr", **variables)


def startup(size, repeats):
    _table(cold=False)
    contenders = {
        "baseline: import Numba, xarray, Zarr and Dask": lambda: _seconds(
            "-c", "import numba, xarray, zarr, distributed"
        ),
        "`arzsim --help`": lambda: _seconds("-m", "arzsim", "--help"),
        "the paper's table": lambda: _table(cold=False),
        "the same with an empty compile cache": lambda: _table(cold=True),
    }
    times = interleave(contenders, repeats)
    baseline = next(iter(times.values()))
    rows = [[name, spread(seconds), spread(seconds / baseline)] for name, seconds in times.items()]
    table("Start-up", ["", "seconds", "× baseline"], rows)
