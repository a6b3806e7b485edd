"""A sketch of a road network."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arzsim.figures import style
from arzsim.figures.layout import Arc, lay_out
from arzsim.study.core import Junction

_LARGEST = 100  # inches; beyond that a sketch shrinks, and its text with it
_LONGEST_NAME = 24
_SIDES = (-1j, 1j, -0.7 - 0.7j, 0.7 - 0.7j, -0.7 + 0.7j, 0.7 + 0.7j)


def network_figure(roads: Sequence[str], junctions: Sequence[Junction]) -> Figure:
    """Each road as an arrow, and each junction as a dot. Lengths are not to scale."""
    arcs, places = lay_out(roads, junctions)
    curves = {name: np.array([arc.at(t / 40) for t in range(41)]) for name, arc in arcs.items()}
    points = np.concatenate(list(curves.values()))
    left, right = points.real.min() - 0.15, points.real.max() + 0.15
    bottom, top = points.imag.min() - 0.25, points.imag.max() + 0.25
    longest = min(_LONGEST_NAME, max(len(name) for name in (*arcs, *places)))
    inches = max(min(1.45, style.PAGE / (right - left)), 0.45 + 0.065 * longest)
    scale = min(1.0, _LARGEST / (inches * max(right - left, top - bottom)))
    figure = Figure(figsize=(scale * inches * (right - left), scale * inches * (top - bottom)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    for name, curve in curves.items():
        axes.plot(curve.real, curve.imag, color=style.BLUE, linewidth=1.8 * scale)
        _mark_road(axes, name, arcs[name], scale)
    for name, place in places.items():
        axes.plot(place.real, place.imag, "o", color=style.BLACK, markersize=6 * scale)
        _name_junction(axes, name, place, points[abs(points - place) < 0.5], scale)
    return figure


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _name_junction(axes: Axes, name: str, place: complex, roads: np.ndarray, scale: float) -> None:
    """Put the name below or above the junction, or else aslant, where no road runs."""
    room = {side: abs(roads - place - 0.15 * side).min() for side in _SIDES}
    side = next((side for side in _SIDES if room[side] > 0.12), max(_SIDES, key=room.__getitem__))
    axes.annotate(
        _short(name),
        (place.real, place.imag),
        xytext=(5 * scale * side.real, 7 * scale * side.imag),
        textcoords="offset points",
        ha="left" if side.real > 0 else "right" if side.real < 0 else "center",
        va="bottom" if side.imag > 0 else "top",
        fontsize=7 * scale,
        fontstyle="italic",
    )


def _mark_road(axes: Axes, name: str, arc: Arc, scale: float) -> None:
    """An arrowhead halfway along a road, and its name alongside."""
    middle = arc.at(0.5)
    angle = math.degrees(cmath.phase(arc.at(0.51) - arc.at(0.49)))
    head = {"marker": (3, 0, angle - 90), "markersize": 8 * scale, "markeredgewidth": 0}
    axes.plot([middle.real], [middle.imag], color=style.BLUE, **head)  # type: ignore[arg-type]
    upright = (angle + 90) % 180 - 90
    offset = 5 * scale * cmath.exp(1j * math.radians(upright + 90))
    axes.annotate(
        _short(name),
        (middle.real, middle.imag),
        xytext=(offset.real, offset.imag),
        textcoords="offset points",
        rotation=upright,
        rotation_mode="anchor",
        ha="center",
        va="bottom",
        fontsize=8 * scale,
    )
