"""Which settings of a sampled study matter most: first-order Sobol indices."""

import numpy as np
import xarray as xr

from arzsim.analysis.axes import only_one, study_of, unknown
from arzsim.analysis.indices import FEWEST_SAMPLES, first_order
from arzsim.analysis.quantities import with_caveats
from arzsim.analysis.results import derived, described
from arzsim.analysis.trust import in_any, verdict
from arzsim.caveats.kinds import Caveat, has
from arzsim.errors import InputError
from arzsim.study.core import Axis

MOST_SAMPLES = 2**16  # more would narrow the intervals by little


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
    values, bits = with_caveats(dataset, of, along)
    bits = in_any(bits, dim)
    if values.chunks:
        values = values.chunk({key: -1 if key == dim else "auto" for key in values.dims})
    even = study_of(dataset).resolved["sweep"][dim]["sample"] == "sobol"
    index, low, high = xr.apply_ufunc(
        first_order,
        values,
        kwargs={"design": design, "even": even},
        input_core_dims=[[dim]],
        output_core_dims=[["_setting"]] * 3,
        dask="parallelized",
        output_dtypes=[float] * 3,
        dask_gufunc_kwargs={"output_sizes": {"_setting": design.shape[1]}},
    )
    names = described(xr.DataArray(np.array(list(axis.settings), str), dims="_setting"), "path")
    variables = {
        "first_order": described(index.clip(0, 1), f"share of the variance of {of} explained"),
        "first_order_low": described(low.clip(0, 1), "start of its 95 % interval"),
        "first_order_high": described(high.clip(0, 1), "end of its 95 % interval"),
        "samples": described(values.count(dim), f"samples that have a value of {of}"),
        "complete": described(~has(bits, Caveat.INCOMPLETE), "every case behind the index is ok"),
        **verdict(bits),
    }
    result = derived(dataset, variables, analysis="sensitivity", of=of, over=dim)
    if "parameter" in result.coords:
        result = result.rename(parameter="parameter_axis")
    return result.assign_coords(_setting=names).rename(_setting="parameter")
