"""Results as CSV or netCDF. Both are written piece by piece, so a store need not fit in memory."""

import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import dask
import numpy as np
from numpy.typing import NDArray

from arzsim.errors import InputError
from arzsim.files.saving import replacing
from arzsim.store.addresses import StoreLike, is_same_file, is_url
from arzsim.store.blocks import Blocks
from arzsim.store.layout import usual_units
from arzsim.store.reading import dataset_of
from arzsim.store.root import Root
from arzsim.store.wording import label

if TYPE_CHECKING:
    import xarray as xr

_CELLS_READ_AT_ONCE = 4_000_000
_ROWS_FORMATTED_AT_ONCE = 10_000
# As in a study file, numbers in these units go without saying.
_BARE_UNITS = {"", "1", "veh/h", "veh/km", "km/h"}
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def export(store: StoreLike, out: StoreLike) -> None:
    """Write a store as `.csv`, one row per case, or as `.nc`, with its series and fields."""
    if is_url(out):
        raise InputError(
            f"{out}: arzsim writes only to a file system. Give a path, then upload it."
        )
    path = Path(out).expanduser()
    if path.suffix.lower() not in (".csv", ".nc"):
        raise InputError(f"{path}: the name must end in .csv or .nc, which decides the format.")
    if is_same_file(store, path):
        raise InputError(f"{path} is the store itself. Choose another name.")
    root = Root.open(store)
    results = dataset_of(root)
    if path.suffix.lower() == ".csv":
        first = ["status", "reason", "outflow", "flux"]
        order = [*first, *(name for name in results.data_vars if name not in first)]
        write_csv(results[order], path, rows=[str(dim) for dim in results.status.dims])
    else:
        recorded = {group: dataset_of(root, group).drop_attrs(deep=False) for group in root.groups}
        write_netcdf({"/": results, **recorded}, path)


def write_csv(dataset: "xr.Dataset", path: Path, rows: Sequence[str]) -> None:
    """One row for each position along `rows`. Other dimensions make columns, VARIABLE.LABEL."""
    sizes = tuple(dataset.sizes[dim] for dim in rows)
    labels = [
        name
        for dim in rows
        for name in dict.fromkeys([dim, *map(str, dataset.coords)])
        if name in dataset.coords and dataset[name].dims == (dim,)
    ]
    header = [_with_unit(name, dataset[name].attrs.get("units", "")) for name in labels]
    for name, variable in dataset.data_vars.items():
        across = [variable[dim].values for dim in variable.dims if dim not in rows]
        for index in np.ndindex(*map(len, across)):
            parts = (label(values[i]) for values, i in zip(across, index, strict=True))
            header.append(".".join([str(name), *parts]))
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_as_text, header))
        if 0 in sizes:
            return
        slabs = Blocks.of_about(_CELLS_READ_AT_ONCE / len(header), sizes)
        for slab in slabs:
            part = dataset.isel(dict(zip(rows, slabs.region(slab), strict=True)))
            part = part.compute(scheduler=dask.get)
            writer.writerows(_rows(part, [*labels, *map(str, dataset.data_vars)], rows))


def write_netcdf(groups: Mapping[str, "xr.Dataset"], path: Path) -> None:
    """Datasets by group; "/" is the root. xarray's own writer would load Dask's scheduler."""
    import h5netcdf

    with replacing(path) as scratch, h5netcdf.File(scratch, "w") as file:
        for name, dataset in groups.items():
            group = file if name == "/" else file.create_group(name)
            group.attrs.update(dataset.attrs)
            group.dimensions = dict(dataset.sizes)
            for variable in dataset.variables:
                _write_variable(group, dataset[variable], is_result=variable in dataset.data_vars)


def _write_variable(group: Any, array: "xr.DataArray", *, is_result: bool) -> None:
    import h5py

    attributes = dict(array.attrs)
    dtype = h5py.string_dtype() if array.dtype.kind in "OTU" else array.dtype
    if dtype.kind == "b":  # netCDF has no booleans; this is how xarray knows one
        dtype, attributes["dtype"] = np.dtype("i1"), "bool"
    if "flag_values" in attributes:
        attributes["flag_values"] = np.array(attributes["flag_values"], dtype)
    labels = [str(name) for name in array.coords if name not in array.dims]
    if is_result and (labels := [name for name in labels if len(name.split()) == 1]):
        attributes["coordinates"] = " ".join(labels)
    fill = np.nan if is_result and dtype.kind == "f" else None
    target = group.create_variable(array.name, array.dims, dtype, fillvalue=fill)
    target.attrs.update(attributes)
    if array.size:
        slabs = Blocks.of_about(_CELLS_READ_AT_ONCE, array.shape)
        for region in map(slabs.region, slabs):
            values = array.variable[region].to_base_variable().compute(scheduler=dask.get).values
            target[region or ...] = values.astype(dtype)


def _rows(part: "xr.Dataset", names: list[str], rows: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    sizes = {dim: part.sizes[dim] for dim in rows}
    count = math.prod(sizes.values())
    columns = []
    for name in names:
        variable = part[name].variable
        across = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
        values = variable.set_dims({**sizes, **across}).values
        columns += [
            (each, variable.attrs) for each in values.reshape(count, math.prod(across.values())).T
        ]
    for start in range(0, count, _ROWS_FORMATTED_AT_ONCE):
        chosen = slice(start, start + _ROWS_FORMATTED_AT_ONCE)
        yield from zip(*(_cells(each[chosen], attrs) for each, attrs in columns), strict=True)


def _cells(values: NDArray[Any], attributes: Mapping[Any, Any]) -> list[Any]:
    """Flags as words, NaN as an empty cell, and numbers with all their digits."""
    if "flag_meanings" in attributes:
        words = dict(
            zip(attributes["flag_values"], attributes["flag_meanings"].split(), strict=True)
        )
        return [words.get(value, value) for value in values.tolist()]
    if values.dtype.kind in "OTU":
        return [_as_text(str(value)) for value in values.tolist()]
    if values.dtype.kind == "f":
        return np.where(np.isnan(values), "", values.astype(object)).tolist()
    return values.tolist()


def _as_text(text: str) -> str:
    """A spreadsheet takes what follows an apostrophe as text, never as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_STARTS_A_FORMULA) else text


def _with_unit(name: str, units: str) -> str:
    return name if units in _BARE_UNITS else f"{name} [{usual_units(units)}]"
