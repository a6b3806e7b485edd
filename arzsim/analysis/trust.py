"""The caveats of any selection of a store, piece by piece: as bits, and in sentences."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import dask
import dask.array
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from arzsim.analysis.axes import positions_on, study_of
from arzsim.analysis.results import described
from arzsim.caveats import cases, kinds
from arzsim.caveats.kinds import EVERY, UNSETTLED, Bits, Caveat, has, mark
from arzsim.caveats.roads import STEADY
from arzsim.errors import InputError
from arzsim.flags import Status
from arzsim.study.core import Axis, Study

_PLACE = "__place"  # the study's junctions, then its roads; no axis can have this name
_VALUES_AT_ONCE = 200_000  # cases times roads; this bounds the memory


def case_caveats(dataset: xr.Dataset) -> xr.DataArray:
    """The caveats that apply anywhere in each case."""
    return _labelled(dataset, in_any(_by_place(dataset), _PLACE) & np.uint16(EVERY))


def junction_bits(dataset: xr.Dataset) -> xr.DataArray:
    """The bits of `caveats.cases` for each case and junction of the dataset."""
    outflow = dataset["outflow"]
    if "study" not in dataset.attrs or "junction" not in dataset.coords:
        # Without the network, only this much can be told.
        held = cases.is_held(dataset.get("unserved", 0), outflow)
        drifting = mark(dataset.get("drift", 0) >= STEADY, Caveat.DRIFTING)
        pending = mark(dataset.get("status", Status.OK) != Status.OK, Caveat.INCOMPLETE)
        return mark(held, cases.HELD) | drifting | pending
    names = [junction.name for junction in study_of(dataset).junctions]
    numbers = _numbers(dataset["junction"], names)
    bits = _by_place(dataset).isel({_PLACE: xr.Variable(dataset["junction"].dims, numbers)})
    return _labelled(dataset, bits)


def in_any(bits: Any, dim: str) -> Any:
    """The bits that are set anywhere along a dimension."""

    def union(values: Any, axis: int) -> Any:
        if isinstance(values, dask.array.Array):
            either = np.bitwise_or.reduce
            return dask.array.reduction(values, either, either, axis=axis, dtype=values.dtype)
        return np.bitwise_or.reduce(values, axis=axis)

    return bits.reduce(union, dim)


def verdict(bits: xr.DataArray) -> dict[str, xr.DataArray]:
    """The variables with which an analysis says how far to trust it."""
    bits = bits & np.uint16(EVERY)
    listed = described(bits, "the caveats that apply, as a sum of flags")
    listed.attrs["flag_masks"] = [caveat.value for caveat in Caveat]
    listed.attrs["flag_meanings"] = " ".join(name.lower() for name in Caveat.__members__)
    return {
        "steady": described(~has(bits, UNSETTLED), "every case behind the result had settled"),
        "trusted": described(~has(bits, ~Caveat.QUEUED), "no caveat applies, queues aside"),
        "caveats": listed,
    }


def case_sentences(dataset: xr.Dataset, only: int = EVERY) -> list[str]:
    """A sentence, with its remedy, for each caveat that applies to some of these cases."""
    study, bits = study_of(dataset), _by_place(dataset)
    junctions = [junction.name for junction in study.junctions]
    count = bits.size // bits.sizes[_PLACE]
    return kinds.about_cases(_counted(bits.data), junctions, study.roads, count, only)


def line_sentences(caveats: xr.DataArray) -> list[str]:
    """The same for the variable `caveats` of an analysis."""
    if not caveats.size:
        return []
    junctions = [str(name) for name in np.ravel(caveats.coords.get("junction", []))]
    bits = caveats.variable.set_dims({**caveats.sizes, "junction": max(1, len(junctions))})
    counts = _counted(bits.transpose(..., "junction").data)
    return kinds.about_results(counts, junctions, caveats.size)


def _counted(bits: Any) -> NDArray[np.int64]:
    if not isinstance(bits, dask.array.Array):
        return kinds.count(np.asarray(bits))
    blocks = bits.rechunk({bits.ndim - 1: -1}).to_delayed().ravel()
    return np.sum(dask.compute(*map(dask.delayed(kinds.count), blocks)), axis=0)


def _labelled(dataset: xr.Dataset, bits: xr.Variable) -> xr.DataArray:
    kept = {
        name: each
        for name, each in dataset.coords.variables.items()
        if {*each.dims} <= {*bits.dims}
    }
    return xr.DataArray(bits, kept)


def _numbers(labels: xr.DataArray, names: Sequence[str]) -> NDArray[np.intp]:
    number = {name: n for n, name in enumerate(names)}
    return np.reshape([number[name] for name in labels.values.ravel()], labels.shape).astype(int)


def _by_place(dataset: xr.Dataset) -> xr.Variable:
    study = study_of(dataset)
    everyone = {"junction": [each.name for each in study.junctions], "road": study.roads}
    inputs = {name: dataset[name].variable for name in cases.OF_CASES if name in dataset}
    columns = {}
    for dim, names in (("junction", cases.OF_JUNCTIONS), ("road", cases.OF_ROADS)):
        if dim not in dataset.coords or not dataset[dim].size:
            continue
        numbers = _numbers(dataset[dim], everyone[dim]).ravel()
        for name in (name for name in names if name in dataset):
            values = dataset[name].variable
            inputs[name] = values.set_dims({**values.sizes, dim: numbers.size})
            columns[name] = dim, numbers, len(everyone[dim])
    inputs.setdefault("status", xr.Variable((), Status.OK.value))
    positions = [_positions(dataset, axis) for axis in study.axes]
    return xr.apply_ufunc(
        functools.partial(_find, study, list(inputs), columns),
        *inputs.values(),
        *positions,
        input_core_dims=[columns.get(name, ())[:1] for name in inputs] + [()] * len(positions),
        output_core_dims=[[_PLACE]],
        keep_attrs=False,
        dask="parallelized",
        output_dtypes=[np.uint16],
        dask_gufunc_kwargs={
            "output_sizes": {_PLACE: len(study.junctions) + len(study.roads)},
            "allow_rechunk": True,
        },
    )


def _positions(dataset: xr.Dataset, axis: Axis) -> xr.Variable:
    """−1 where a selection has dropped the axis, or has values that the study lacks."""
    try:
        return positions_on(dataset, axis).variable
    except InputError:
        return xr.Variable((), -1)


def _find(
    study: Study,
    names: list[str],
    columns: dict[str, tuple[str, NDArray[np.intp], int]],
    *arrays: NDArray[Any],
) -> Bits:
    """`cases.find` for one block, in which only some roads and junctions may be left."""
    results, positions = dict(zip(names, arrays, strict=False)), arrays[len(names) :]
    shapes = [each.shape[:-1] if name in columns else each.shape for name, each in results.items()]
    shape = np.broadcast_shapes(*shapes, *map(np.shape, positions))
    size = math.prod(shape)
    for name, values in results.items():
        width = values.shape[-1:] if name in columns else ()
        results[name] = np.broadcast_to(values, shape + width).reshape(size, *width)
    bits = np.empty((size, len(study.junctions) + len(study.roads)), np.uint16)
    step = max(1, _VALUES_AT_ONCE // len(study.roads))
    for rows in (slice(start, start + step) for start in range(0, size, step)):
        piece = {name: values[rows] for name, values in results.items()}
        for name, (_, numbers, count) in columns.items():
            whole = np.full((len(piece[name]), count), np.nan)
            whole[:, numbers] = piece[name]
            piece[name] = whole
        places = [np.broadcast_to(each, shape).flat[rows] for each in positions]
        bits[rows] = cases.find(study, _swept(study, places), piece)
    return bits.reshape(*shape, bits.shape[1])


def _swept(study: Study, positions: Sequence[NDArray[np.intp]]) -> dict[str, NDArray[Any]]:
    swept = study.swept(positions)
    for axis, position in zip(study.axes, positions, strict=True):
        if np.any(position < 0):
            # What a road is like is then unknown. For the rest, any value will do.
            of_roads = [path for path in axis.settings if path.rpartition(".")[0] in study.roads]
            swept |= {path: np.full(position.shape, np.nan) for path in of_roads}
    return swept
