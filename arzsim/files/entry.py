"""A value of a file together with where it stands, so that a complaint can point at it."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from arzsim.files import limits
from arzsim.files.numbers import Notation
from arzsim.files.problems import Location, Mistake, Problems, shown
from arzsim.files.yaml_file import PlacedDict, PlacedList

T = TypeVar("T")

_NULLS = ("null", "Null", "NULL", "~")


@dataclass(frozen=True)
class Source:
    """What all entries of one document share."""

    problems: Problems
    folder: Path
    notation: Notation


@dataclass(frozen=True)
class Entry:
    value: Any
    key: str
    place: Location
    source: Source

    def complain(self, message: str) -> None:
        self.source.problems.add(self.place, self.key, self.value, message)

    def complain_of_key(self, message: str) -> None:
        """A complaint about a whole section, whose contents would only distract."""
        self.source.problems.add(self.place, self.key, None, message)

    def note(self, message: str) -> None:
        """A doubt about a value that is accepted."""
        self.source.problems.note(self.place, self.key, message)

    def attempt(self, read: Callable[..., T], *arguments: Any) -> T | None:
        """`read(value, *arguments)`, or None after a complaint."""
        try:
            return read(self.value, *arguments)
        except Mistake as mistake:
            self.complain(str(mistake))
            return None

    def child(self, name: Any) -> "Entry":
        place = self.value.places[name] if isinstance(self.value, PlacedDict) else self.place
        key = f"{self.key}.{shown(name)}" if self.key else shown(name)
        return Entry(self.value[name], key, place, self.source)

    def named(self) -> dict[str, "Entry"]:
        """The entries of a mapping, but for those that are null."""
        return {name: entry for name, entry in self.children().items() if not is_null(entry.value)}

    def children(self) -> dict[str, "Entry"]:
        if self.is_blank():
            return {}
        if not isinstance(self.value, Mapping):
            self.complain("must be a mapping: `key: value` lines, or {key: value, ...}.")
            return {}
        entries: dict[str, Entry] = {}
        for key in self.value:
            entry = self.child(key)
            name = Entry(key, self.key, entry.place, self.source).attempt(as_text)
            if name in entries:
                entry.complain("is given twice. Remove or rename one.")
            elif name is not None:
                entries[name] = entry
        return entries

    def is_blank(self) -> bool:
        return isinstance(self.value, str) and not self.value

    def cells(self) -> list[Any] | None:
        """The plain values of a list, without an entry for each."""
        value = self.value.tolist() if hasattr(self.value, "tolist") else self.value
        if not isinstance(value, list | tuple | range):
            self.complain("must be a list, such as [a, b].")
        elif not value:
            self.complain("is empty. Give at least one value.")
        elif len(value[: limits.ROWS + 1]) > limits.ROWS:
            self.complain(f"passes the limit of {limits.ROWS:,} values.")
        else:
            return value if isinstance(value, list) else list(value)
        return None

    def item(self, index: int, value: Any) -> "Entry":
        place = self.value.places[index] if isinstance(self.value, PlacedList) else self.place
        return Entry(value, self.key, place, self.source)

    def items(self) -> list["Entry"]:
        """The entries of a list; a single value counts as a list of one."""
        if not self.is_list():
            return [self]
        return [self.item(index, value) for index, value in enumerate(self.cells() or ())]

    def is_list(self) -> bool:
        return isinstance(self.value, list | tuple | range) or getattr(self.value, "ndim", 0) > 0


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value in _NULLS)


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        raise Mistake(
            "must be text, but a YAML 1.1 reader made it true or false. Put it in quotes."
        )
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, int):
        return shown(value)
    if not isinstance(value, str):
        raise Mistake("must be text. Put it in quotes.")
    return value.strip()
