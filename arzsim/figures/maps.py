"""Quantities and merge cases over two axes."""

from collections.abc import Sequence
from typing import Any

import dask
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import distance_transform_edt

from arzsim.analysis.results import TOLERANCE, finished
from arzsim.analysis.selection import choose_merge
from arzsim.caveats.kinds import UNSETTLED, Caveat, has
from arzsim.figures import slices, style
from arzsim.figures.doubts import mark_caveats
from arzsim.model.names import MergeCase

_MOST_CELLS = 600  # along each side; a column of a page cannot show more
_FEWEST_FOR_CONTOURS = 20
_MISSING = "#FFFFFF"
# Paul Tol's light scheme, made for colour-blind readers and for cells with black labels in them.
_CASE_COLOURS = {
    "none": style.NO_VALUE,
    "E1": "#EE8866",
    "E2": "#77AADD",
    "E3": "#EEDD88",
    "H1a": "#FFAABB",
    "H1b": "#BBCC33",
    "H2a": "#44BB99",
    "H2b": "#99DDFF",
    "H2c": "#AAAA00",
}


def map_figure(
    dataset: xr.Dataset,
    names: Sequence[str],
    x: str | None = None,
    y: str | None = None,
    along: str | None = None,
    junction: str | None = None,
    road: str | None = None,
) -> Figure:
    """A coloured map of each quantity, with a mark where it is missing or not steady."""
    lines = slices.demand_for(dataset, names, along)
    across, up = slices.choose_axes(dataset, {"--x": x, "--y": y}, lines)
    dataset, notes = _plane(dataset, across, up, lines)
    columns = min(len(names), 2)
    rows = -(-len(names) // columns)
    width = style.PAGE if columns > 1 else style.COLUMN
    figure, panels = style.new_figure(rows, columns, width=width, height=2.7 * rows)
    keys: dict[str, Any] = {}
    for axes, name in zip(panels.flat, names, strict=False):
        found, title = slices.shown_quantity(dataset, name, lines, junction, road)
        values, bits = (
            part.transpose(up.dims[0], across.dims[0]).values for part in dask.compute(*found)
        )
        complete, steady = ~has(bits, Caveat.INCOMPLETE), ~has(bits, UNSETTLED)
        edges = _frame(axes, dataset, across, up)
        axes.set_facecolor(style.NO_VALUE)
        mesh = axes.pcolormesh(*edges, values, rasterized=True)
        if np.isfinite(values).any():
            figure.colorbar(mesh, ax=axes, label=title, pad=0.02).outline.set_linewidth(0.6)
            _contours(axes, edges, values)
        else:
            axes.set_title(f"no value of {title}")
        if (np.isnan(values) & complete).any():
            keys["never saturated" if lines else "no value"] = Patch(color=style.NO_VALUE)
        if not complete.all():
            blank = np.ma.masked_where(complete, np.zeros(complete.shape))
            axes.pcolormesh(*edges, blank, cmap=ListedColormap([_MISSING]), rasterized=True)
            keys["cases missing"] = Patch(facecolor=_MISSING, edgecolor=style.GREY, linewidth=0.5)
        if not steady.all():
            keys["not steady"] = _dot(axes, edges, ~steady)
        x_at, y_at = np.meshgrid(*_centres(edges))
        marks = mark_caveats(
            axes, x_at, np.where(np.isnan(values), np.nan, y_at), bits, _size(bits)
        )
        notes += [note for note in marks if note not in notes]
    for axes in panels.flat[len(names) :]:
        axes.remove()
    if keys:
        figure.legend(keys.values(), keys, loc="outside upper center", ncols=3)
    style.footnote(figure, notes)
    return figure


def merge_case_figure(
    dataset: xr.Dataset, x: str | None = None, y: str | None = None, junction: str | None = None
) -> Figure:
    """Which of the paper's cases holds where, and where demand starts to go unserved."""
    merge = choose_merge(dataset, junction)
    across, up = slices.choose_axes(dataset, {"--x": x, "--y": y}, [], prefer_demands=True)
    dataset, notes = _plane(dataset, across, up, [])
    plane = dataset.sel(junction=merge.name).transpose(up.dims[0], across.dims[0], ...)
    cases = finished(plane, "merge_case").values
    figure, ((axes,),) = style.new_figure(height=3.3)
    edges = _frame(axes, dataset, across, up)
    colours = [case_colour(case) for case in MergeCase]
    limits: dict[str, Any] = {"vmin": -0.5, "vmax": len(colours) - 0.5}
    axes.pcolormesh(*edges, cases, cmap=ListedColormap(colours), rasterized=True, **limits)
    centres = _centres(edges)
    keys: dict[str, Any] = {}
    for case in (MergeCase(int(number)) for number in np.unique(cases[np.isfinite(cases)])):
        text = case.name.replace("_", " ")
        keys[text] = Patch(color=colours[case])
        _name_region(axes, centres, cases == case, text)
    queueing = (finished(plane, "unserved") > TOLERANCE * plane["outflow"]).values
    if min(cases.shape) > 1 and np.isfinite(cases).all() and 0 < queueing.mean() < 1:
        axes.contour(*centres, queueing, [0.5], colors="black", linewidths=0.8)
        keys["edge of free flow"] = Line2D([], [], color="black", linewidth=0.8)
    if np.isnan(cases).any():
        keys["cases missing"] = Patch(facecolor=_MISSING, edgecolor=style.GREY, linewidth=0.5)
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=4, columnspacing=1)
    style.footnote(figure, [f"case of the Pareto rule at {merge.name}", *notes])
    return figure


def case_colour(case: MergeCase) -> str:
    """A mirror case is a paler shade of the case that it mirrors."""
    plain = case.name.removesuffix("_mirror")
    colour = np.array(to_rgb(_CASE_COLOURS[plain]))
    return to_hex(tuple(colour if plain == case.name else (colour + 1) / 2))


def _plane(
    dataset: xr.Dataset, across: xr.DataArray, up: xr.DataArray, lines: list[xr.DataArray]
) -> tuple[xr.Dataset, list[str]]:
    dataset = slices.fix_others(dataset, [across, up, *lines])
    notes = slices.fixed_values(dataset) + [slices.range_text(line) for line in lines]
    for values in across, up:
        dataset = slices.thin(dataset, values, _MOST_CELLS, notes)
    return dataset, notes


def _frame(
    axes: Axes, dataset: xr.Dataset, across: xr.DataArray, up: xr.DataArray
) -> list[np.ndarray]:
    """Label both axes, and give the edges of the cells along each."""
    edges = []
    for axis, coordinate in (axes.xaxis, across), (axes.yaxis, up):
        values = dataset[coordinate.name].values
        axis.set_label_text(slices.axis_label(dataset, coordinate))
        if values.dtype.kind in "fiu" and values.size > 1 and _evenly_spaced(values):
            edges.append(_edges(values))
            if values.size <= 16:  # each cell can be told apart, so ticks belong at their centres
                ticks = values[:: -(-values.size // 6)]
                axis.set_ticks(ticks, [slices.value_text(tick, digits=4) for tick in ticks])
        else:  # words, or uneven steps: cells of one size, so that none is too thin to see
            ticks = np.unique(np.linspace(0, values.size - 1, 7).round().astype(int))
            axis.set_ticks(ticks, [slices.value_text(values[tick], digits=3) for tick in ticks])
            edges.append(np.arange(values.size + 1) - 0.5)
    axes.spines[:].set_visible(True)
    return edges


def _evenly_spaced(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool(0 < steps.max() < 2.01 * steps.min())  # thinning doubles some steps


def _edges(centres: np.ndarray) -> np.ndarray:
    inner = (centres[:-1] + centres[1:]) / 2
    return np.array([2 * centres[0] - inner[0], *inner, 2 * centres[-1] - inner[-1]])


def _centres(edges: list[np.ndarray]) -> list[np.ndarray]:
    return [(side[:-1] + side[1:]) / 2 for side in edges]


def _contours(axes: Axes, edges: list[np.ndarray], values: np.ndarray) -> None:
    """Numbered lines to read values by, on a grid fine enough to interpolate."""
    low, high = np.nanmin(values), np.nanmax(values)
    levels = [level for level in MaxNLocator(6).tick_values(low, high) if low < level < high]
    if min(values.shape) >= _FEWEST_FOR_CONTOURS and high - low > 1e-6 * abs(high) and levels:
        colours = ["white" if level < low + 0.6 * (high - low) else "black" for level in levels]
        lines = axes.contour(*_centres(edges), values, levels, colors=colours, linewidths=0.5)
        axes.clabel(lines, fmt="%g", fontsize=6.5)


def _size(cells: np.ndarray) -> float:
    """Of a mark that fits into one of these cells."""
    return min(3.0, 80 / max(cells.shape))


def _dot(axes: Axes, edges: list[np.ndarray], where: np.ndarray) -> Line2D:
    """Put a dot in some cells, and return one for the legend."""
    rows, columns = np.nonzero(where)
    x, y = _centres(edges)
    look: dict[str, Any] = {"ls": "none", "marker": "o", "mfc": "white", "mec": "black"}
    size = _size(where)
    axes.plot(x[columns], y[rows], ms=size, mew=size / 7, rasterized=True, **look)
    return Line2D([], [], ms=3, mew=0.4, **look)


def _name_region(axes: Axes, centres: list[np.ndarray], inside: np.ndarray, text: str) -> None:
    """Write a region's name at its roomiest point, if there is room."""
    rows, columns = inside.shape
    room = distance_transform_edt(np.pad(inside, 1), (1 / rows, 1 / columns))[1:-1, 1:-1]
    row, column = np.unravel_index(room.argmax(), room.shape)
    if room[row, column] > 0.04:
        at = centres[0][column], centres[1][row]
        axes.text(*at, text.replace(" ", "\n"), ha="center", va="center")
