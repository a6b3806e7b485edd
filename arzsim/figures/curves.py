"""Any quantity against one axis, and the sensitivity of one to a sample."""

from typing import Any

import dask
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from arzsim.analysis.axes import axis_of
from arzsim.analysis.quantities import with_caveats
from arzsim.analysis.sensitivity import FEWEST_SAMPLES, sample_axis, sensitivity
from arzsim.caveats.kinds import Caveat, has, labels
from arzsim.errors import InputError
from arzsim.figures import slices, style
from arzsim.figures.doubts import DOUBTS, mark_caveats, mark_unsteady, union
from arzsim.figures.outflow import MOST_CURVES, MOST_POINTS


def curves_figure(
    dataset: xr.Dataset,
    name: str,
    x: str | None = None,
    by: str | None = None,
    along: str | None = None,
    junction: str | None = None,
    road: str | None = None,
) -> Figure:
    """One curve, or one for each value of `by`. Samples and words are drawn as points."""
    lines = slices.demand_for(dataset, [name], along)
    across, *family = slices.choose_axes(dataset, {"--x": x} | ({"--by": by} if by else {}), lines)
    dataset = slices.fix_others(dataset, [across, *family, *lines])
    notes = slices.fixed_values(dataset) + [slices.range_text(line) for line in lines]
    dataset = slices.thin(dataset, across, MOST_POINTS, notes)
    for values in family:
        dataset = slices.thin(dataset, values, MOST_CURVES, notes)
    found, title = slices.shown_quantity(dataset, name, lines, junction, road)
    curves, bits = (
        np.atleast_2d(part.transpose(..., across.dims[0]).values) for part in dask.compute(*found)
    )
    figure, ((axes,),) = style.new_figure(width=_width(dataset, family))
    values = dataset[across.name].values
    positions = slices.placed(axes, values)
    axis = axis_of(dataset, str(across.name))
    joined = values.dtype.kind in "fiu" and not (axis and axis.kind == "sample")
    apart = np.flatnonzero(positions != values)  # no line leads to `none`
    dots: dict[str, Any] = {"marker": "." if values.size < 30 or apart.size or not joined else ""}
    if not joined:
        dots["linestyle"] = ""
    texts: list[str | None] = [None]
    looks = slices.line_styles(1)
    if by:
        texts = [slices.value_text(value) for value in dataset[family[0].name].values]
        looks = slices.styles_of(dataset[family[0].name])
    for curve, text, look in zip(curves, texts, looks, strict=True):
        points = positions, curve
        if apart.size:
            points = np.insert(positions, apart, np.nan), np.insert(1.0 * curve, apart, np.nan)
        axes.plot(*points, label=text, **look | dots)
    unsteady = mark_unsteady(axes, positions, curves, bits)
    notes += mark_caveats(axes, positions, curves, bits)
    axes.set(xlabel=slices.axis_label(dataset, across), ylabel=title)
    if by or unsteady:
        style.legend(axes, beside=bool(by), title=style.label(family[0]) if by else None)
    if missing := has(bits, Caveat.INCOMPLETE).sum():
        notes.append(f"{missing} points with cases missing are left out")
    style.footnote(figure, notes)
    return figure


def _width(dataset: xr.Dataset, family: list[xr.DataArray]) -> float:
    """Long names beside a figure of one column would leave its curves no room."""
    names = [slices.value_text(value) for each in family for value in dataset[each.name].values]
    return style.PAGE if max(map(len, names), default=0) > 12 else style.COLUMN


def sensitivity_figure(
    dataset: xr.Dataset,
    name: str,
    over: str | None = None,
    along: str | None = None,
    junction: str | None = None,
    road: str | None = None,
) -> Figure:
    """First-order indices with their 95 % intervals, the largest on top."""
    samples = dataset[sample_axis(dataset, over).name]
    lines = slices.demand_for(dataset, [name], along)
    dataset = slices.fix_others(dataset, [samples, *lines])
    values, bits = with_caveats(dataset, name, along)
    place, text = slices.locate(dataset, values, junction, road)
    indices = sensitivity(dataset, str(samples.name), name, along).sel(place).compute()
    used = int(indices["samples"])
    if indices["first_order"].isnull().all():
        few = f"only {used} samples have one" if used < FEWEST_SAMPLES else "it does not vary"
        raise InputError(f"there is no sensitivity of the {text}: {few}")
    indices = indices.sortby("first_order")
    index, low, high = (indices[f"first_order{end}"].values for end in ("", "_low", "_high"))
    figure, ((axes,),) = style.new_figure(height=0.8 + 0.22 * index.size)
    whiskers = {"elinewidth": 0.8, "capsize": 2, "capthick": 0.8}
    rows = np.arange(index.size)
    axes.barh(
        rows, index, 0.6, xerr=[index - low, high - index], error_kw=whiskers, color=style.SKY
    )
    axes.set_yticks(rows, indices["parameter"].values)
    axes.set(xlim=0, xlabel=f"share of the variance of {text}")
    notes = ["first-order indices with 95 % intervals", f"{used:,} of {samples.size:,} samples"]
    if doubts := labels(union(bits.sel(place)) & DOUBTS):
        notes.append(f"some samples are not trusted ({', '.join(doubts)})")
    style.footnote(figure, notes + slices.fixed_values(dataset))
    return figure
