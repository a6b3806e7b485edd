"""Putting a new store in the place of an old one, in steps that a kill can interrupt."""

import itertools
import shutil
from pathlib import Path

from arzsim.store.root import Root


def next_store(store: Path) -> Path:
    """Where a store is built before it takes its place."""
    return store.with_name(f".{store.name}.arzsim-next")


def _last_store(store: Path) -> Path:
    return store.with_name(f".{store.name}.arzsim-last")


def swap(store: Path) -> None:
    """Put the next store in place of a store, of an empty directory, or of nothing."""
    if Root.find(store):
        store.rename(_last_store(store))
    next_store(store).replace(store)
    settle(store)


def settle(store: Path) -> None:
    """Finish a swap that had begun, and clear away a next store that was not complete."""
    last, upcoming = _last_store(store), next_store(store)
    if last.exists() and upcoming.exists() and not store.exists():
        upcoming.rename(store)
    if upcoming.exists():
        shutil.rmtree(upcoming)
    if last.exists():
        _discard(last, store)


def set_aside(store: Path) -> Path:
    names = (f"{store.stem}.old-{number}{store.suffix}" for number in itertools.count(1))
    return store.rename(next(path for path in map(store.with_name, names) if not path.exists()))


def _discard(old: Path, store: Path) -> None:
    """Delete an old store, but move what its owner had put inside it to the new one."""
    if root := Root.find(old):
        for entry in old.iterdir():
            if entry.name != "zarr.json" and not root.has_member(entry.name):
                store.mkdir(exist_ok=True)
                names = (entry.name + "~" * count for count in itertools.count())
                entry.rename(next(store / name for name in names if not (store / name).exists()))
    shutil.rmtree(old)
