"""Density and speed over time and along the routes of a network."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from arzsim.analysis.axes import study_of
from arzsim.figures import slices, style
from arzsim.figures.times import time_unit
from arzsim.study.core import Junction

_MOST_ROUTES = 5
_MOST_PIXELS = 900  # along each side of a panel
PANELS = (("density", "veh/km", "magma_r"), ("speed", "km/h", "viridis"))  # jams are dark


def routes(roads: Sequence[str], junctions: Sequence[Junction]) -> list[list[str]]:
    """These roads, chained: at a junction, the first that comes in leads to the first out."""
    following = {}
    for junction in junctions:
        before = [road for road in junction.incoming if road in roads]
        after = [road for road in junction.outgoing if road in roads]
        if before and after:
            following[before[0]] = after[0]
    continued = set(following.values())
    left = set(roads)
    found = []
    for start in sorted(roads, key=continued.__contains__):  # a ring starts anywhere, so last
        route: list[str] = []
        road: str | None = start
        while road in left:
            route.append(road)
            left.remove(road)
            road = following.get(road)
        if route:
            found.append(route)
    return found


def space_time_figure(case: xr.Dataset, fields: Mapping[str, xr.Dataset]) -> Figure:
    """A row for each route through the roads in `fields`, which hold one case."""
    notes = slices.fixed_values(case)
    chains = routes(list(fields), study_of(case).junctions)
    if len(chains) > _MOST_ROUTES:
        notes.append(f"{_MOST_ROUTES} of {len(chains)} routes; choose others with --road")
        chains = chains[:_MOST_ROUTES]
    lengths = {road: road_length(cells) for road, cells in fields.items()}
    totals = [sum(lengths[road] for road in chain) for chain in chains]
    shown = {}
    for chain, total in zip(chains, totals, strict=True):
        for road in chain:
            cells = slices.thin(fields[road], fields[road]["time"], _MOST_PIXELS, [])
            most = max(2, int(_MOST_PIXELS * lengths[road] / total))
            shown[road] = slices.thin(cells, cells["x"], most, []).transpose("x", "time").compute()
    heights = [max(0.7, 2.0 * total / max(totals)) for total in totals]
    figure, panels = style.new_figure(
        len(chains),
        2,
        width=style.PAGE,
        height=1 + sum(heights),
        height_ratios=heights,
        sharex=True,
    )
    hours = next(iter(shown.values()))["time"].values
    unit, factor = time_unit(hours[-1])
    for column, (name, units, colours) in zip(panels.T, PANELS, strict=True):
        scale = Normalize(
            0, max(float(cells[name].fillna(0).max()) for cells in shown.values()) or 1
        )
        look: dict[str, Any] = {"norm": scale, "cmap": colours, "rasterized": True}
        for axes, chain, height in zip(column, chains, heights, strict=True):
            ends = np.cumsum([0, *(lengths[road] for road in chain)])
            for road, start, end in zip(chain, ends, ends[1:], strict=False):
                edges = (
                    cell_edges(hours, 0, hours[-1]) * factor,
                    cell_edges(start + shown[road]["x"].values, start, end),
                )
                mesh = axes.pcolormesh(*edges, shown[road][name].values, **look)
            _mark_roads(axes, chain, ends, height)
        column[-1].set_xlabel(f"time [{unit}]")
        style.bar_above(figure, mesh, column, style.with_unit(name, units))
    figure.supylabel("position [km]", fontsize="medium")
    if any(cells["speed"].isnull().any() for cells in shown.values()):
        notes.append("grey: an empty road has no speed")
    style.footnote(figure, notes)
    return figure


def road_length(cells: xr.Dataset) -> float:
    return float(cells["x"][0] + cells["x"][-1])


def cell_edges(centres: np.ndarray, start: float, end: float) -> np.ndarray:
    return np.array([start, *(centres[:-1] + centres[1:]) / 2, end])


def _mark_roads(axes: Any, chain: list[str], ends: np.ndarray, inches: float) -> None:
    """A line at each junction, and the name of each road that has room for it."""
    axes.set_facecolor(style.NO_VALUE)
    axes.spines[:].set_visible(True)
    for end in ends[1:-1]:
        axes.axhline(end, color="black", linewidth=0.5, linestyle="--")
    roomy = np.flatnonzero(np.diff(ends) > ends[-1] * style.LINE / inches)
    names = axes.secondary_yaxis("right")
    names.set_ticks((ends[roomy] + ends[roomy + 1]) / 2, [chain[n] for n in roomy])
    names.tick_params(length=0)
