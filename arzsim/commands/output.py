"""Writing the files that `analyze`, `plot` and `report` make."""

import json
import re
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from arzsim.errors import InputError, RunError

if TYPE_CHECKING:
    import xarray as xr

    from arzsim.store import StoreLike


def check_suffix(path: Path, formats: Sequence[str]) -> str:
    """The format that a file's name asks for."""
    if re.match(r"[A-Za-z][A-Za-z0-9+]+:/", path.as_posix()):
        raise InputError("the output must be on a file system, not at a URL")
    wanted = path.suffix.lower().removeprefix(".")
    if wanted not in formats:
        endings = " or ".join(f".{name}" for name in formats)
        raise InputError(f"{path}: the name of the output must end in {endings}")
    return wanted


def write_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all."""
    from arzsim.files.saving import replacing

    with replacing(path) as scratch:
        scratch.write_bytes(content)


def check_replaceable(path: Path, *inputs: "StoreLike") -> None:
    """Refuse to put an analysis in the place of an input, or of a folder that is no analysis."""
    from arzsim.store import is_same_file

    if path.is_file() and any(is_same_file(each, path) for each in inputs):
        raise InputError(f"{path} is an input; write the result to another file")
    if not path.is_dir() and not (path.suffix.lower() == ".zarr" and path.exists()):
        return
    try:
        attributes = json.loads((path / "zarr.json").read_bytes())["attributes"]
        earlier = {"analysis", "arzsim_version"} <= set(attributes)
    except (OSError, ValueError, KeyError, TypeError):
        earlier = False
    if not earlier or path.suffix.lower() != ".zarr":
        raise InputError(
            f"{path} exists, and is not an output of `arzsim analyze`. Use another name"
        )


def write_analysis(result: "xr.Dataset", path: Path) -> None:
    """Write an analysis piece by piece, in the format that the path's name asks for."""
    from arzsim.store.exporting import write_csv, write_netcdf

    match path.suffix.lower():
        case ".csv":
            rows = [str(dim) for dim in next(iter(result.data_vars.values())).dims]
            write_csv(result.assign({name: _in_words(result[name]) for name in result}), path, rows)
        case ".nc":
            write_netcdf({"/": result}, path)
        case _:
            _write_zarr(result, path)


def _in_words(values: "xr.DataArray") -> "xr.DataArray":
    """The bits of `caveats` as their labels; any other variable as it is."""
    import numpy as np
    import xarray as xr

    from arzsim.caveats.kinds import EVERY, labels

    if "flag_masks" not in values.attrs:
        return values
    texts = np.array(["; ".join(labels(bits)) for bits in range(EVERY + 1)], object)
    return xr.apply_ufunc(
        texts.take, values, dask="parallelized", output_dtypes=[object], keep_attrs=False
    )


def _write_zarr(result: "xr.Dataset", path: Path) -> None:
    # Zarr has no settled format for text of a fixed width.
    words = {name: each for name, each in result.coords.items() if each.dtype.kind == "U"}
    result = result.drop_encoding().assign_coords(
        {name: each.variable.to_base_variable().astype(object) for name, each in words.items()}
    )
    if any(values.chunks for values in result.data_vars.values()):
        # Zarr wants equal chunks, which a selection may have spoilt.
        result = result.unify_chunks()
        result = result.chunk({dim: max(sizes) for dim, sizes in result.chunks.items()})
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=f".{path.name}.", dir=path.parent) as scratch:
            with warnings.catch_warnings():
                # Without consolidated metadata it is the reader who gets a warning.
                warnings.filterwarnings("ignore", "Consolidated metadata")
                result.to_zarr(Path(scratch, "new"), zarr_format=3)
            if path.exists():
                path.rename(Path(scratch, "old"))
            Path(scratch, "new").rename(path)
    except OSError as error:
        raise RunError(f"Cannot write {path}: {error.strerror or error}.") from error
