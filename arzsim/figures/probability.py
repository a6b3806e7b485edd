"""The chance of a breakdown against flow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from arzsim.analysis.axes import coordinate, sweep_dims
from arzsim.analysis.detectors import interval_of
from arzsim.analysis.probability import breakdown_probability, chance_axes
from arzsim.errors import InputError
from arzsim.figures import slices, style
from arzsim.figures.recorded import Recorded
from arzsim.store import StoreLike
from arzsim.store.wording import counted

_MOST_CURVES = 7
_MOST_PAIRS = 3


def probability_figure(
    series: xr.Dataset, notes: Sequence[str], by: str | None = None, **options: Any
) -> Figure:
    """For detectors whose axes are `by` and those that `breakdown_probability` pools.

    It has a curve for each value of that axis at the pair of detectors with most breakdowns, or
    else for each of the pairs with most.
    """
    notes = list(notes)
    chances = breakdown_probability(series, **options)
    minutes = 60 * interval_of(series)
    counts = chances["breakdowns"].sum([by] if by else []).values
    ranked = [n for n in np.argsort(-counts, kind="stable") if counts[n]]
    if not ranked:
        raise InputError(
            "no breakdown was found, so its chance cannot be drawn. "
            + chances.attrs["notes"].replace("\n", " ")
        )
    shown = ranked[: 1 if by else _MOST_PAIRS]
    if len(shown) < len(ranked):
        notes.append(
            f"{len(shown)} of {len(ranked)} bottlenecks; choose with --upstream and --downstream"
        )
    if by:
        family = chances.isel(pair=shown[0])
        title = f"{style.label(chances[by])}, from {family['pair'].item()}"
        curves = {
            slices.value_text(value): family.isel({by: n})
            for n, value in enumerate(family[by].values)
        }
    else:
        title = "between the detectors"
        curves = {str(chances["pair"].values[n]): chances.isel(pair=n) for n in shown}
    figure, ((axes,),) = style.new_figure(width=style.PAGE, height=2.8)
    for (name, curve), colour in zip(curves.items(), style.PALETTE, strict=False):
        flow, highest = curve["flow"].values, float(curve["highest_flow"])
        seen = np.append(flow[flow < highest], highest)
        steps = np.interp(seen, flow, 100 * curve["probability"].values)
        label = f"{name}\n{_fit_text(curve)}"
        axes.step(seen, steps, where="post", color=colour, label=label)
        fitted = curve["weibull"].where(curve["flow"] <= highest)
        axes.plot(flow, 100 * fitted, color=colour, linestyle="--", linewidth=0.8)
    axes.set(
        xlabel="flow downstream [veh/h]", ylabel=f"chance of a breakdown in {minutes:g} min [%]"
    )
    axes.set_xlim(left=float(chances["flow"][0]))
    style.legend(axes, beside=True, title=title, alignment="left", labelspacing=0.8)
    style.footnote(figure, ["steps: product-limit estimate", "dashed: Weibull fit", *notes])
    return figure


def store_probability_figure(
    store: StoreLike,
    dataset: xr.Dataset,
    by: str | None = None,
    over: Sequence[str] = (),
    **options: Any,
) -> Figure:
    """Over the seeds or days of a store, with a curve for each value of `by` or the next axis."""
    pooled = [str(coordinate(dataset, name).dims[0]) for name in over] or chance_axes(dataset)
    if not pooled:
        raise InputError(
            "no axis sets a `noise.seed` or `simulation.start`. Add one to the study, or name the "
            "axis whose cases count together with --over"
        )
    used = [dataset[dim] for dim in pooled]
    if by or len(sweep_dims(dataset)) > len(pooled):
        used += slices.choose_axes(dataset, {"--by": by}, used)
        by = str(used[-1].dims[0])
    dataset = slices.fix_others(dataset, used)
    notes = slices.fixed_values(dataset)
    if by:
        dataset = slices.thin(dataset, dataset[by], _MOST_CURVES, notes)
    notes += [f"over {dataset.sizes[dim]:,} values of {dim}" for dim in pooled]
    series = Recorded(store, dataset).required_detectors()
    return probability_figure(series, notes, by, over=pooled, **options)


def _fit_text(curve: xr.Dataset) -> str:
    count = counted(int(curve["breakdowns"]), "breakdown")
    if np.isnan(curve["shape"]):
        return f"{count}, too few to fit"
    return f"{count}; shape {float(curve['shape']):.3g}, scale {float(curve['scale']):.0f} veh/h"
