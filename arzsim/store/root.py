"""The root metadata of a store: is this a store, of which format, and of which study?"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self

from arzsim.errors import InputError
from arzsim.store.addresses import StoreLike, file_name, is_url
from arzsim.store.blocks import Blocks
from arzsim.store.chunks import ArrayReader, CheckedFiles
from arzsim.store.files import json_bytes, write_file
from arzsim.store.layout import FORMAT_VERSION, Document, Layout
from arzsim.store.netcdf import NetCDF
from arzsim.store.sources import Folder, RemoteFolder, Source, Zip
from arzsim.store.variables import variables_of
from arzsim.store.writing import torn_blocks
from arzsim.study import load_study
from arzsim.study.core import Study

# Zarr would also load codecs that run code, such as pickle. These only unpack numbers and text.
_HARMLESS_CODECS = {"bytes", "vlen-utf8", "transpose", "blosc", "gzip", "zstd", "crc32c"}


@dataclass(frozen=True, eq=False)
class Root:
    source: Source
    document: Document

    @classmethod
    def find(cls, path: Path) -> Self | None:
        """The store in a folder, of whatever format; None if something else or nothing is there."""
        return cls._read(Folder(path))

    @classmethod
    def open(cls, store: StoreLike) -> Self:
        """A store in any form and place, which this arzsim can read."""
        source = _source(store)
        root = cls._read(source)
        if root is None:
            raise InputError(f"{source} is not a store: {source.why_not_a_store()}")
        if problem := root.unreadable():
            raise InputError(f"{source} cannot be read: {problem}.")
        return root

    @classmethod
    def _read(cls, source: Source) -> Self | None:
        content = source.get("zarr.json")
        try:
            document = json.loads(content or "")
            attributes = document["attributes"]
            ours = {"format_version", "arzsim_version"} <= attributes.keys()
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return None
        if not ours:
            return None
        # The results of an analysis may carry the attributes of their store, but have no status.
        if attributes["format_version"] == 1 and isinstance(source, Folder):
            ours = (source.path / "status").is_dir()
        return cls(source, document) if ours else None

    @property
    def path(self) -> Path:
        """Only a store in a folder has one, and only such a store is written to."""
        assert isinstance(self.source, Folder)
        return self.source.path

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
            complete = "status" in self.nodes and self.attributes["study"].startswith("{")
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
    def groups(self) -> list[str]:
        """Those that hold arrays."""
        return sorted({path.rpartition("/")[0] for path in self.nodes} - {"", "fields"})

    def files(self, *, gaps: bool = False) -> CheckedFiles:
        finished = bool(self.attributes.get("finished"))
        return CheckedFiles(self.source, self.nodes, finished=finished, gaps=gaps)

    @cached_property
    def arrays(self) -> ArrayReader:
        """A missing chunk raises, except in a folder, where `torn_blocks` finds it."""
        return ArrayReader(self.files(gaps=isinstance(self.source, Folder)), self.nodes)

    def torn_blocks(self) -> list[int]:
        return torn_blocks(self.path, self.layout) if isinstance(self.source, Folder) else []

    @property
    def blocks(self) -> Blocks:
        status = self.nodes["status"]
        chunks = status["chunk_grid"]["configuration"]["chunk_shape"]
        return Blocks(tuple(status["shape"]), tuple(chunks))

    @cached_property
    def layout(self) -> Layout:
        try:
            study = study_in(self.attributes)
        except InputError as error:
            raise InputError(
                f"{self.source} holds a study that cannot be read:\n{error}"
            ) from error
        if self.blocks.shape != study.shape:
            raise InputError(f"{self.source} does not have the shape of the study that it holds.")
        lacking = (e.key for e in variables_of(study) if e.is_later and e.path not in self.nodes)
        return Layout(study, self.blocks, frozenset(lacking))

    def with_attributes(self, changes: Document, scratch: Path) -> Self:
        """Change root attributes in one step, by way of a directory on the same file system."""
        document = self.document | {"attributes": self.attributes | changes}
        if document != self.document:
            write_file(scratch / "zarr.json", json_bytes(document))
            (scratch / "zarr.json").replace(self.path / "zarr.json")
        return replace(self, document=document)


def _codec_names(codecs: list[Any]) -> set[str]:
    names = set()
    for codec in codecs:
        if codec["name"] == "sharding_indexed":
            inner = codec["configuration"]
            names |= _codec_names([*inner["codecs"], *inner["index_codecs"]])
        else:
            names.add(codec["name"])
    return names


def study_in(attributes: Mapping[Any, Any]) -> Study:
    """The study of a store or a dataset. A large table takes seconds to read, so it is kept."""
    return _loaded(attributes["study"])


@lru_cache(maxsize=2)
def _loaded(text: str) -> Study:
    try:
        resolved = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("its attribute `study` is damaged.") from None
    return load_study(resolved)


def _source(store: StoreLike) -> Source:
    kind = {".zip": Zip, ".nc": NetCDF}.get(Path(file_name(store)).suffix.lower())
    if is_url(store):
        return (kind or RemoteFolder)(store)
    return kind(store) if kind and not Path(store).expanduser().is_dir() else Folder(store)
