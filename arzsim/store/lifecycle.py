"""Making a store ready for a run: create it, resume it, grow it, or refuse."""

import errno
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Literal

import numpy as np

from arzsim.errors import InputError
from arzsim.store import swapping
from arzsim.store.changes import differences, origins_of
from arzsim.store.compatibility import edited_rules, numerics_version, outdated
from arzsim.store.growth import copy_cases
from arzsim.store.layout import FORMAT_VERSION, Document, Layout, study_attributes
from arzsim.store.lock import locked
from arzsim.store.root import Root
from arzsim.store.writing import Writer

OnConflict = Literal["refuse", "overwrite", "set aside"]

_LIBRARIES = ("arzsim", "numba", "llvmlite", "numpy", "scipy", "xarray", "zarr", "dask")


@dataclass(frozen=True)
class Request:
    """What a run wants of a store."""

    path: Path
    layout: Layout  # a store that resumes keeps its own blocks
    numerics: str  # the digest of the code
    on_conflict: OnConflict
    # How the cases of an old store differ from what this code gives.
    spot_check: Callable[[Root], list[str]] = lambda root: []
    rules: Mapping[str, str] = field(default_factory=dict)  # the digests of users' merge rules

    @property
    def attributes(self) -> Document:
        return {
            **study_attributes(self.layout.study),
            "numerics": self.numerics,
            "numerics_version": numerics_version(),
            **({"rules": json.dumps(self.rules)} if self.rules else {}),
        }


def is_finished(request: Request) -> bool:
    """Whether the store holds just this study with no case pending. It may be read-only."""
    root, study = Root.find(request.path), request.layout.study
    return (
        root is not None
        and not root.unreadable()
        and (study_attributes(study) | {"finished": 1}).items() <= root.attributes.items()
        and not outdated(root.attributes, study)
        and not edited_rules(root.attributes, request.rules)
        and not root.torn_blocks()
    )


@contextmanager
def writing(request: Request, say: Callable[[str], None]) -> Iterator[Writer]:
    """Hold a store that has the request's layout. It counts as finished if the body returns."""
    path = request.path
    _require_store_or_nothing(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with locked(path):
        swapping.settle(path)
        root, layout = _bring_up_to_date(request, say)
        with _staging(path) as staging:
            changes = {"finished": 0, "versions": _versions(root.attributes["versions"])}
            root = root.with_attributes(request.attributes | changes, staging)
            yield Writer(path, layout, staging)
            root.with_attributes({"finished": 1}, staging)


def _require_store_or_nothing(path: Path) -> None:
    nearest = next(each for each in (path, *path.parents) if each.exists())
    if not nearest.is_dir():
        raise InputError(f"{path} cannot be a store: {nearest} is a file. Choose another path.")
    if nearest == path and any(path.iterdir()) and not Root.find(path):
        raise InputError(
            f"{path} is not a store, and arzsim replaces nothing else. "
            f"Choose another path, such as {path / 'NAME.zarr'}."
        )


def _bring_up_to_date(request: Request, say: Callable[[str], None]) -> tuple[Root, Layout]:
    path = request.path
    old = Root.find(path)
    if old and (conflicts := _conflicts(old, request)):
        listed = "".join(f"\n  - {conflict}" for conflict in conflicts)
        if request.on_conflict == "refuse":
            raise InputError(
                f"{path} holds results that this run would drop or invalidate:{listed}\n"
                "Choose another store with -o, keep the old one under a new name with --set-aside, "
                "or delete it with --overwrite."
            )
        if request.on_conflict == "set aside":
            aside = swapping.set_aside(path)
            say(f"The old store is set aside as {aside}, since it does not fit this run:{listed}")
        old = None
    if old:
        _shut_out_earlier_runs(path)
        _forget_torn_blocks(old, say)
        # A variable that the old cases lack is left out, or it would be NaN for them.
        request = replace(request, layout=replace(request.layout, lacking=old.layout.lacking))
        resumed = replace(request.layout, blocks=old.blocks)
        if _fits(old, resumed):
            return old, resumed
        say(f"The study has grown or been rearranged: carrying over the cases of {path}.")
    _replace(request, old)
    return Root.open(path), request.layout


def _conflicts(old: Root, request: Request) -> list[str]:
    if problem := old.unreadable():
        return [problem]
    try:
        layout = old.layout
    except InputError as error:
        return [str(error)]
    found = outdated(old.attributes, layout.study) + edited_rules(old.attributes, request.rules)
    if not _has_arrays_of(old, layout):
        return [*found, "its arrays have been rewritten by another program"]
    if name := old.arrays.other_coordinate(layout):
        found.append(f"the stored coordinate {name} is not what the stored study gives here")
    found += differences(layout.study, request.layout.study, has_detectors=layout.has_detectors)
    return found or request.spot_check(old)


def _has_arrays_of(root: Root, layout: Layout) -> bool:
    """Attributes aside, which differ between releases."""
    keys = ("shape", "dimension_names", "data_type", "chunk_grid", "chunk_key_encoding", "codecs")
    return all(
        root.nodes.get(path, {}).get(key) == node.get(key)
        for path, node in layout.nodes.items()
        for key in keys
    )


def _fits(old: Root, new: Layout) -> bool:
    """Whether the new study can go on in the old store as it is."""
    return (
        all(
            origin.axis == number
            and np.array_equal(origin.positions, np.arange(len(origin.positions)))
            for number, origin in enumerate(origins_of(old.layout.study, new.study))
        )
        and new.nodes.keys() == old.nodes.keys()
        and _has_arrays_of(old, new)
        and not old.arrays.other_coordinate(new)
    )


def _replace(request: Request, old: Root | None) -> None:
    # A read-only store could still be renamed, but its owner wants it to stay as it is.
    if request.path.exists() and not os.access(request.path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    upcoming = swapping.next_store(request.path)
    attributes = {
        "format_version": FORMAT_VERSION,
        "arzsim_version": version("arzsim"),
        **request.attributes,
        "versions": _versions(old.attributes["versions"] if old else "[]"),
        "finished": 0,
    }
    try:
        request.layout.create(upcoming, attributes)
        if old:
            with _staging(upcoming) as staging:
                copy_cases(old, Writer(upcoming, request.layout, staging))
        swapping.swap(request.path)
    finally:
        swapping.settle(request.path)


def _versions(recorded: str) -> str:
    """Each set of versions that has written to the store, this one included, as JSON."""
    sets = json.loads(recorded)
    here = {name: version(name) for name in _LIBRARIES}
    return json.dumps(sets if here in sets else [*sets, here])


@contextmanager
def _staging(store: Path) -> Iterator[Path]:
    # Inside an array, where no reader of Zarr looks.
    directory = store / "status" / f"staging-{uuid.uuid4().hex}"
    directory.mkdir()
    try:
        yield directory
    finally:
        shutil.rmtree(directory, ignore_errors=True)


def _shut_out_earlier_runs(store: Path) -> None:
    for directory in list((store / "status").glob("staging-*")):
        # Renamed first: a worker of a killed run could go on adding files while they are deleted.
        closed = directory.rename(directory.with_name(f"staging-{uuid.uuid4().hex}"))
        shutil.rmtree(closed, ignore_errors=True)


def _forget_torn_blocks(root: Root, say: Callable[[str], None]) -> None:
    torn = root.torn_blocks()
    if torn:
        say(f"Files of {len(torn):,} blocks are missing from the store; they are computed again.")
    for block in torn:
        (root.path / root.layout.status_file(block)).unlink()
        for variable in root.layout.chunked:
            (root.path / root.layout.chunk_file(variable, block)).unlink(missing_ok=True)
