"""How many blocks a second can the scheduler hand out, and the store take?

    python -m benchmarks.scheduler [--workers 16] [--blocks 4000] [--directory DIR]

The kernel is empty. The workers share this machine's cores with the scheduler, as they would not on
a cluster, so the scheduler's limit is taken from the processor time of its own process.
"""

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from arzsim import load_study, show
from arzsim.store import lifecycle
from arzsim.store.blocks import Blocks
from arzsim.store.layout import Layout
from arzsim.sweep.clusters.local import local_pool
from arzsim.sweep.dispatch import Dispatcher
from arzsim.sweep.progress import Reporter
from arzsim.sweep.tasks import Assignment
from benchmarks import workloads
from benchmarks.measure import spread, table

CASES_PER_BLOCK = 1000


def noise(layout):
    """A block of results that do not compress."""
    rng = np.random.default_rng(0)
    shapes = {each: (CASES_PER_BLOCK, *each.shape) for each in layout.chunked}
    return {
        each.path: np.ones(shape, each.dtype) if each.flags else rng.random(shape)
        for each, shape in shapes.items()
    }


def empty_the_kernel(results):
    """Runs on every worker."""
    from arzsim.sweep import compute

    compute.warm_up = lambda study, announce: None
    compute.compute_cases = lambda study, positions: results


def new_store(layout, folder):
    store = Path(tempfile.mkdtemp(dir=folder), "store.zarr")
    return lifecycle.writing(lifecycle.Request(store, layout, "empty", "refuse"), print)


def through_dask(pool, layout, folder):
    """Blocks a second: as they went, and per second of the driver's and scheduler's process."""
    todo = dict.fromkeys(layout.blocks, CASES_PER_BLOCK)
    reporter = Reporter(enabled=False)
    with new_store(layout, folder) as writer:
        start = time.process_time()
        Dispatcher(pool, Assignment(writer, workers_write=True), todo, reporter).run()
        busy = time.process_time() - start
    assert show(writer.path).ok == layout.study.size
    return len(todo) / reporter.seconds, len(todo) / busy


def write_blocks(writer, blocks):
    results = noise(writer.layout)
    start = time.monotonic()
    for block in blocks:
        writer.write(block, results, flush=True)
    return start, time.monotonic()


def store_alone(executor, writers, layout, folder):
    shares = [range(first, len(layout.blocks), writers) for first in range(writers)]
    with new_store(layout, folder) as writer:
        starts, ends = zip(*executor.map(partial(write_blocks, writer), shares), strict=True)
    return len(layout.blocks) / (max(ends) - min(starts))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=16)
    parser.add_argument("--blocks", type=int, default=4000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--directory", help="on the file system to be measured")
    options = parser.parse_args()
    study = load_study(workloads.merge_sweep(1, options.blocks / 2, 2, CASES_PER_BLOCK))
    layout = Layout(study, Blocks.of_about(CASES_PER_BLOCK, study.shape))
    workers, rounds = options.workers, range(options.repeats)
    with tempfile.TemporaryDirectory(dir=options.directory) as folder:
        with ProcessPoolExecutor(workers, get_context("fork")) as executor:
            store = [store_alone(executor, workers, layout, folder) for _ in rounds]
        with local_pool(
            workers, study, dict.fromkeys(layout.blocks, CASES_PER_BLOCK), print
        ) as pool:
            pool.client.wait_for_workers(workers)
            pool.client.run(empty_the_kernel, noise(layout))
            together, scheduler = np.array([through_dask(pool, layout, folder) for _ in rounds]).T
    rows = [
        ["scheduler and driver, per second of their core", spread(scheduler)],
        [f"store alone, {len(layout.chunked)} files a block, flushed", spread(store)],
        ["both, with the workers on the same cores", spread(together)],
    ]
    table(f"{len(layout.blocks):,} empty blocks on {workers} workers", ["", "blocks/s"], rows)


if __name__ == "__main__":
    main()
