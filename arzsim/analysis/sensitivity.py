"""Which settings of a sampled study matter most: first-order Sobol indices by SALib's RBD-FAST.

That estimator takes any space-filling sample as it is. Saltelli's would need a design of its own.
"""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from arzsim.analysis.axes import only_one, study_of, unknown
from arzsim.analysis.quantities import quantity
from arzsim.analysis.results import TOLERANCE, derived, described
from arzsim.errors import InputError
from arzsim.study.core import Axis

FEWEST_SAMPLES = 64  # each resample has half of them, and must exceed twice the 10 harmonics
MOST_SAMPLES = 2**16  # more would narrow the intervals by little, and each is sorted 100 times


def sample_axes(dataset: xr.Dataset) -> list[Axis]:
    axes = study_of(dataset).axes
    return [axis for axis in axes if axis.kind == "sample" and axis.name in dataset.dims]


def sample_axis(dataset: xr.Dataset, over: str | None) -> Axis:
    """The sample axis of this name; by default the only one."""
    axes = {axis.name: axis for axis in sample_axes(dataset)}
    if not axes:
        raise InputError("sensitivity needs an axis with `sample: sobol` or `latin_hypercube`")
    name = over or only_one(list(axes), "a sample", "--over")
    if name not in axes:
        raise unknown("sample axis", name, axes)
    return axes[name]


def sensitivity(
    dataset: xr.Dataset, over: str | None = None, of: str = "outflow", along: str | None = None
) -> xr.Dataset:
    """The share of a quantity's variance that each sampled setting explains by itself.

    Samples without a value are left out, and `samples` counts the rest. The indices are NaN if
    too few remain, or if the quantity does not vary.
    """
    axis = sample_axis(dataset, over)
    dim = axis.name
    if dataset.sizes[dim] < FEWEST_SAMPLES:
        raise InputError(
            f"sensitivity needs at least {FEWEST_SAMPLES} samples; {dim!r} has {dataset.sizes[dim]}"
        )
    dataset = dataset.isel({dim: slice(MOST_SAMPLES)})
    design = np.column_stack([dataset[name].values for name in axis.coordinates])
    values, complete, steady = quantity(dataset, of, along)
    if values.chunks:
        values = values.chunk({key: -1 if key == dim else "auto" for key in values.dims})
    index, margin = xr.apply_ufunc(
        _first_order,
        values,
        kwargs={"design": design},
        input_core_dims=[[dim]],
        output_core_dims=[["_setting"], ["_setting"]],
        dask="parallelized",
        output_dtypes=[float, float],
        dask_gufunc_kwargs={"output_sizes": {"_setting": design.shape[1]}},
    )
    names = described(xr.DataArray(np.array(list(axis.settings), object), dims="_setting"), "path")
    variables = {
        "first_order": described(index.clip(0, 1), f"share of the variance of {of} explained"),
        "first_order_low": described((index - margin).clip(0, 1), "start of its 95 % interval"),
        "first_order_high": described((index + margin).clip(0, 1), "end of its 95 % interval"),
        "samples": described(values.count(dim), f"samples that have a value of {of}"),
        "complete": described(complete.all(dim), "every case behind the index is ok"),
        "steady": described(steady.all(dim), "no case behind the index was still changing"),
    }
    result = derived(dataset, variables, analysis="sensitivity", of=of, over=dim)
    if "parameter" in result.coords:
        result = result.rename(parameter="parameter_axis")
    return result.assign_coords(_setting=names).rename(_setting="parameter")


def _first_order(
    values: NDArray[np.float64], design: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each index and half the width of its interval, with the samples on the last dimension."""
    from SALib.analyze import rbd_fast

    count = design.shape[1]
    problem = {"num_vars": count, "names": list(range(count))}
    index, margin = np.full((2, *values.shape[:-1], count), np.nan)
    for at in np.ndindex(values.shape[:-1]):
        known = np.isfinite(values[at])
        outcome = values[at][known]
        if outcome.size >= FEWEST_SAMPLES and np.ptp(outcome) > TOLERANCE * np.abs(outcome).max():
            # A resample of a nearly constant outcome can have no variance: no interval, then.
            with np.errstate(invalid="ignore"):
                found = rbd_fast.analyze(problem, design[known], outcome, seed=1)
            index[at], margin[at] = found["S1"], found["S1_conf"]
    return index, margin
