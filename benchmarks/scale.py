"""Does a sweep ten times as large take ten times as long, in the same memory?

python -m benchmarks.scale [--cases 30000000] [--workers 2] [--keep STORE]
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import workloads
from benchmarks.measure import table

GIB = 2**30
MOST_MEMORY, MOST_FILES, MOST_TIME = 1.5 * GIB, 10_000, 12


def arzsim(*arguments):
    """Seconds, the peak memory of the largest process, and the messages of a command."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "arzsim", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        said = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)  # covers the workers that it has waited for
    if status:
        raise SystemExit(said)
    return time.perf_counter() - start, usage.ru_maxrss * 1024, said


def sweep(cases, workers, store):
    source = workloads.merge_sweep(1, 100, cases / 100_000, 1000)
    study = store.with_suffix(".yaml")
    study.write_text(json.dumps(source | {"simulation": {"method": "riemann"}}))
    seconds, memory, said = arzsim("run", study, "-o", store, "--workers", workers)
    cases, computing = re.search(r"Computed ([\d,]+) cases in ([\d.]+) s", said).groups()
    sizes = [file.stat().st_size for file in store.rglob("*") if file.is_file()]
    return {
        "cases": int(cases.replace(",", "")),
        "seconds in all": seconds,
        "seconds computing": float(computing),
        "largest process, GiB": memory / GIB,
        "files": len(sizes),
        "store, GiB": sum(sizes) / GIB,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=30_000_000, help="of the larger sweep")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="move the larger store here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sweep(0, 1, Path(folder, "warm.zarr"))  # compiles the kernel
        small = sweep(options.cases / 10, options.workers, Path(folder, "small.zarr"))
        large = sweep(options.cases, options.workers, Path(folder, "large.zarr"))
        if options.keep:
            shutil.move(Path(folder, "large.zarr"), options.keep)

    def shown(value):
        return f"{value:,}" if isinstance(value, int) else f"{value:.2f}"

    rows = [
        [key, shown(small[key]), shown(large[key]), f"{large[key] / small[key]:.1f}"]
        for key in small
    ]
    table(f"riemann sweeps on {options.workers} workers", ["", "small", "large", "ratio"], rows)
    targets = {
        "no process above 1.5 GiB": large["largest process, GiB"] * GIB <= MOST_MEMORY,
        f"under {MOST_FILES:,} files": large["files"] < MOST_FILES,
        f"at most {MOST_TIME} times the time": (
            large["seconds in all"] <= MOST_TIME * small["seconds in all"]
        ),
    }
    print("", *(f"{'met' if met else 'MISSED'}: {name}" for name, met in targets.items()), sep="\n")
    sys.exit(not all(targets.values()))


if __name__ == "__main__":
    main()
