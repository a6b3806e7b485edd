"""Finding the peak of the outflow between the points of a grid, by running more cases."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import dask
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from arzsim.analysis.axes import demand_coordinate, positions_on, study_of
from arzsim.analysis.capacity import Lines, lines_of, measures, reaches
from arzsim.analysis.results import derived
from arzsim.caveats import cases
from arzsim.caveats.kinds import Bits, Caveat, has, mark
from arzsim.study.core import Study

Floats = NDArray[np.float64]
Simulator = Callable[[Study, Sequence[NDArray[np.intp]]], dict[str, NDArray[Any]]]

_GOLDEN = (3 - 5**0.5) / 2
_PRECISION = 1e-9  # of a demand, relative to the largest on the axis
_ROUNDING = 1e-12  # relative; outflows closer than this lie on one plateau
_BATCH = 50_000  # lines searched side by side


def refined_capacity_drop(
    dataset: xr.Dataset,
    along: str | None,
    simulate: Simulator,
    progress: Callable[[int, int], None] = lambda done, total: None,
    junctions: list[str] | None = None,
) -> xr.Dataset:
    """`capacity_drop`, with each peak and each onset sought between the points of the grid.

    `simulate(study, positions)` gives the store's variables for the cases at these positions.
    """
    demand = demand_coordinate(dataset, along)
    kept = {"junction": junctions} if junctions else {}
    coarse = dask.compute(*(each.sel(kept) for each in lines_of(dataset, demand)))
    found, dataset = Lines(*(each.copy() for each in coarse)), dataset.sel(kept)
    peak, first, onset, bits = (
        each.values for each in (found.peak, found.at_peak, found.onset, found.any_bits)
    )
    grid = np.sort(demand.values).astype(float)
    saturated = np.argwhere(measures(demand, found)["saturated"].values)
    for start in range(0, len(saturated), _BATCH):
        progress(start, len(saturated))
        at = tuple(saturated[start : start + _BATCH].T)
        lines = _Lines(dataset, demand, dict(zip(found.peak.dims, at, strict=True)), simulate)
        peak[at], first[at] = _search(lines, grid, first[at], peak[at])
        onset[at] = _first_where(lines.held, grid, _before(grid, onset[at]), onset[at])
        bits[at] |= lines.bits
    return derived(
        dataset, measures(demand, found), analysis="capacity-drop, refined", along=str(demand.name)
    )


class _Lines:
    """Some lines of a sweep, each with its junction, that can be run at any demand."""

    def __init__(
        self,
        dataset: xr.Dataset,
        demand: xr.DataArray,
        at: dict[Any, NDArray[np.intp]],
        simulate: Simulator,
    ) -> None:
        self._study = study_of(dataset)
        self._simulate = simulate
        names = [junction.name for junction in self._study.junctions]
        junctions = np.array([names.index(name) for name in dataset["junction"].values])
        self._junctions = junctions[at["junction"]]
        self._positions = {}
        for axis in self._study.axes:
            positions = positions_on(dataset, axis).values
            if axis.name == demand.dims[0]:
                order = np.argsort(demand.values)
                self._grid = demand.values[order]
                self._on_grid = {key: row[positions[order]] for key, row in axis.settings.items()}
                self._axis = axis
            else:
                chosen = positions[at[axis.name]] if positions.ndim else positions
                self._positions[axis.name] = np.broadcast_to(chosen, self._junctions.shape)
        self.bits = np.zeros(self._junctions.shape, np.uint16)

    def outflow(self, demand: Floats, which: NDArray[np.intp]) -> Floats:
        """The outflow of some of the lines, each at a demand of its own."""
        outflow, bits = self._run(demand, which)
        self.bits[which] |= bits
        return outflow

    def held(self, demand: Floats, which: NDArray[np.intp]) -> NDArray[np.bool_]:
        return has(self._run(demand, which)[1], cases.HELD)

    def _run(self, demand: Floats, which: NDArray[np.intp]) -> tuple[Floats, Bits]:
        settings = {path: self._between(row, demand) for path, row in self._on_grid.items()}
        probes = dataclasses.replace(self._axis, settings=settings)
        axes = tuple(probes if axis is self._axis else axis for axis in self._study.axes)
        each = np.arange(which.size)
        positions = [each if axis is probes else self._positions[axis.name][which] for axis in axes]
        study = dataclasses.replace(self._study, axes=axes)
        results = self._simulate(study, positions)
        at = each, self._junctions[which]
        outflow, bits = results["outflow"][at], cases.find(study, study.swept(positions), results)
        return outflow, bits[at] | mark(~np.isfinite(outflow), Caveat.INCOMPLETE)

    def _between(self, row: NDArray[Any], demand: Floats) -> NDArray[Any]:
        """A setting between grid points. That converts units, and moves a table's other columns."""
        if row.dtype == object:
            return row[np.searchsorted(self._grid, demand)]
        return np.interp(demand, self._grid, row)


def _search(lines: _Lines, grid: Floats, best: Floats, peak: Floats) -> tuple[Floats, Floats]:
    """The peak of each line, and the first demand that reaches it."""
    precision = _PRECISION * np.abs(grid).max()
    before = _before(grid, best)
    after = grid[np.minimum(np.searchsorted(grid, best) + 1, grid.size - 1)]
    # Golden sections, because the peak is usually a corner. On a plateau they move to the left.
    low, high = before.copy(), after
    while (which := np.flatnonzero(high - low > precision)).size:
        left, here, right = low[which], best[which], high[which]
        leftward = here - left > right - here
        probe = here + _GOLDEN * (np.where(leftward, left, right) - here)
        outflow = lines.outflow(probe, which)
        better = outflow > peak[which] * np.where(leftward, 1 - _ROUNDING, 1 + _ROUNDING)
        edge = np.where(better, here, probe)
        low[which] = np.where(better != leftward, edge, left)
        high[which] = np.where(better == leftward, edge, right)
        best[which] = np.where(better, probe, here)
        peak[which] = np.fmax(peak[which], outflow)

    def reached(demand: Floats, which: NDArray[np.intp]) -> NDArray[np.bool_]:
        return reaches(lines.outflow(demand, which), peak[which])

    return peak, _first_where(reached, grid, before, best)


def _before(grid: Floats, points: Floats) -> Floats:
    return grid[np.maximum(np.searchsorted(grid, points) - 1, 0)]


def _first_where(
    holds: Callable[[Floats, NDArray[np.intp]], NDArray[np.bool_]],
    grid: Floats,
    low: Floats,
    high: Floats,
) -> Floats:
    """By bisection, the demand from which something holds that does so at `high`."""
    while (which := np.flatnonzero(high - low > _PRECISION * np.abs(grid).max())).size:
        probe = (low[which] + high[which]) / 2
        reached = holds(probe, which)
        high[which[reached]] = probe[reached]
        low[which[~reached]] = probe[~reached]
    return high
