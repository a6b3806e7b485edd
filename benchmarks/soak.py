"""Does a run survive a kill at any moment?

    python -m benchmarks.soak [--kills 200] [--seed 0] [--directory DIR]

Each round starts `arzsim run`, on a new store or on one that has to grow, and kills the driver or
one of two workers at a seeded random moment. Every process of that run must end by itself.
The store is then finished, and must equal an undisturbed one bit for bit.
"""

import argparse
import itertools
import json
import multiprocessing
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil
import xarray as xr
from distributed import Client, LocalCluster

import arzsim
from arzsim import cli
from arzsim.store.swapping import next_store
from arzsim.store.variables import bytes_per_case
from arzsim.sweep import planning
from benchmarks.measure import table

# Who is killed while the run does what. Workers start only once the store has grown.
ROUNDS = [
    ("driver", "computing a new store"),
    ("driver", "growing a store"),
    ("worker", "computing a new store"),
    ("driver", "growing a store"),
    ("driver", "computing a grown store"),
    ("driver", "growing a store"),
    ("worker", "computing a grown store"),
    ("driver", "growing a store"),
]
PRIORITIES = [number / 20 for number in range(2, 18)]  # one block each
LONGEST_DELAY = 0.05  # seconds after the chosen step; about the time of a block
FORKS = multiprocessing.get_context("forkserver")
PATIENCE = 600  # seconds, enough for an overloaded machine


def study(priorities):
    lane = {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 1.2}
    return {
        "roads": {
            "main": {**lane, "demand": 2500},
            "ramp": {**lane, "demand": 1500},
            "exit": {**lane, "rho_max": 90, "gamma": 1.7},
        },
        "junctions": {"merge": {"incoming": ["main", "ramp"], "outgoing": ["exit"]}},
        "simulation": {"duration": "15 min", "cell_size": "20 m", "record": {"every": "5 min"}},
        "sweep": {
            "priority": {"set": "merge.priority", "values": priorities},
            "demand": {"set": "ramp.demand", "values": [1000, 1500, 2000, 2500]},
        },
    }


WHOLE = study(PRIORITIES)
PART = study(PRIORITIES[1::3])
# Blocks far smaller than usual give many moments to strike at, for little computing.
BLOCK_BYTES = 4 * bytes_per_case(arzsim.load_study(WHOLE))


def drive(folder, workers):
    """`arzsim run`, in a process forked from one that has done the imports."""
    planning._BLOCK_BYTES = BLOCK_BYTES
    os.chdir(folder)
    tempfile.tempdir = str(folder)  # a killed run cannot remove its temporary files
    with Path("log").open("w") as log:
        os.dup2(log.fileno(), sys.stderr.fileno())
    cli.main(["run", "study.yaml", "-o", "s.zarr", f"--workers={workers}"])


def entries(folder, pattern):
    with suppress(FileNotFoundError):
        return sum(1 for _ in folder.glob(pattern))
    return 0


def processes_in(folder):
    return [each for each in psutil.process_iter(["cwd"]) if each.info["cwd"] == str(folder)]


def strike(driver, store, victim, phase, rng):
    """Wait for a random step of the phase, and a little longer. Says if the kill came in time."""
    blocks = len(PRIORITIES)
    growing = phase.startswith("growing")
    if growing:  # its arrays are laid out, then the old blocks are copied
        folder = next_store(store)
        pattern, most = rng.choice([("*", 10), *3 * [("status/c.*", len(PRIORITIES[1::3]))]])
        step = rng.randint(1, most)
    else:
        first = 1 if "new" in phase else len(PRIORITIES[1::3]) + 1
        folder, pattern, step = store, "status/c.*", rng.randrange(first, blocks - 2)
    while entries(folder, pattern) < step:
        if not driver.is_alive() or (growing and driver_has_workers(driver)):
            break
        time.sleep(0.01)
    time.sleep(rng.uniform(0, LONGEST_DELAY))
    with suppress(psutil.NoSuchProcess, IndexError):
        if victim == "worker":
            rng.choice(psutil.Process(driver.pid).children()).kill()
            return entries(store, "status/c.*") < blocks
        psutil.Process(driver.pid).send_signal(rng.choice([signal.SIGKILL] * 3 + [signal.SIGTERM]))
        if growing:
            return bool(entries(store.parent, ".*.arzsim-*"))
        return entries(store, "status/c.*") < blocks
    return False


def driver_has_workers(driver):
    with suppress(psutil.NoSuchProcess, OSError):
        return bool(psutil.Process(driver.pid).children())
    return False


def disturbed_run(folder, victim, phase, rng):
    """Says if the kill came within its phase."""
    (folder / "study.yaml").write_text(json.dumps(WHOLE))
    driver = FORKS.Process(target=drive, args=(folder, 2 if victim == "worker" else 1))
    driver.start()
    in_time = strike(driver, folder / "s.zarr", victim, phase, rng)
    driver.join(PATIENCE)
    status = driver.exitcode
    said = (folder / "log").read_text()
    if "Traceback" in said or status is None or (victim == "worker" and status):
        raise SystemExit(f"The run in {folder} ended with status {status}:\n{said}")
    deadline = time.monotonic() + PATIENCE
    while left := processes_in(folder):
        if time.monotonic() > deadline:
            raise SystemExit(f"The run in {folder} left processes behind: {left}")
        time.sleep(0.2)
    return in_time


def require_equal(store, undisturbed):
    with xr.open_datatree(store, engine="zarr") as results:
        if not results.equals(undisturbed):
            raise SystemExit(f"{store} differs from the undisturbed store.")
    if litter := [*store.parent.glob(f".{store.name}*"), *store.glob(".*")]:
        raise SystemExit(f"The runs left files behind: {litter}")


def soak(kills, seed, root, client):
    arzsim.run(WHOLE, root / "whole.zarr", client, progress=False)
    arzsim.run(PART, root / "part.zarr", client, progress=False)
    undisturbed = xr.load_datatree(root / "whole.zarr", engine="zarr")
    done, late = Counter(), 0
    for number in itertools.count():
        if done.total() == kills:
            return done, late
        victim, phase = ROUNDS[done.total() % len(ROUNDS)]
        folder = root / str(number)
        folder.mkdir()
        if "new" not in phase:
            shutil.copytree(root / "part.zarr", folder / "s.zarr")
        in_time = disturbed_run(folder, victim, phase, random.Random(f"{seed} {number}"))
        if victim == "driver":
            arzsim.run(folder / "study.yaml", folder / "s.zarr", client, progress=False)
        require_equal(folder / "s.zarr", undisturbed)
        shutil.rmtree(folder)
        done[victim, phase] += in_time
        late += not in_time
        print(f"{done.total()} of {kills}: {victim}, {phase}", file=sys.stderr)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--directory", help="on the file system to be tried")
    options = parser.parse_args()
    planning._BLOCK_BYTES = BLOCK_BYTES
    FORKS.set_forkserver_preload(
        [
            "arzsim.cli",
            "arzsim.sweep.driver",
            "arzsim.sweep.clusters.local",
            "arzsim.sweep.dispatch",
        ]
    )
    root = Path(tempfile.mkdtemp(prefix="soak-", dir=options.directory)).resolve()
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0}
    loopback |= dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        done, late = soak(options.kills, options.seed, root, client)
    shutil.rmtree(root)  # after a failure it stays, to be looked at
    rows = [[victim, phase, str(count)] for (victim, phase), count in sorted(done.items())]
    table("Every store is right, and no process is left", ["killed", "while", "times"], rows)
    print(f"\n{late} further kills came after their phase, and passed too.")


if __name__ == "__main__":
    main()
