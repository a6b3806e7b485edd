"""Collects what is wrong with a study, so that its author sees everything at once."""

import difflib
import reprlib
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import PurePath
from typing import Any, NamedTuple

from arzsim.errors import InputError

_MOST_PROBLEMS = 100
_LONGEST_VALUE = 80
_MOST_ITEMS = 9  # shown of a list or a mapping


class Mistake(Exception):
    """What is wrong with a value and how to mend it. Whoever catches it knows the place."""


class Location(NamedTuple):
    file: str
    line: int = 0  # from 1; 0 where there are no lines

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class Problems:
    def __init__(self) -> None:
        self._found: dict[str, Location] = {}
        self.notes: list[str] = []  # on what is accepted but may mislead

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: Location, key: str, value: Any, message: str) -> None:
        self._found[_line(place, key, value, message)] = place
        if len(self._found) >= _MOST_PROBLEMS:
            raise InputError(f"{self.error()}\n  Stopped here; there may be more.")

    def note(self, place: Location, key: str, message: str) -> None:
        if (line := _line(place, key, None, message)) not in self.notes:
            self.notes.append(line)

    def error(self) -> InputError:
        files = [place.file for place in self._found.values()]
        order = {text: (files.index(at.file), at.line) for text, at in self._found.items()}
        lines = sorted(order, key=order.__getitem__)
        if len(lines) == 1:
            return InputError(lines[0])
        return InputError("\n  ".join([f"{len(lines)} problems:", *lines]))


def _line(place: Location, key: str, value: Any, message: str) -> str:
    subject = " = ".join(part for part in (shown(key), shown(value)) if part)
    return ": ".join(part for part in (str(place), subject, message) if part)


def shown(value: Any, depth: int = 2) -> str:
    """A value as it would be typed: short, on one line, and harmless to a terminal."""
    if value is None:
        return ""
    most = _MOST_ITEMS if depth else 0
    if isinstance(value, Mapping):
        items = islice(value.items(), most)
        parts = [f"{shown(key, 0)}: {shown(item, depth - 1)}" for key, item in items]
        text = "{" + _some_of(parts, len(value)) + "}"
    elif isinstance(value, list | tuple):
        text = "[" + _some_of([shown(item, depth - 1) for item in value[:most]], len(value)) + "]"
    elif isinstance(value, int) and value.bit_length() > 256:
        text = "a huge number"
    else:
        text = (
            str(value) if isinstance(value, str | float | int | PurePath) else reprlib.repr(value)
        )
    if len(text) > _LONGEST_VALUE:
        text = text[: _LONGEST_VALUE - 3] + "..."
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _some_of(parts: list[str], count: int) -> str:
    return ", ".join([*parts, "..."] if count > len(parts) else parts)


def folded(text: str) -> str:
    """The same for texts that differ only in letter case, spacing or the encoding of accents."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def closest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    by_folded = {folded(choice): choice for choice in choices}
    matches = difflib.get_close_matches(folded(word[:_LONGEST_VALUE]), by_folded, 1, likeness)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists some."""
    choices = list(choices)
    if match := closest(word, choices):
        return f"Did you mean {shown(match)}?"
    return f"Choose from {listed(choices, most=12)}." if choices else "There are none."


def listed(words: Iterable[str], most: int = 8) -> str:
    words = list(words)
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(shown(word) for word in words[:most]) + more
