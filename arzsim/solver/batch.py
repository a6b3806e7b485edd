"""The solver as Python sees it: a batch of cases in, arrays of results out."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from arzsim.compiler.vectors import WIDTH
from arzsim.solver.godunov import simulate_cases
from arzsim.solver.network import Batch, build
from arzsim.solver.records import SERIES, TALLY, Cells, Floats, Flows, Recording, Tallies, Totals
from arzsim.solver.riemann import solve_cases


def solve_riemann(batch: Batch, on_compile: Callable[[], None] = lambda: None) -> Flows:
    flows = _flows(batch)
    solve_cases(*build(batch), np.zeros(len(batch.roads), TALLY), flows, on_compile=on_compile)
    return flows


def simulate(
    batch: Batch,
    record_times: Sequence[float] = (),
    fields: bool = False,
    on_compile: Callable[[], None] = lambda: None,
) -> tuple[Flows, Totals, Recording]:
    """Run Godunov's scheme. A case that overflows at the start has NaN for its `mass_error`."""
    size, roads, junctions = batch.size, len(batch.roads), len(batch.junctions)
    counts = _cell_counts(batch)
    capacity = int((counts + 2 * WIDTH).sum()) + WIDTH
    cells = Cells(
        *(_aligned(capacity) for _ in range(4)),
        *(_aligned(2 * capacity) for _ in range(2)),
        *(np.zeros(roads, SERIES) for _ in range(2)),
    )
    tallies = Tallies(*(np.zeros(roads, TALLY) for _ in Tallies._fields))
    flows = _flows(batch)
    totals = Totals(*np.zeros((3, size, roads)), *np.zeros((4, size)))
    times = np.array(record_times, np.float64)
    lengths = [roads] * 3 + [junctions] + [counts.sum() if fields else 0] * 2
    recording = Recording(times, *(np.zeros((size, len(times), length)) for length in lengths))
    simulate_cases(*build(batch), cells, tallies, flows, totals, recording, on_compile=on_compile)
    return flows, totals, recording


def _flows(batch: Batch) -> Flows:
    by_road, by_junction = (batch.size, len(batch.roads)), (batch.size, len(batch.junctions))
    return Flows(
        outflow=np.zeros(by_junction),
        flux=np.zeros(by_road),
        flux_ratio=np.zeros(by_road),
        desired_flux=np.zeros(by_road),
        unserved=np.zeros(by_junction),
        mixed_w=np.zeros(by_junction),
        merge_case=np.zeros(by_junction, np.uint8),
    )


def _cell_counts(batch: Batch) -> np.ndarray:
    """The most cells that each road has in any case."""
    cell_size = batch.simulation["cell_size"]
    lengths: list[Any] = [road["length"] for road in batch.roads]
    counts = [np.max(np.rint(length / cell_size), initial=1) for length in lengths]
    return np.array(counts, np.int64)


def _aligned(length: int) -> Floats:
    """An array whose vectors each lie in one cache line."""
    memory = np.zeros(length + WIDTH)
    start = -memory.ctypes.data // 8 % WIDTH
    return memory[start : start + length]
