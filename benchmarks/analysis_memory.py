"""The peak memory of analysing, plotting and reporting on a store, each in a process of its own.

    python -m benchmarks.analysis_memory STORE [--along AXIS]

The store needs a merge, a demand axis, a priority axis and one more; benchmarks/scale.py makes one
of 30 million cases. Exits with status 1 if a command fails or takes 1.5 GiB or more.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LIMIT = 1.5 * 2**30


def measure(arguments, folder):
    """Peak resident bytes and seconds of one arzsim command, which must succeed."""
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as messages:
        command = [sys.executable, "-m", "arzsim", *arguments]
        process = subprocess.Popen(command, cwd=folder, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            messages.seek(0)
            sys.exit(f"arzsim {' '.join(arguments)} failed:\n{messages.read()}")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("store", type=Path)
    parser.add_argument("--along", help="the demand axis, if there are several")
    options = parser.parse_args()
    along = ["--along", options.along] if options.along else []
    commands = [
        (["analyze"], [*along, "-o", "drop.zarr"]),
        (["analyze"], [*along, "-o", "drop.csv"]),
        (["analyze"], ["--measure", "best-priority", "-o", "priority.nc"]),
        (["analyze"], ["--measure", "priority-distance", "-o", "distance.zarr"]),
        (["plot", "map"], [*along, "-o", "map.png"]),
        (["plot", "outflow"], [*along, "-o", "outflow.png"]),
        (["report"], [*along, "-o", "report.html"]),
    ]
    peaks = []
    with tempfile.TemporaryDirectory() as folder:
        for name, rest in commands:
            peak, seconds = measure([*name, str(options.store.resolve()), *rest], folder)
            peaks.append(peak)
            print(f"{peak / 2**30:5.2f} GiB {seconds:6.1f} s  {' '.join(name + rest)}", flush=True)
        print(f"The report has {Path(folder, 'report.html').stat().st_size / 1e6:.1f} MB.")
    if max(peaks) >= LIMIT:
        sys.exit(f"A command took {max(peaks) / 2**30:.2f} GiB.")


if __name__ == "__main__":
    main()
