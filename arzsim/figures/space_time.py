"""Density and speed over time and along the routes of a network."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from arzsim.analysis.axes import study_of
from arzsim.figures import slices, style
from arzsim.study.core import Junction

_MOST_ROUTES = 5
_MOST_PIXELS = 900  # along each side of a panel
_PANELS = (("density", "veh/km", "magma_r"), ("speed", "km/h", "viridis"))  # jams are dark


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
    lengths = {road: float(cells["x"][0] + cells["x"][-1]) for road, cells in fields.items()}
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
    unit, factor = ("s", 3600) if hours[-1] < 0.05 else ("min", 60) if hours[-1] < 4 else ("h", 1)
    for column, (name, units, colours) in zip(panels.T, _PANELS, strict=True):
        scale = Normalize(
            0, max(float(cells[name].fillna(0).max()) for cells in shown.values()) or 1
        )
        look: dict[str, Any] = {"norm": scale, "cmap": colours, "rasterized": True}
        for axes, chain in zip(column, chains, strict=True):
            ends = np.cumsum([0, *(lengths[road] for road in chain)])
            for road, start, end in zip(chain, ends, ends[1:], strict=False):
                edges = (
                    _edges(hours, 0, hours[-1]) * factor,
                    _edges(start + shown[road]["x"].values, start, end),
                )
                mesh = axes.pcolormesh(*edges, shown[road][name].values, **look)
            _mark_roads(axes, chain, ends)
        column[-1].set_xlabel(f"time [{unit}]")
        bar = figure.colorbar(mesh, ax=column, location="top", aspect=35, pad=0.02)
        bar.set_label(style.with_unit(name, units))
        bar.outline.set_linewidth(0.6)
    for axes in panels[:, 0]:
        axes.set_ylabel("position [km]")
    if any(cells["speed"].isnull().any() for cells in shown.values()):
        notes.append("grey: an empty road has no speed")
    style.footnote(figure, notes)
    return figure


def _edges(centres: np.ndarray, start: float, end: float) -> np.ndarray:
    return np.array([start, *(centres[:-1] + centres[1:]) / 2, end])


def _mark_roads(axes: Any, chain: list[str], ends: np.ndarray) -> None:
    """A line at each junction, and the name of each road that has room for it."""
    axes.set_facecolor(style.NO_VALUE)
    axes.spines[:].set_visible(True)
    for end in ends[1:-1]:
        axes.axhline(end, color="black", linewidth=0.5, linestyle="--")
    roomy = np.flatnonzero(np.diff(ends) > ends[-1] / 16)
    names = axes.secondary_yaxis("right")
    names.set_ticks((ends[roomy] + ends[roomy + 1]) / 2, [chain[n] for n in roomy])
    names.tick_params(length=0)
