"""Opening a store: as an xarray dataset for users, and array by array for the rest of arzsim."""

import difflib
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.storage import LocalStore, StorePath

from arzsim.errors import InputError, RunError
from arzsim.flags import Status
from arzsim.store.files import CHECKSUM, is_intact
from arzsim.store.layout import Document, Layout
from arzsim.store.root import Root

if TYPE_CHECKING:
    import xarray as xr

StoreLike = str | os.PathLike[str]


def open_results(store: StoreLike, group: str | None = None) -> "xr.Dataset":
    """Open the results of a sweep, finished or not. Values are read when they are needed.

    `group` is "series" or "fields/ROAD" for what the study recorded over time.
    """
    import xarray as xr

    root = Root.open(Path(store).expanduser())
    files = _Files(root.path, root.nodes)

    def opened(name: str | None) -> xr.Dataset:
        # The root's list of members is the metadata that has been checked for strange codecs.
        members = zarr.open_group(files, mode="r", zarr_format=3, use_consolidated=True)
        backend = xr.backends.ZarrStore(members[name] if name else members, mode="r")
        return xr.open_dataset(
            backend, engine="store", chunks={}, decode_times=False, decode_timedelta=False
        )

    group = _known_group(root, group)
    dataset = opened(group)
    labels = [name for name, each in dataset.data_vars.items() if _is_label(str(name), each.dims)]
    dataset = dataset.set_coords(labels).assign_attrs(root.attributes)
    if not root.attributes.get("finished"):
        dataset = _without_pending(dataset, opened(None).status if group else dataset.status)
    dataset.encoding["source"] = str(root.path.absolute())
    return dataset


def stored_study(dataset: "xr.Dataset") -> dict[str, Any]:
    """The study that a dataset holds the results of, as `load_study` takes it."""
    if "study" not in dataset.attrs:
        raise InputError("The dataset has no attribute 'study': open it with arzsim.open_results.")
    return json.loads(dataset.attrs["study"])


def recorded_groups(root: Root) -> list[str]:
    return sorted({path.rpartition("/")[0] for path in root.nodes} - {"", "fields"})


class Arrays:
    """Reads parts of the arrays of a store."""

    def __init__(self, path: Path, nodes: dict[str, Document]) -> None:
        self._files = _Files(path, nodes)
        self._nodes = nodes
        self._opened: dict[str, zarr.Array[Any]] = {}

    def read(self, name: str, selection: tuple[Any, ...] = ()) -> NDArray[Any]:
        """The values at a slice, a position or a list of positions along each leading dimension."""
        if name not in self._opened:
            self._opened[name] = zarr.Array.from_dict(
                StorePath(self._files, name), self._nodes[name]
            )
        array = self._opened[name]
        return np.asarray(array.oindex[selection] if selection else array[...])

    def other_coordinate(self, layout: Layout) -> str | None:
        """A coordinate of the root group whose stored values are not the layout's."""
        for name, (_, coordinate) in layout.coordinates.items():
            if "/" not in name and self.read(name).tolist() != coordinate.values.tolist():
                return name
        return None


class _Files(LocalStore):
    """The files of a store. Refuses a damaged one by name, and all once the store is replaced."""

    def __init__(self, root: Path, nodes: dict[str, Document]) -> None:
        super().__init__(root.absolute(), read_only=True)
        self._checksummed = {
            path for path, node in nodes.items() if CHECKSUM in node.get("codecs", [])[-1:]
        }
        self._identity = self._identify()

    def _identify(self) -> tuple[int, int] | None:
        # This file is written once, when the store is laid out.
        try:
            found = (self.root / "status" / "zarr.json").stat()
        except FileNotFoundError:
            return None
        return found.st_ino, found.st_mtime_ns

    async def get(self, key: str, *args: Any, **kwargs: Any) -> Any:
        content = await super().get(key, *args, **kwargs)
        if self._identify() != self._identity:
            raise RunError(f"{self.root} was replaced after it was opened. Open it again.")
        checked = key.rpartition("/")[0] in self._checksummed
        if checked and content is not None and not is_intact(content.as_numpy_array()):
            raise RunError(
                f"{self.root / key} is damaged. Restore it from a copy; or delete it, "
                "and `arzsim run` computes its block again."
            )
        return content


def _known_group(root: Root, group: str | None) -> str | None:
    if not (group := (group or "").strip("/")):
        return None
    groups = recorded_groups(root)
    if group in groups:
        return group
    if not groups or (group.startswith("fields") and groups == ["series"]):
        advice = "To record it, give the study `record: {every: 30 s, fields: true}`."
    else:
        advice = f"Did you mean {difflib.get_close_matches(group, groups, 1, 0)[0]!r}?"
    raise InputError(f"{root.path} has no group {group!r}. {advice}")


def _is_label(name: str, dims: tuple[Any, ...]) -> bool:
    """Whether this is the coordinate of a table or sample that CF's list could not name."""
    return len(name.split()) > 1 and len(dims) == 1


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
