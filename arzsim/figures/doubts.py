"""Marking the values that a caveat concerns."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from arzsim.caveats.kinds import UNSETTLED, Caveat, has, labels
from arzsim.figures import style

OF_THE_END = UNSETTLED | Caveat.RUSH  # these concern only the last stretch of a run
NO_CAPACITY = Caveat.UNSATURATED | Caveat.IDLE_AXIS
DOUBTS = ~(Caveat.INCOMPLETE | Caveat.QUEUED | NO_CAPACITY)  # of a value that there is


def union(bits: Any) -> int:
    return int(np.bitwise_or.reduce(np.asarray(bits), axis=None))


def mark_unsteady(axes: Axes, x: np.ndarray, y: np.ndarray, bits: np.ndarray) -> bool:
    """Cross the points of curves whose cases had not settled, and tell whether there are any."""
    x, y, changing = np.broadcast_arrays(x, y, has(bits, UNSETTLED))
    if changing.any():
        look: dict[str, Any] = {"color": style.GREY, "markersize": 3, "markeredgewidth": 0.6}
        axes.plot(x[changing], y[changing], "x", label="not steady", **look)
    return bool(changing.any())


def mark_caveats(
    axes: Axes, x: np.ndarray, y: np.ndarray, bits: np.ndarray, size: float = 4
) -> list[str]:
    """Mark the points that any other caveat concerns, and give the notes that say which."""
    x, y, bits = np.broadcast_arrays(x, y, bits)
    notes = []
    for caveats, marker, text in (
        (DOUBTS & ~UNSETTLED, "s", "squares: not trusted ({})"),
        (Caveat.QUEUED, "o", "hollow: {} at the end, so the full cost is higher"),
    ):
        where = has(bits, caveats) & np.isfinite(y)
        if where.any():
            look: Any = {"facecolors": "white", "edgecolors": "black"}
            look["rasterized"] = where.sum() > 1000
            axes.scatter(
                x[where], y[where], size**2, marker=marker, linewidths=size / 9, zorder=3, **look
            )
            notes.append(text.format(", ".join(labels(union(bits[where]) & caveats))))
    return notes
