"""An axis while it is being read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from arzsim.files.entry import Entry
from arzsim.files.problems import closest
from arzsim.study import keys
from arzsim.study.columns import Column
from arzsim.study.core import Coordinate
from arzsim.study.kinds import Sweepable
from arzsim.study.names import coordinate_name
from arzsim.study.paths import Paths


@dataclass
class AxisDraft:
    """As much of an axis as could be read."""

    name: str
    entry: Entry
    kind: Literal["values", "table", "sample"] = "values"
    named_at: dict[str, Entry] = field(default_factory=dict)  # by path
    keys: dict[str, Sweepable] = field(default_factory=dict)
    columns: dict[str, Column] = field(default_factory=dict)
    resolved: dict[str, Any] = field(default_factory=dict)
    unknown_paths: list[str] = field(default_factory=list)
    size: int = 1
    # Computes the columns of a range or a sample, once the whole sweep is known to be in limits.
    fill: Callable[[], None] | None = None

    def add_path(self, entry: Entry, text: str, paths: Paths, any_case: bool = False) -> str | None:
        found = entry.attempt(lambda _: paths.resolve(text, any_case))
        if found is None:
            self.unknown_paths.append(text)
            return None
        path, key = found
        if path in self.keys:
            entry.complain("this axis sets the path twice. Remove one.")
            return None
        self.named_at[path], self.keys[path] = entry, key
        return path

    def may_mean(self, path: str) -> bool:
        """Whether the axis would probably set this path once its mistakes are mended."""
        if self.keys or self.unknown_paths:
            return closest(path, self.unknown_paths, likeness=0.85) is not None
        return self.kind == "table"  # it could not be read

    def coordinates(self) -> dict[str, Coordinate]:
        if self.kind == "values":
            return {self.name: self._coordinate(list(self.columns))}
        return {coordinate_name(path): self._coordinate([path]) for path in self.columns}

    def _coordinate(self, paths: list[str]) -> Coordinate:
        column = self.columns[paths[0]]
        owners: dict[str, list[str]] = {}
        for path in paths:
            owner, _, rest = path.partition(".")
            meaning = self.keys[path].meaning
            is_share = meaning in (keys.SHARE.meaning, keys.PRIORITY.meaning)
            roads = rest.split(".")[1:] if is_share else []
            owners.setdefault(meaning, []).append(" to ".join(roads) or owner)
        long_name = ", ".join(
            meaning if names == ["simulation"] else f"{meaning} of {_joined(names)}"
            for meaning, names in owners.items()
        )
        return Coordinate(column.coordinate, column.unit.symbol if column.unit else "1", long_name)


def _joined(names: list[str]) -> str:
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} others"
