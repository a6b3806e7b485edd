"""What the axes of a result mean: which settings they vary, and which can be walked along."""

from collections.abc import Iterable
from difflib import get_close_matches

import numpy as np
import pandas as pd
import xarray as xr

from arzsim.errors import InputError
from arzsim.store import study_in
from arzsim.study.core import Axis, Junction, Profile, Study

_NOT_SWEPT = ("road", "junction", "time", "x")


def study_of(dataset: xr.Dataset) -> Study:
    """The study that a result came from."""
    if "study" not in dataset.attrs:
        raise InputError("this dataset lacks the attribute `study` that arzsim's results carry")
    return study_in(dataset.attrs)


def sweep_dims(data: xr.Dataset | xr.DataArray) -> list[str]:
    dims = data["status"].dims if isinstance(data, xr.Dataset) and "status" in data else data.dims
    return [str(dim) for dim in dims if dim not in _NOT_SWEPT]


def merges(study: Study) -> list[Junction]:
    """The 2-to-1 junctions."""
    return [each for each in study.junctions if (len(each.incoming), len(each.outgoing)) == (2, 1)]


def unknown(what: str, name: str, known: Iterable[object]) -> InputError:
    """The error for a name that is none of the known ones."""
    names = [str(each) for each in known]
    if not names:
        return InputError(f"there is no {what} {name!r}, nor any other")
    likely = get_close_matches(name, names, n=1)
    hint = f" Did you mean {likely[0]!r}?" if likely else ""
    listed = ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
    return InputError(f"there is no {what} {name!r}.{hint} Choose from: {listed}")


def coordinate(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """An axis, or a column of a table or sample axis, by its name or by the path that it sets."""
    swept = sweep_dims(dataset)
    found = {
        str(key): values
        for key, values in dataset.coords.items()
        if values.ndim == 1 and values.dims[0] in swept
    }
    if name not in found:
        by_path = [key for key in found if name in paths_of(dataset, key)]
        if not by_path:
            raise unknown("axis", name, found)
        name = by_path[0]
    return found[name].reset_coords(drop=True).compute() if name not in swept else found[name]


def axis_of(dataset: xr.Dataset, name: str) -> Axis | None:
    """The axis of the study that a coordinate belongs to, if the dataset knows its study."""
    axes = study_of(dataset).axes if "study" in dataset.attrs else ()
    return next((axis for axis in axes if name == axis.name or name in axis.coordinates), None)


def paths_of(dataset: xr.Dataset, name: str) -> list[str]:
    """The settings whose value a coordinate gives."""
    axis = axis_of(dataset, name)
    if axis is None:
        return []
    if axis.kind == "values":
        return list(axis.settings)
    return [path for path in axis.settings if path.replace(".", "_") == name]


def axes_setting(dataset: xr.Dataset, *endings: str) -> list[str]:
    """The coordinates that step through a setting whose path has one of these endings."""
    return [
        name
        for axis in study_of(dataset).axes
        if axis.kind != "sample" and axis.name in dataset.dims
        for name in axis.coordinates
        if any(path.endswith(endings) for path in paths_of(dataset, name))
        and _all_different(dataset[name])
    ]


def demand_axes(dataset: xr.Dataset) -> list[str]:
    """The coordinates that raise the traffic on offer: a demand, or else an entry's density."""
    study = study_of(dataset)
    fed = {road for junction in study.junctions for road in junction.outgoing}
    densities = [f"{road}.density" for road in study.roads if road not in fed]
    return axes_setting(dataset, ".demand", ".demand.scale") or [
        name
        for name in axes_setting(dataset, ".density")
        if set(paths_of(dataset, name)) & set(densities)
    ]


def only_one(candidates: list[str], what: str, option: str) -> str:
    """The axis to use when the user has named none."""
    if len(candidates) == 1:
        return candidates[0]
    found = f"{' and '.join(candidates)} each vary" if candidates else "no axis varies"
    raise InputError(f"{found} {what}: name the axis to use with {option}")


def line_coordinate(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """A coordinate that puts the cases of a line in order: numbers, no two the same."""
    values = coordinate(dataset, name)
    dim = str(values.dims[0])
    axis = axis_of(dataset, dim)
    if axis is not None and axis.kind == "sample":
        raise InputError(
            f"{name!r} belongs to a random sample, in which every setting changes from one case to "
            "the next. Add an axis with `values` or a range to the study, and go along that"
        )
    if axis is not None and axis.kind == "table" and values.name == dim:
        varying = [key for key in axis.coordinates if len(set(dataset[key].values)) > 1]
        if len(varying) != 1:
            raise InputError(
                f"the rows of the table {dim!r} have no order of their own. "
                f"Name one of its columns: {', '.join(axis.coordinates)}"
            )
        values = coordinate(dataset, varying[0])
    if values.dtype.kind not in "fiu":
        raise InputError(f"{values.name!r} holds words; this needs an axis of numbers")
    if not _all_different(values):
        raise InputError(f"{values.name!r} has the same value twice, so its cases form no line")
    return values


def demand_coordinate(dataset: xr.Dataset, along: str | None) -> xr.DataArray:
    """The coordinate along which demand rises: the one named, or else the only candidate."""
    if along:
        return line_coordinate(dataset, along)
    candidates = demand_axes(dataset)
    option = "--along" if candidates else "--along, or follow a rush with --measure breakdown"
    return line_coordinate(dataset, only_one(candidates, "a demand", option))


def _all_different(values: xr.DataArray) -> bool:
    return np.unique(values.values).size == values.size


def setting(dataset: xr.Dataset, path: str) -> xr.DataArray:
    """The value of a setting in km, h and vehicles, over the axis that varies it if one does.

    A setting that is absent, or that changes in time, gives NaN.
    """
    study = study_of(dataset)
    for axis in study.axes:
        if path in axis.settings:
            return xr.DataArray(axis.settings[path], dims="_")[positions_on(dataset, axis)]
    value = study.settings.get(path, np.nan)
    return xr.DataArray(np.nan if isinstance(value, Profile) else value)


def positions_on(dataset: xr.Dataset, axis: Axis) -> xr.DataArray:
    """Where the dataset's cases lie on the study's axis; the dataset may be any selection."""
    if axis.name not in dataset.coords:
        raise InputError(f"the dataset has lost the coordinate {axis.name!r}; select without drop")
    kept = dataset[axis.name]
    whole = axis.coordinates[axis.name].values if axis.kind == "values" else np.arange(len(axis))
    positions = pd.Index(whole).get_indexer(kept.values.ravel())
    if (positions < 0).any():
        raise InputError(f"the values of {axis.name!r} are not those of the dataset's study")
    return xr.DataArray(positions.reshape(kept.shape), dims=kept.dims)
