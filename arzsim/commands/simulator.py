"""Running the few further cases that `arzsim analyze --refine` asks for, on this machine."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

import click
import numpy as np
import xarray as xr
from dask.system import CPU_COUNT
from numpy.typing import NDArray

from arzsim.analysis.axes import study_of
from arzsim.analysis.refine import Simulator
from arzsim.store.root import Root
from arzsim.study import case_cost
from arzsim.study.core import Study
from arzsim.sweep.compute import compute_cases, warm_up
from arzsim.sweep.verification import require_same_results

# Cases go in small batches: to share them out, to bound what they record, and so that Ctrl-C works.
_CELL_UPDATES = 2e7
_MOST_CASES = 5000


@contextmanager
def local_simulator(dataset: xr.Dataset) -> Iterator[Simulator]:
    """A simulator of the dataset's study that uses every core; the kernel releases the GIL."""
    say = partial(click.echo, err=True)
    require_same_results(Root.open(dataset.encoding["source"]), say, "--refine")
    stored = study_of(dataset)
    batch = int(np.clip(_CELL_UPDATES / max(case_cost(stored), 1), 1, _MOST_CASES))

    def simulate(study: Study, positions: Sequence[NDArray[np.intp]]) -> dict[str, NDArray[Any]]:
        def run(start: int) -> dict[str, NDArray[Any]]:
            results = compute_cases(study, [each[start : start + batch] for each in positions])
            return {name: each for name, each in results.items() if "/" not in name}

        warm_up(stored, say)
        parts = list(pool.map(run, range(0, positions[0].size, batch)))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    with ThreadPoolExecutor(CPU_COUNT) as pool:
        yield simulate
