"""Compares a stored study with the one to be run: what differs, and which cases carry over."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.store.wording import label
from arzsim.study.compare import fixed_value, same_setting
from arzsim.study.core import Axis, Profile, Study

_LISTED = 5  # values named in one message


@dataclass(frozen=True, eq=False)
class Origin:
    """Where the cases along an axis of the new study are found in the old one."""

    axis: int | None  # None where the old study had one fixed value in place of this axis
    positions: NDArray[np.intp]  # -1 for a new value


def origins_of(old: Study, new: Study) -> list[Origin]:
    """For each new axis. Axes are known by the paths they set, whatever their name and order."""
    found = []
    for axis in new.axes:
        number = _axis_like(axis, old)
        paths = list(axis.settings)
        if number is None:
            rows = [tuple(fixed_value(old, path) for path in paths)]
        else:
            rows = _rows(old.axes[number], paths)
        found.append(Origin(number, _match(rows, _rows(axis, paths))))
    return found


def differences(old: Study, new: Study, *, has_detectors: bool = True) -> list[str]:
    """The changes that drop or invalidate cases of the old study. Empty if the new one has all."""
    if old.roads != new.roads:
        return [f"the roads were {', '.join(old.roads)} and are now {', '.join(new.roads)}"]
    if old.junctions != new.junctions:
        return [f"the junctions were {_network(old)} and are now {_network(new)}"]
    found = [*_changed_settings(old, new), *_changed_axes(old, new)]
    if not found and old.record_times != new.record_times:
        found.append("simulation.record: the recorded times differ")
    if not found and has_detectors and old.detectors != new.detectors:
        found.append(f"the detectors were {_detectors(old)} and are now {_detectors(new)}")
    if not found and old.cell_centres.keys() != new.cell_centres.keys():
        found.append(f"simulation.record.fields is now {str(bool(new.cell_centres)).lower()}")
    return found


def _changed_settings(old: Study, new: Study) -> Iterator[str]:
    swept = {path for study in (old, new) for axis in study.axes for path in axis.settings}
    for path in {**old.settings, **new.settings}:
        before, after = old.settings.get(path), new.settings.get(path)
        if path not in swept and not same_setting(old, new, path):
            if isinstance(before, Profile) and isinstance(after, Profile):
                yield f"{path}: the profile differs"
            else:
                yield f"{path} was {_text(path, before)} and is now {_text(path, after)}"


def _changed_axes(old: Study, new: Study) -> Iterator[str]:
    swept_before = {path for axis in old.axes for path in axis.settings}
    for axis in old.axes:
        if _axis_like(axis, new) is None:
            yield f"the axis {axis.name}, over {', '.join(axis.settings)}, is gone or changed"
    for axis, origin in zip(new.axes, origins_of(old, new), strict=True):
        if origin.axis is not None:
            before = old.axes[origin.axis]
            lost = np.setdiff1d(np.arange(len(before)), origin.positions)
            if lost.size:
                yield f"the axis {before.name} no longer has {_labels(before, lost)}"
        elif swept_before.isdisjoint(axis.settings) and (origin.positions < 0).all():
            fixed = ", ".join(f"{p} was {_text(p, fixed_value(old, p))}" for p in axis.settings)
            yield f"{fixed}, which the new axis {axis.name} does not have"


def _axis_like(axis: Axis, study: Study) -> int | None:
    paths = axis.settings.keys()
    return next((i for i, each in enumerate(study.axes) if each.settings.keys() == paths), None)


def _rows(axis: Axis, paths: Sequence[str]) -> list[tuple[Any, ...]]:
    return list(zip(*(axis.settings[path].tolist() for path in paths), strict=True))


def _match(old: Sequence[tuple[Any, ...]], new: Sequence[tuple[Any, ...]]) -> NDArray[np.intp]:
    """Pair equal rows. A table may repeat a row, so each old one is used once, in order."""
    places: dict[tuple[Any, ...], list[int]] = {}
    for position in reversed(range(len(old))):
        places.setdefault(old[position], []).append(position)
    return np.array([places[row].pop() if places.get(row) else -1 for row in new], np.intp)


def _labels(axis: Axis, positions: NDArray[np.intp]) -> str:
    more = f" and {len(positions) - _LISTED:,} more" if len(positions) > _LISTED else ""
    if axis.kind != "values":
        return f"its cases {', '.join(map(str, positions[:_LISTED]))}{more}"
    values = axis.coordinates[axis.name].values[positions[:_LISTED]]
    return ", ".join(label(value) for value in values) + more


# Settings are in km and h. The other units are those of bare numbers in a study file.
_UNITS: Mapping[str, str] = dict.fromkeys(["length", "cell_size", "at"], " km") | dict.fromkeys(
    ["duration", "average_over", "every", "relaxation", "interval"], " h"
)


def _text(path: str, value: Any) -> str:
    if value is None:
        return "not set"
    if value == math.inf:
        return label(value)
    if isinstance(value, Profile):
        return "a profile"
    return label(value) + _UNITS.get(path.rpartition(".")[2], "")


def _detectors(study: Study) -> str:
    described = [
        f"{each.name} ({each.road}{'' if isinstance(each.at, str) else f' at {each.at:g} km'})"
        for each in study.detectors
    ]
    return ", ".join(described) or "none"


def _network(study: Study) -> str:
    described = [
        f"{each.name} ({', '.join(each.incoming)} -> {', '.join(each.outgoing)})"
        for each in study.junctions
    ]
    return ", ".join(described) or "none"
