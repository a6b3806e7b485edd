"""Running the few further cases that `arzsim analyze --refine` asks for, on this machine."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import click
import numpy as np
import xarray as xr
from dask.system import CPU_COUNT
from numpy.typing import NDArray

from arzsim.analysis.axes import study_of
from arzsim.analysis.refine import Simulator
from arzsim.errors import InputError
from arzsim.study import case_cost
from arzsim.study.core import Study
from arzsim.sweep.compute import compute_cases, warm_up
from arzsim.sweep.numerics import numerics_id

# Cases go in small batches: to share them out, to bound what they record, and so that Ctrl-C works.
_CELL_UPDATES = 2e7
_MOST_CASES = 5000


@contextmanager
def local_simulator(dataset: xr.Dataset) -> Iterator[Simulator]:
    """A simulator of the dataset's study that uses every core; the kernel releases the GIL."""
    if dataset.attrs.get("numerics") != numerics_id():
        raise InputError(
            "--refine would mix cases from different numerics: this store was computed by other "
            f"numerical code (arzsim {dataset.attrs.get('arzsim_version')}). Refine with that "
            "version, run the study again, or leave out --refine"
        )
    stored = study_of(dataset)
    batch = int(np.clip(_CELL_UPDATES / max(case_cost(stored), 1), 1, _MOST_CASES))

    def simulate(study: Study, positions: Sequence[NDArray[np.intp]]) -> dict[str, NDArray[Any]]:
        def run(start: int) -> dict[str, NDArray[Any]]:
            results = compute_cases(study, [each[start : start + batch] for each in positions])
            return {name: results[name] for name in ("outflow", "drift") if name in results}

        warm_up(stored, lambda message: click.echo(message, err=True))
        parts = list(pool.map(run, range(0, positions[0].size, batch)))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    with ThreadPoolExecutor(CPU_COUNT) as pool:
        yield simulate
