"""Reading the cases that count from a result, and labelling what is derived from them."""

from collections.abc import Mapping

import xarray as xr

from arzsim.analysis.axes import unknown
from arzsim.flags import Status
from arzsim.store.summary import STEADY

TOLERANCE = 1e-7  # relative; flows closer than this count as equal


def finished(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """A variable, NaN unless the case is `ok`. A running sweep writes the status last."""
    if name not in dataset.data_vars:
        raise unknown("variable", name, dataset.data_vars)
    values = dataset[name]
    if "status" in dataset:
        values = values.where(dataset["status"] == Status.OK).assign_attrs(values.attrs)
    return values.rename(name)


def unsteady(dataset: xr.Dataset) -> xr.DataArray:
    """Which cases were still changing at their end. A Riemann solution never is."""
    if "drift" in dataset:
        return dataset["drift"] >= STEADY
    return xr.DataArray(False)


def steady_lines(dataset: xr.Dataset, dim: str, like: xr.DataArray) -> xr.DataArray:
    """Whether every case along a dimension is steady, in the shape of another array."""
    changing = unsteady(dataset)
    return xr.ones_like(like, dtype=bool) & ~(changing.any(dim) if changing.ndim else changing)


def described(values: xr.DataArray, long_name: str, units: str = "1") -> xr.DataArray:
    labelled = values.copy(deep=False)
    labelled.attrs = {"long_name": long_name, "units": units}
    labelled.encoding = {}
    return labelled


def derived(
    source: xr.Dataset, variables: Mapping[str, xr.DataArray], **attributes: str
) -> xr.Dataset:
    """An analysis, with its source's provenance. An axis named like a variable gains `_axis`."""
    renamed = {
        name: values.rename(None).rename(
            {key: f"{key}_axis" for key in values.coords if key in variables}
        )
        for name, values in variables.items()
    }
    provenance = {key: value for key, value in source.attrs.items() if key != "format_version"}
    return xr.Dataset(renamed, attrs={**provenance, **attributes})
