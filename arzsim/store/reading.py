"""Opening a store as an xarray dataset, and finding in it what not every store has."""

import difflib
import json
from typing import TYPE_CHECKING, Any

import numpy as np
import zarr

from arzsim.errors import InputError
from arzsim.flags import Status
from arzsim.store.addresses import StoreLike
from arzsim.store.layout import standard_units
from arzsim.store.root import Root, study_in
from arzsim.store.variables import name_in, uses_godunov

if TYPE_CHECKING:
    import xarray as xr

_TOO_OLD = (
    "the arzsim that laid it out did not store that, and a store never gains variables. Run the "
    "study into a new store: `arzsim run STUDY -o NEW.zarr`."
)


def open_results(store: StoreLike, group: str | None = None) -> "xr.Dataset":
    """Open the results of a sweep, finished or not. Values are read when they are needed.

    `store` is a folder, its zip file or its exported netCDF file, here or at a URL. `group` is
    "series", "detectors" or "fields/ROAD" for what the study recorded over time.
    """
    return dataset_of(Root.open(store), group)


def dataset_of(root: Root, group: str | None = None) -> "xr.Dataset":
    import xarray as xr

    members = zarr.open_group(root.files(), mode="r", zarr_format=3, use_consolidated=True)

    def opened(name: str | None) -> xr.Dataset:
        backend = xr.backends.ZarrStore(members[name] if name else members, mode="r")
        return xr.open_dataset(
            backend, engine="store", chunks={}, decode_times=False, decode_timedelta=False
        )

    group = _known_group(root, group)
    dataset = _with_plain_coordinates(opened(group)).assign_attrs(root.attributes)
    if not root.attributes.get("finished"):
        dataset = _without_pending(dataset, opened(None).status if group else dataset.status)
    dataset.encoding["source"] = root.source.address
    return dataset


def stored_study(dataset: "xr.Dataset") -> dict[str, Any]:
    """The study that a dataset holds the results of, as `load_study` takes it."""
    if "study" not in dataset.attrs:
        raise InputError("The dataset has no attribute 'study': open it with arzsim.open_results.")
    return json.loads(dataset.attrs["study"])


def recorded_groups(store: StoreLike) -> list[str]:
    """The groups that `open_results` takes."""
    root = Root.open(store)
    return [each if each.startswith(("series", "fields/")) else "detectors" for each in root.groups]


def stored_name(dataset: "xr.Dataset", key: str) -> str:
    """The name of a variable, dimension or coordinate here, where an axis may have taken it."""
    return name_in(study_in(dataset.attrs), key) if "study" in dataset.attrs else key


def result(dataset: "xr.Dataset", key: str) -> "xr.DataArray | None":
    """A variable that not every store has."""
    name = stored_name(dataset, key)
    return dataset[name] if name in dataset.data_vars else None


def required(dataset: "xr.Dataset", key: str, needed_by: str) -> "xr.DataArray":
    """Such a variable, or an error that says how to get it."""
    if (found := result(dataset, key)) is not None:
        return found
    riemann = "study" in dataset.attrs and not uses_godunov(study_in(dataset.attrs))
    why = "method riemann has no time. Run the study with `method: godunov`."
    raise InputError(
        f"{needed_by} needs the variable `{key}`, which this store lacks: "
        f"{why if riemann else _TOO_OLD}"
    )


def _known_group(root: Root, group: str | None) -> str | None:
    if not (group := (group or "").strip("/")):
        return None
    groups = root.groups
    if group in groups:
        return group
    if group == "detectors":
        study = root.layout.study
        if (name := name_in(study, group)) in groups:
            return name
        if study.detectors:
            raise InputError(f"{root.source} has no group 'detectors': {_TOO_OLD}")
        advice = "Give the study `record: {every: 1 min}`, and a junction or `detectors`."
    elif not groups or (group.startswith("fields") and not root.has_member("fields")):
        advice = "To record it, give the study `record: {every: 30 s, fields: true}`."
    else:
        advice = f"Did you mean {difflib.get_close_matches(group, groups, 1, 0)[0]!r}?"
    raise InputError(f"{root.source} has no group {group!r}. {advice}")


def _with_plain_coordinates(dataset: "xr.Dataset") -> "xr.Dataset":
    """In memory, since their one chunk would clash with those of the results; words of fixed
    width, since xarray can plot along neither NumPy's StringDType nor objects."""
    import xarray as xr

    # CF's list of coordinates cannot name one with a space.
    labels = [n for n, each in dataset.items() if len(str(n).split()) > 1 and each.ndim == 1]
    coordinates = {}
    for name in [*dataset.coords, *labels]:
        variable = dataset.variables[name]
        values = variable.to_base_variable().compute(scheduler="synchronous").values
        attributes = dict(variable.attrs)
        if "units" in attributes:
            attributes["units"] = standard_units(attributes["units"])
        plain = np.array(values.tolist(), str) if values.dtype.kind in "OT" else values
        coordinates[name] = xr.Variable(variable.dims, plain, attributes)
    return dataset.assign_coords(coordinates)


def _without_pending(dataset: "xr.Dataset", status: "xr.DataArray") -> "xr.Dataset":
    """Hide the values of a block that was being put in place, and is not marked as done yet."""
    done = status.variable != Status.PENDING.value
    return dataset.assign(
        {
            name: each.copy(
                data=each.variable.where(done, np.nan if each.dtype.kind == "f" else 0).data
            )
            for name, each in dataset.data_vars.items()
            if name != "status"
        }
    )
