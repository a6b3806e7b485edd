"""A list in a file, or a column of a table, before anything has been made of its values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from arzsim.files.entry import Entry
from arzsim.files.numbers import Notation
from arzsim.files.problems import Mistake
from arzsim.files.units import Unit

_MOST_COMPLAINTS = 10  # about one column
_REMEMBERED = 4096


@dataclass(frozen=True)
class RawValues:
    """Values as they were typed."""

    values: list[Any]
    entry_at: Callable[[int], Entry]
    notation: Notation
    unit: Unit | None = None  # of bare numbers, from a header

    @staticmethod
    def of(entry: Entry, unit: Unit | None = None) -> "RawValues | None":
        values = entry.cells()
        if values is None:
            return None
        return RawValues(values, lambda at: entry.item(at, values[at]), entry.source.notation, unit)

    def each(self, read: Callable[[Any], Any]) -> list[Any] | None:
        """What `read` makes of each value, or None after complaints."""
        results, complaints = [], 0
        read_text = lru_cache(_REMEMBERED)(read)  # long columns repeat their words
        for index, value in enumerate(self.values):
            try:
                results.append(read_text(value) if isinstance(value, str) else read(value))
            except Mistake as mistake:
                complaints += 1
                if complaints > _MOST_COMPLAINTS:
                    self.entry_at(index).complain(f"{mistake} Later values were not checked.")
                    break
                self.entry_at(index).complain(str(mistake))
        return None if complaints else results
