"""A study while it is being read."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.files.entry import Entry
from arzsim.model.names import MERGE_RULES
from arzsim.study.axes.draft import AxisDraft
from arzsim.study.core import Detector
from arzsim.study.given import Given
from arzsim.study.topology import Topology


@dataclass
class Draft:
    """As much of a study as could be read. It is whole if there were no complaints."""

    root: Entry
    sections: dict[str, Entry]
    network: Topology
    given: Given
    axes: list[AxisDraft] = field(default_factory=list)
    swept_by: dict[str, AxisDraft] = field(default_factory=dict)
    swept_at: dict[str, Entry] = field(default_factory=dict)
    swept: dict[str, NDArray[Any]] = field(default_factory=dict)
    detectors: tuple[Detector, ...] = ()  # those that it names
    # The times of each profile as `resolved` spells them, by path and swept column.
    profile_times: dict[tuple[str, str], list[Any]] = field(default_factory=dict)

    def entry(self, path: str) -> Entry | None:
        """Where a path gets its value."""
        return self.swept_at.get(path) or self.given.entries.get(path)

    def value(self, path: str) -> Any:
        """The setting, or all the values that an axis gives it; None if it has neither."""
        return self.swept.get(path, self.given.values.get(path))

    def applies(self, path: str) -> Entry | None:
        """Where a limit gets its value, unless that is `none` in every case."""
        return None if np.all(self.value(path) == math.inf) else self.entry(path)

    def user_rules(self) -> tuple[str, ...]:
        used = {rule for name in self.network.junctions for rule in self.words(f"{name}.rule")}
        return tuple(sorted(used.difference(MERGE_RULES)))

    def words(self, path: str) -> set[str]:
        if path in self.swept_by:
            return set(self.swept.get(path, ()))
        return {str(self.given.values[path])} if path in self.given.values else set()
