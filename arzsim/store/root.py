"""The root metadata of a store: is this a store, of which format, and of which study?"""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from arzsim.errors import InputError
from arzsim.store.blocks import Blocks
from arzsim.store.files import json_bytes, write_file
from arzsim.store.layout import FORMAT_VERSION, Document, Layout

# Zarr would also load codecs that run code, such as pickle. These only unpack numbers and text.
_HARMLESS_CODECS = {"bytes", "vlen-utf8", "transpose", "blosc", "gzip", "zstd", "crc32c"}


@dataclass(frozen=True, eq=False)
class Root:
    path: Path
    document: Document

    @classmethod
    def find(cls, path: Path) -> Self | None:
        """The store at a path, of whatever format; None if something else or nothing is there."""
        try:
            document = json.loads((path / "zarr.json").read_bytes())
            ours = {"format_version", "arzsim_version"} <= document["attributes"].keys()
        except PermissionError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from error
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return None
        if not ours:
            return None
        # The results of an analysis may carry the attributes of their store, but have no status.
        is_store = document["attributes"]["format_version"] != 1 or (path / "status").is_dir()
        return cls(path, document) if is_store else None

    @classmethod
    def open(cls, path: Path) -> Self:
        """The store at a path, which this arzsim can read."""
        root = cls.find(path)
        if root is None:
            raise InputError(_not_a_store(path))
        if problem := root.unreadable():
            raise InputError(f"{path} cannot be read: {problem}.")
        return root

    def unreadable(self) -> str | None:
        """Why this arzsim cannot read the store, if it cannot."""
        found = self.attributes["format_version"]
        if found != FORMAT_VERSION:
            return (
                f"it has store format {found} and was written by arzsim "
                f"{self.attributes['arzsim_version']}, while this arzsim reads format "
                f"{FORMAT_VERSION}; upgrade arzsim"
            )
        try:
            for path, node in self.nodes.items():
                if strange := _codec_names(node.get("codecs", [])) - _HARMLESS_CODECS:
                    return f"{path!r} uses the codec {min(strange)!r}, which arzsim does not load"
            complete = "status" in self.nodes and isinstance(
                json.loads(self.attributes["study"]), dict
            )
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            complete = False
        return None if complete else "its file zarr.json is damaged"

    @property
    def attributes(self) -> Document:
        return self.document["attributes"]

    @property
    def nodes(self) -> dict[str, Document]:
        return self.document["consolidated_metadata"]["metadata"]

    def has_member(self, name: str) -> bool:
        return name in (self.document.get("consolidated_metadata") or {}).get("metadata", {})

    @property
    def blocks(self) -> Blocks:
        status = self.nodes["status"]
        chunks = status["chunk_grid"]["configuration"]["chunk_shape"]
        return Blocks(tuple(status["shape"]), tuple(chunks))

    @cached_property
    def layout(self) -> Layout:
        from arzsim.study import load_study

        try:
            study = load_study(json.loads(self.attributes["study"]))
        except InputError as error:
            raise InputError(f"{self.path} holds a study that cannot be read:\n{error}") from error
        if self.blocks.shape != study.shape:
            raise InputError(f"{self.path} does not have the shape of the study that it holds.")
        return Layout(study, self.blocks)

    def with_attributes(self, changes: Document, scratch: Path) -> Self:
        """Change root attributes in one step, by way of a directory on the same file system."""
        document = self.document | {"attributes": self.attributes | changes}
        if document != self.document:
            write_file(scratch / "zarr.json", json_bytes(document))
            (scratch / "zarr.json").replace(self.path / "zarr.json")
        return type(self)(self.path, document)


def _codec_names(codecs: list[Any]) -> set[str]:
    names = set()
    for codec in codecs:
        if codec["name"] == "sharding_indexed":
            inner = codec["configuration"]
            names |= _codec_names([*inner["codecs"], *inner["index_codecs"]])
        else:
            names.add(codec["name"])
    return names


def _not_a_store(path: Path) -> str:
    if not path.exists():
        return f"{path} is not a store: there is no such directory. `arzsim run STUDY` makes one."
    if not path.is_dir():
        return f"{path} is not a store: it is a file. A store is a directory, as a rule NAME.zarr."
    inside = sorted(path.glob("*.zarr"))
    hint = f" Did you mean {inside[0]}?" if inside else ""
    return f"{path} is not a store: the directory holds no results of `arzsim run`.{hint}"
