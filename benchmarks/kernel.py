"""The kernel where nothing can be skipped: against the baselines, and by size."""

import numpy as np

from arzsim.solver.batch import simulate
from benchmarks import workloads
from benchmarks.baselines import c, plain
from benchmarks.baselines.problem import problem_of
from benchmarks.measure import agree, cores, interleave, spread, table, timed


def _ring(roads, cells, updates):
    """The batch, and its number of cell updates."""
    batch = workloads.batch_of(workloads.restless_ring(roads, cells, updates))
    steps = len(problem_of(batch, 0).steps)
    updates = steps * roads * cells
    # The two cut a run into stretches differently, and rounding can add a step to one.
    if simulate(batch)[1].cell_updates[0] < (steps - 1) * roads * cells:
        raise SystemExit("Some cells of the ring were skipped")
    return batch, updates


def _rate(work, function, *arguments):
    return lambda: work / timed(function, *arguments)[0] / 1e6


def active_cells(size, repeats):
    batch, updates = _ring(3, 100, 3e7 * size)
    problem = problem_of(batch, 0)
    expected = plain.simulate(problem)[0]
    agree("C", c.simulate(problem)[0], expected, 1e-10)
    agree("kernel", simulate(batch)[0].flux[0], expected, 1e-10)
    contenders = {
        "plain Numba": _rate(updates, plain.simulate, problem),
        "C": _rate(updates, c.simulate, problem),
        "kernel": _rate(updates, simulate, batch),
    }
    with cores(1):
        rates = interleave(contenders, repeats)
    rows = [
        [name, spread(rate), spread(rate / rates["plain Numba"]), spread(rate / rates["C"])]
        for name, rate in rates.items()
    ]
    table("3 × 100 active cells", ["", "million cell updates/s", "× plain", "× C"], rows)


def scaling(size, repeats):
    shapes = [(1, 100), (1, 1000), (1, 10_000), (1, 100_000), (3, 100), (30, 100), (300, 100)]
    rings = {shape: _ring(*shape, 1e8 * size) for shape in shapes}
    with cores(1):
        rates = interleave(
            {shape: _rate(updates, simulate, batch) for shape, (batch, updates) in rings.items()},
            3 * repeats,  # the rounds are short
        )
    rows = [[f"{roads} × {cells:,}", spread(1e3 / rate)] for (roads, cells), rate in rates.items()]
    table("Size", ["roads × cells", "ns per cell update"], rows)
    for what, group in (("cells", shapes[:4]), ("roads", shapes[4:])):
        medians = [np.median(rates[shape]) for shape in group]
        print(f"\nSlowest over fastest, by {what}: {max(medians) / min(medians):.2f}.", end="")
    print()
