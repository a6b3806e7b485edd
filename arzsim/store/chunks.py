"""Decoding the arrays of a store with Zarr, which would read a missing chunk as NaN."""

import asyncio
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.buffer import default_buffer_prototype
from zarr.storage import MemoryStore, StorePath

from arzsim.errors import RunError
from arzsim.store.files import CHECKSUM, CHUNK_KEYS, chunk_index, chunk_name, is_intact, json_bytes
from arzsim.store.layout import Document, Layout, group_node
from arzsim.store.sources import Source


class CheckedFiles(MemoryStore):
    """What Zarr reads from. Refuses a damaged or missing chunk by name.

    Chunks of blocks that are not done may be missing, unless the store is `finished`.
    """

    def __init__(
        self, source: Source, nodes: dict[str, Document], *, finished: bool, gaps: bool = False
    ) -> None:
        """With `gaps`, any may be missing: the caller looks for torn blocks itself."""
        super().__init__(read_only=True)
        self._source, self._nodes, self._finished, self._gaps = source, nodes, finished, gaps

    def __eq__(self, other: object) -> bool:
        return self is other

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        content = await asyncio.to_thread(self._checked, key)
        if content is None:
            return None
        buffer = (prototype or default_buffer_prototype()).buffer.from_bytes(content)
        return await MemoryStore({key: buffer}).get(key, prototype, byte_range)

    def _checked(self, key: str) -> bytes | None:
        if key == "zarr.json":  # the metadata that has been checked for strange codecs
            return json_bytes(group_node({}, self._nodes))
        path, _, name = key.rpartition("/")
        content = self._source.get(key)
        node = self._nodes.get(path, {})
        # Other programs, whose chunks have other names, leave out those that are all NaN.
        ours = node.get("chunk_key_encoding") == CHUNK_KEYS
        if content is None and ours and not self._gaps and self._is_due(node, name):
            content = self._source.get(key)  # a run may have just finished the block
            if content is None:
                raise RunError(
                    f"{self._source}/{key} is missing. Copy the store again, whole; "
                    "or let `arzsim run` compute that block again."
                )
        checksummed = CHECKSUM in node.get("codecs", [])[-1:]
        if content is not None and (not content or (checksummed and not is_intact(content))):
            raise RunError(
                f"{self._source}/{key} is damaged. Restore it from a copy; or delete it, "
                "and `arzsim run` computes its block again."
            )
        return content

    def _is_due(self, node: Document, name: str) -> bool:
        """Whether this chunk must exist."""
        if (index := chunk_index(name)) is None:
            return False
        sweep = self._nodes["status"]["dimension_names"]
        if self._finished or node["dimension_names"][: len(sweep)] != sweep:
            return True
        return self._source.get(f"status/{chunk_name(index[: len(sweep)])}") is not None


class ArrayReader:
    """Reads parts of the arrays of a store, without xarray."""

    def __init__(self, files: CheckedFiles, nodes: dict[str, Document]) -> None:
        self._files, self._nodes = files, nodes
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
