"""`python -m benchmarks [PART ...]` prints the tables of docs/performance.md."""

import os
import platform
import subprocess
import sys

import click
import llvmlite.binding
import numba

from benchmarks import (
    accuracy,
    junctions,
    kernel,
    observing,
    peers,
    release,
    search,
    startup,
    throughput,
)
from benchmarks.baselines import c

PARTS = {
    "observe": observing.observing,  # first: a child inherits its parent's peak of memory
    "A": throughput.merge,
    "B": throughput.rush_hour,
    "C": throughput.corridor,
    "D": throughput.riemann,
    "E": throughput.coarse_corridor,
    "F": throughput.real_corridor,
    "release": release.part,
    "real": throughput.real_cells,
    "junctions": junctions.part,
    "search": search.search_rate,
    "active": kernel.active_cells,
    "scaling": kernel.scaling,
    "peers": peers.peers,
    "startup": startup.startup,
    "accuracy": accuracy.accuracy,
}
AVX2_ONLY = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "", "CFLAGS": "-mno-avx512f"}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice([*PARTS, "avx2"]))
@click.option("--size", default=1.0, help="Scales the work of each part.")
@click.option("--repeats", default=5)
def main(parts, size, repeats):
    """Time arzsim against its baselines and peers. Without PARTS, all of them."""
    target = os.environ.get("NUMBA_CPU_NAME") or llvmlite.binding.get_host_cpu_name()
    print(f"\n## Compiled for {target}; C calls {c.build()[1]}\n")
    print(f"Python {platform.python_version()}, Numba {numba.__version__}, {os.cpu_count()} cores.")
    print(f"Each figure is the median of {repeats} interleaved rounds (lowest–highest).")
    for part in parts or [*PARTS, "avx2"]:
        if part != "avx2":
            PARTS[part](size, repeats)
        elif llvmlite.binding.get_host_cpu_features().get("avx512f"):
            options = ["A", "B", "active", f"--size={size}", f"--repeats={repeats}"]
            command = [sys.executable, "-m", "benchmarks", *options]
            subprocess.run(command, env={**os.environ, **AVX2_ONLY}, check=True)
        sys.stdout.flush()


main()
