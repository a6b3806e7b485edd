"""The solver as Python sees it: a batch of cases in, arrays of results out."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.compiler.tables import new_table
from arzsim.compiler.vectors import WIDTH
from arzsim.solver import godunov
from arzsim.solver.network import Batch, build
from arzsim.solver.records import SERIES, TALLY, Cells, Flows, Recording, Tallies, Totals
from arzsim.solver.riemann import solve_cases

Announce = Callable[[], None]
Outcome = tuple[Flows, Totals, Recording]


def solve_riemann(batch: Batch, on_compile: Announce = lambda: None) -> Flows:
    flows = _flows(batch)
    tallies = new_table(len(batch.roads), TALLY)
    solve_cases(*build(batch, stepped=False), tallies, flows, on_compile=on_compile)
    return flows


def simulate(
    batch: Batch, record_times: Sequence[float] = (), fields: bool = False, together: Any = False
) -> Outcome:
    """Run Godunov's scheme. A case that overflows has NaN for its `mass_error`.

    `together` says which cases are stepped side by side with others. The ways round differently.
    """
    outcome = _outcome(batch, record_times, fields)
    for wide in (False, True):
        if (cases := np.flatnonzero(np.broadcast_to(together == wide, batch.size))).size:
            _step(batch, cases, wide, outcome)
    return outcome


def load_kernels(batch: Batch, together: Any, on_compile: Announce) -> None:
    """Those that `simulate` needs for these ways."""
    for wide in np.unique(together):
        _step(batch, np.zeros(0, np.intp), wide, _outcome(batch, (), False), on_compile)


def _step(
    batch: Batch,
    cases: NDArray[np.intp],
    wide: bool,
    outcome: Outcome,
    on_compile: Announce = lambda: None,
) -> None:
    roads, slots = len(batch.roads), WIDTH if wide else 1
    (godunov.side_by_side if wide else godunov.one_by_one)(
        *build(batch, slots),
        _cells(roads, _most_cells(batch, cases), slots),
        Tallies(*(new_table(roads, TALLY, slots) for _ in Tallies._fields)),
        _in_eights(batch, cases) if wide else cases.reshape(-1, 1),
        *outcome,
        on_compile=on_compile,
    )


def _most_cells(batch: Batch, cases: Any) -> int:
    cells: Any = sum(map(batch.cells, range(len(batch.roads))))
    return int(np.max(cells[cases] if np.ndim(cells) else cells, initial=0))


def _outcome(batch: Batch, record_times: Sequence[float], fields: bool) -> Outcome:
    size, roads = batch.size, len(batch.roads)
    times = np.array(record_times, np.float64)
    lengths = [roads] * 3 + [len(batch.junctions)] + [len(batch.detectors)] * 3
    lengths += [_most_cells(batch, slice(None)) if fields else 0] * 2
    recording = Recording(times, *(np.zeros((size, len(times), length)) for length in lengths))
    return _flows(batch), Totals(*np.zeros((4, size, roads)), *np.zeros((6, size))), recording


def _in_eights(batch: Batch, cases: NDArray[np.intp]) -> NDArray[np.intp]:
    """Rows of cases that have the same cells. A case fills the spare slots of its row."""
    watchers = [*batch.controllers.values(), *batch.detectors]
    counts = map(batch.cells, range(len(batch.roads)))
    shared = [*counts, *map(batch.offset, watchers), batch.simulation.get("model", 0)]
    varying = [each[cases] for each in shared if np.ndim(each)]
    kinds = np.zeros(len(cases), np.intp)
    if varying and len(cases):
        kinds = np.unique(varying, axis=1, return_inverse=True)[1].ravel()
    alike = np.split(cases[np.argsort(kinds, kind="stable")], np.cumsum(np.bincount(kinds))[:-1])
    rows = [np.append(each, each[-1:].repeat(-len(each) % WIDTH)) for each in alike]
    return np.concatenate(rows).reshape(-1, WIDTH)


def _cells(roads: int, cells: int, slots: int) -> Cells:
    group = WIDTH // slots
    rows = cells + (2 * roads + 1) * group
    lengths = [*[rows] * 4, roads * group, group, 2 * rows, 2 * rows]
    series = [new_table(roads, SERIES, slots) for _ in range(2)]
    return Cells._make([*(new_table(length, slots=slots) for length in lengths), *series])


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
