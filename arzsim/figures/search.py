"""A search: its progress, the values that it found, and the traffic before and after."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from arzsim.figures import style
from arzsim.figures.times import time_unit

Floats = NDArray[np.float64]

_MOST_JUNCTIONS = 2


class Values(NamedTuple):
    given: Floats  # NaN where the study gives none
    best: Floats
    lowest: Floats  # of those that are as good
    highest: Floats


class Plan(NamedTuple):
    label: str
    edges: Floats  # hours
    bounds: tuple[float, float]
    values: Values


def search_figure(worth: Floats, excess: Floats, ranked: NDArray[np.intp], label: str) -> Figure:
    figure, ((axes,),) = style.new_figure(width=style.PAGE, height=2.8)
    numbers = np.arange(len(worth))
    leader = ranked[np.minimum.accumulate(np.argsort(ranked))]
    dots = {"linestyle": "", "marker": ".", "markersize": 2.5, "alpha": 0.6}
    for chosen, colour, name in (
        (excess == 0, style.SKY, "candidate"),
        (excess > 0, style.ORANGE, "breaks a bound"),
    ):
        if chosen.any():
            axes.plot(numbers[chosen], worth[chosen], color=colour, label=name, **dots)
    axes.plot(
        numbers, worth[leader], color=style.BLACK, drawstyle="steps-post", label="best so far"
    )
    if (lost := np.isnan(worth)).any():
        top = axes.get_xaxis_transform()
        marks = numbers[lost], np.full(lost.sum(), 0.98)
        axes.plot(*marks, "|", color=style.RED, transform=top, label="invalid or failed")
    low, high = np.nanmin(worth), max(np.nanquantile(worth, 0.9), np.nanmax(worth[leader]))
    if high > low:
        axes.set_ylim(low - 0.05 * (high - low), high + 0.08 * (high - low))
    axes.set(xlabel="candidate", ylabel=label)
    style.legend(axes, beside=True)
    if hidden := np.sum(worth > axes.get_ylim()[1]):
        style.footnote(figure, [f"the worst {hidden:,} lie above the figure"])
    return figure


def plans_figure(plans: Sequence[Plan]) -> Figure:
    height = 0.7 + 1.7 * len(plans)
    figure, panels = style.new_figure(len(plans), width=style.PAGE, height=height, sharex=True)
    unit, factor = time_unit(plans[0].edges[-1])
    for axes, (label, hours, bounds, values) in zip(panels[:, 0], plans, strict=True):
        edges = hours * factor
        span = {"baseline": values.lowest, "fill": True, "alpha": 0.25, "linewidth": 0}
        axes.stairs(values.highest, edges, color=style.SKY, label="as good", **span)
        if np.isfinite(values.given).all():
            look = {"color": style.GREY, "linestyle": "--", "label": "as given"}
            axes.stairs(values.given, edges, baseline=None, **look)
        axes.stairs(
            values.best, edges, baseline=None, color=style.BLUE, linewidth=1.6, label="best"
        )
        axes.hlines(
            bounds, 0, edges[-1], color=style.GREY, linewidth=0.6, linestyle=":", label="range"
        )
        axes.use_sticky_edges = False
        axes.set(ylabel=label, xlim=(0, edges[-1]))
    panels[-1, 0].set_xlabel(f"time [{unit}]")
    style.legend(panels[0, 0], beside=True)
    return figure


def values_figure(names: Sequence[str], shares: Values) -> Figure:
    """Each value on the way from its lower bound, 0, to its upper one, 1."""
    figure, ((axes,),) = style.new_figure(width=style.PAGE, height=0.8 + 0.2 * len(names))
    rows = np.arange(len(names))
    span = {"color": style.SKY, "linewidth": 6, "alpha": 0.4}
    axes.hlines(rows, shares.lowest, shares.highest, label="as good", **span)
    axes.plot(shares.given, rows, "o", color=style.GREY, fillstyle="none", label="as given")
    axes.plot(shares.best, rows, "o", color=style.BLUE, label="best")
    axes.set_xticks([0, 1], ["lower bound", "upper bound"])
    axes.set_yticks(rows, names)
    axes.set(xlim=(-0.03, 1.03), ylim=(len(names) - 0.5, -0.5))
    axes.grid(axis="x", linestyle=":")
    style.legend(axes, beside=True)
    return figure


def course_figure(
    hours: Floats,
    junctions: Sequence[str],
    before: tuple[Floats, Floats],
    after: tuple[Floats, Floats],
) -> Figure:
    """Each run has its queued vehicles in time, and the flow through each junction."""
    change = np.nansum(np.abs(after[1] - before[1]), axis=0)
    shown = np.sort(np.argsort(-change, kind="stable")[:_MOST_JUNCTIONS])
    figure, (panels,) = style.new_figure(1, 1 + len(shown), width=style.PAGE, height=2.5)
    unit, factor = time_unit(hours[-1])
    for (queue, outflow), look in (
        (before, {"color": style.GREY, "linestyle": "--", "label": "as given"}),
        (after, {"color": style.BLUE, "label": "best"}),
    ):
        for axes, values in zip(panels, [queue, *outflow.T[shown]], strict=True):
            axes.plot(hours * factor, values, **look)
    titles = ["vehicles in entry queues", *(f"flow through {junctions[n]} [veh/h]" for n in shown)]
    for axes, title in zip(panels, titles, strict=True):
        axes.set(xlabel=f"time [{unit}]", ylabel=title)
    style.legend(panels[0], beside=True)
    return figure
