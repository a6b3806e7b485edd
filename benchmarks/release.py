"""`arzsim run` on one core, beside an earlier commit of this repository in the same environment."""

import io
import json
import subprocess
import tarfile
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import startup, workloads
from benchmarks.measure import agree, interleave, spread, table
from benchmarks.throughput import arzsim_run

RELEASE = "d0a1ab5"
ROOT = Path(__file__).parents[1]


def _rates(source, folder, repeats, corrected):
    answers = {}

    def run(package):
        rate, answers[package] = arzsim_run(source, 1, slice(0, 100_000), package)
        return rate

    rates = interleave({package: partial(run, package) for package in (folder, ROOT)}, repeats)
    difference = agree("the release", answers[ROOT], answers[folder], np.inf if corrected else 1e-9)
    return [*map(spread, (*rates.values(), rates[ROOT] / rates[folder])), f"{difference:.0e}"]


def part(size, repeats):
    # With whether a correction touches it: these have demands that vary, and γ is not 1.
    studies = {
        "A": (workloads.merge_sweep(size / 4), False),
        "B": (workloads.rush_hour(size / 8), True),
        "C": (workloads.corridor(size / 6), True),
        "D": (workloads.riemann_sweep(size / 3), False),
        "E, γ = 1": (workloads.coarse_corridor(size / 5), False),
        "E, γ = 0.9": (workloads.coarse_corridor(size / 8, 0.9), True),
    }
    archive = subprocess.check_output(["git", "archive", RELEASE, "arzsim"], cwd=ROOT)
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive)) as files,
    ):
        files.extractall(folder, filter="data")
        rows = [
            [name, *_rates(source, folder, repeats, corrected)]
            for name, (source, corrected) in studies.items()
        ]
        table(f"Beside {RELEASE}", ["", "its cases/s", "ours", "ratio", "difference in flux"], rows)
        corridor = Path(folder, "corridor.yaml")
        corridor.write_text(json.dumps(workloads.coarse_corridor(0)))
        rows = []
        for name, study in {"the paper's table": startup.TABLE, "two cases of E": corridor}.items():
            runs = {
                package: partial(startup.first_run, study, cold=True, PYTHONPATH=str(package))
                for package in (folder, ROOT)
            }
            times = interleave(runs, max(1, repeats // 2))
            rows.append([name, *map(spread, (*times.values(), times[ROOT] / times[folder]))])
        table("With an empty compile cache", ["", "its seconds", "ours", "ratio"], rows)
