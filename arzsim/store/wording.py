"""Cases, axes and amounts as messages name them."""

import math
from collections.abc import Sequence
from typing import Any

from arzsim.files.units import NONE
from arzsim.study.core import Axis, Study


def label(value: Any) -> str:
    """A value of a coordinate, as a person would type it."""
    if value == math.inf:
        return NONE
    return value if isinstance(value, str) else f"{value:.15g}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def case_label(study: Study, position: Sequence[int]) -> str:
    """The labels that select a case, such as `priority=0.5, demand=1500`."""
    labels = []
    for axis, i in zip(study.axes, position, strict=True):
        value = axis.coordinates[axis.name].values[i] if axis.kind == "values" else i
        labels.append(f"{axis.name}={label(value)}")
    return ", ".join(labels)


def describe_axis(axis: Axis) -> str:
    paths = ", ".join(axis.settings)
    if axis.kind != "values":
        return f"{axis.name}: a {axis.kind} of {counted(len(axis), 'case')} over {paths}"
    coordinate = axis.coordinates[axis.name]
    values = coordinate.values
    shown = [*values[:2], "...", values[-1]] if len(values) > 6 else values
    unit = "" if coordinate.units in ("", "1") else f" {coordinate.units}"
    listed = ", ".join(map(label, shown))
    return f"{axis.name}: {listed}{unit} ({counted(len(axis), 'value')} of {paths})"
