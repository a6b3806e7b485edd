"""The few cases of a store that tell most about it: the extremes, the edges and the doubtful."""

from collections.abc import Iterable, Iterator
from itertools import chain, zip_longest

import dask
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from arzsim.analysis.axes import positions_on, study_of, sweep_dims
from arzsim.analysis.capacity import line_measures
from arzsim.analysis.results import finished
from arzsim.analysis.trust import case_caveats, in_any
from arzsim.caveats.kinds import Caveat, has
from arzsim.reruns.outcomes import Position

_SEARCHED = 500_000  # cases; a larger store is thinned first
_POINTS = 24  # about the most of one line that are run again


def thinned(dataset: xr.Dataset, but: Iterable[object]) -> xr.Dataset:
    dims = [dim for dim in sweep_dims(dataset) if dim not in but]
    while dims and dataset["status"].size > _SEARCHED:
        longest = max(dims, key=dataset.sizes.__getitem__)
        if (size := dataset.sizes[longest]) == 1:
            break
        dataset = dataset.isel({longest: _spread(size, (size + 1) // 2)})
    return dataset


def telling_cases(dataset: xr.Dataset, count: int) -> list[Position]:
    spent, bits = dask.compute(finished(dataset, "time_spent"), case_caveats(dataset))
    flat = _choose(spent.values, bits.transpose(*spent.dims).values, count)
    return sorted(_position(dataset, spent, each) for each in flat)


def telling_lines(dataset: xr.Dataset, demand: xr.DataArray, count: int) -> list[list[Position]]:
    """Some lines that have a capacity; of each, the cases that decide it, by rising demand."""
    names = ("capacity_drop", "breakdown_demand", "onset_demand", "caveats")
    found = line_measures(dataset, demand)
    drop, peak, onset, bits = dask.compute(*(found[name] for name in names))
    drop = drop.where(~has(bits, Caveat.RUSH)).fillna(-1).max("junction")
    order = np.argsort(demand.values)
    lines = []
    for flat in _choose(drop.where(drop >= 0).values, in_any(bits, "junction").values, count):
        at = dict(zip(drop.dims, np.unravel_index(flat, drop.shape), strict=True))
        marks = np.concatenate([peak.isel(at).values, onset.isel(at).values])
        near = np.searchsorted(demand.values[order], marks[np.isfinite(marks)])
        near = np.clip(near[:, None] + np.arange(-2, 3), 0, order.size - 1)
        points = np.union1d(near, _spread(order.size, _POINTS // (1 + (order.size > _POINTS))))
        line = dataset.isel(at)
        lines.append([_position(line, demand, each) for each in order[points]])
    return sorted(lines)


def _choose(values: NDArray[np.float64], bits: NDArray[np.uint16], count: int) -> list[int]:
    """Flat indices of finite values: the two extremes, then edges, caveats and others in turn."""
    known = np.flatnonzero(np.isfinite(values))
    if known.size <= count:
        return known.tolist()
    ranked = known[np.argsort(values.ravel()[known], kind="stable")]
    flagged = (ranked[has(bits.ravel()[ranked], caveat)][:1] for caveat in Caveat)
    others = ranked[_spread(ranked.size, count)]
    # Each edge has two sides, so they get two turns.
    edges = _edges(values, count)
    turns = zip_longest(edges, edges, chain(*flagged), np.random.default_rng(0).permutation(others))
    candidates = chain(ranked[[-1, 0]], *turns)
    return [*dict.fromkeys(int(each) for each in candidates if each is not None)][:count]


def _edges(values: NDArray[np.float64], count: int) -> Iterator[int]:
    """The neighbours between which the value jumps most. A small change may tip either over."""
    numbers = np.arange(values.size).reshape(values.shape)
    pairs = [
        (np.delete(numbers, -1, axis).ravel(), np.delete(numbers, 0, axis).ravel())
        for axis in range(values.ndim)
    ]
    first, second = np.hstack(pairs)
    low, high = np.sort([values.ravel()[first], values.ravel()[second]], axis=0)
    with np.errstate(invalid="ignore"):
        jumps = (high - low) / high
    for pair in np.argsort(-jumps, kind="stable")[:count]:
        if jumps[pair] > 0:
            yield from (first[pair], second[pair])


def _spread(size: int, count: int) -> NDArray[np.intp]:
    return np.unique(np.linspace(0, size - 1, count).round().astype(np.intp))


def _position(dataset: xr.Dataset, values: xr.DataArray, flat: int) -> Position:
    """Where on the study's axes the case of one of these values lies."""
    case = dataset.isel(dict(zip(values.dims, np.unravel_index(flat, values.shape), strict=True)))
    return tuple(int(positions_on(case, axis)) for axis in study_of(dataset).axes)
