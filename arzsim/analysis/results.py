"""Reading the cases that count from a result, and labelling what is derived from them."""

from collections.abc import Mapping

import xarray as xr

from arzsim.analysis.axes import unknown
from arzsim.caveats.cases import TOLERANCE as TOLERANCE
from arzsim.caveats.roads import STEADY
from arzsim.flags import Status
from arzsim.study.names import result_name

# The first release let an axis have these names, and gave it no other in an analysis.
_YIELDING = ("onset_demand", "trusted", "caveats")


def finished(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """A variable, NaN unless the case is `ok`. A running sweep writes the status last."""
    if name not in dataset.data_vars:
        raise unknown("variable", name, dataset.data_vars)
    values = dataset[name]
    if "status" in dataset:
        values = values.where(dataset["status"] == Status.OK).assign_attrs(values.attrs)
    return values.rename(name)


def unsteady(dataset: xr.Dataset) -> xr.DataArray:
    """In which cases a flux was still changing at the end. A Riemann solution has none."""
    if "drift" in dataset:
        return dataset["drift"] >= STEADY
    return xr.DataArray(False)


def described(values: xr.DataArray, long_name: str, units: str = "1") -> xr.DataArray:
    labelled = values.copy(deep=False)
    labelled.attrs = {"long_name": long_name, "units": units}
    labelled.encoding = {}
    return labelled


def named(name: str, data: xr.Dataset | xr.DataArray) -> str:
    """What a newer variable is called beside these coordinates."""
    return result_name(name, map(str, data.coords))


def derived(
    source: xr.Dataset, variables: Mapping[str, xr.DataArray], **attributes: str
) -> xr.Dataset:
    """An analysis, with its source's provenance.

    An axis named like a variable gains `_axis`, or else the variable gains `_result`.
    """
    variables = {
        named(name, values) if name in _YIELDING else name: values
        for name, values in variables.items()
    }
    renamed = {
        name: values.rename(None).rename(
            {key: f"{key}_axis" for key in values.coords if key in variables}
        )
        for name, values in variables.items()
    }
    provenance = {key: value for key, value in source.attrs.items() if key != "format_version"}
    return xr.Dataset(renamed, attrs={**provenance, **attributes})
