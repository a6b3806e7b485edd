"""An exported netCDF file, read as if it were the store that it came from."""

import math
import weakref
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from arzsim.errors import InputError
from arzsim.store.blocks import Blocks
from arzsim.store.files import chunk_index, encode, json_bytes
from arzsim.store.layout import Document, array_node, group_node, with_groups
from arzsim.store.sources import OneFile

_CHUNK_BYTES = 4_000_000


class NetCDF(OneFile):
    """Makes up the files of a store as they are asked for."""

    @cached_property
    def _file(self) -> Any:
        import h5netcdf

        file = self._open()
        try:
            opened = h5netcdf.File(file, "r", decode_vlen_strings=True, phony_dims="sort")
        except OSError as error:
            file.close()
            raise InputError(f"{self} is not a netCDF-4 file, or only a part of one.") from error
        weakref.finalize(self, _close, opened, file)
        return opened

    @cached_property
    def _nodes(self) -> dict[str, Document]:
        status = self._file["status"]
        variables = dict(_variables(self._file))
        results = {
            path
            for path, each in variables.items()
            if each.dimensions[: status.ndim] == status.dimensions and _is_result(each)
        }
        widest = max(math.prod(variables[path].shape[status.ndim :]) for path in results)
        blocks = Blocks.of_about(_CHUNK_BYTES / 8 / widest, status.shape)
        nodes = {}
        for path, each in variables.items():
            chunks = blocks.chunks + each.shape[status.ndim :] if path in results else each.shape
            dtype = np.dtype(object) if each.dtype is str else each.dtype
            nodes[path] = array_node(each.dimensions, each.shape, chunks, dtype, _plain(each.attrs))
        return with_groups(nodes)

    def _get(self, key: str) -> bytes | None:
        if "status" not in self._file.variables:
            return None
        if key == "zarr.json":
            return json_bytes(group_node(_plain(self._file.attrs), self._nodes))
        path, _, name = key.rpartition("/")
        if (index := chunk_index(name)) is None:
            return None
        shape = self._nodes[path]["chunk_grid"]["configuration"]["chunk_shape"]
        region = tuple(slice(i * n, (i + 1) * n) for i, n in zip(index, shape, strict=True))
        is_text = self._nodes[path]["data_type"] == "string"
        values = np.asarray(self._file[path][region or ...], object if is_text else None)
        chunk = np.zeros(shape, values.dtype)  # whole, also at the end of an axis
        chunk[tuple(map(slice, values.shape)) or ...] = values
        return bytes(encode(chunk))

    def why_not_a_store(self) -> str:
        if "site_format" in self._file.attrs:
            return (
                "it is a site of measured traffic. `show` and `analyze` take one, but not by URL."
            )
        return "this netCDF file is not one that `arzsim export` wrote."


def _close(*files: Any) -> None:
    for file in files:
        file.close()


def _variables(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, variable in group.variables.items():
        yield prefix + name, variable
    for name, inner in group.groups.items():
        yield from _variables(inner, f"{prefix}{name}/")


def _is_result(variable: Any) -> bool:
    return "_FillValue" in variable.attrs or "flag_values" in variable.attrs


def _plain(attributes: Any) -> Document:
    return {
        name: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        for name, value in attributes.items()
        if name != "_FillValue"
    }
