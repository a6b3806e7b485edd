"""Time spent under ramp metering and speed limits."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from arzsim.analysis.axes import coordinate
from arzsim.analysis.results import finished
from arzsim.analysis.trust import case_caveats
from arzsim.caveats.kinds import Caveat, has
from arzsim.figures import slices, style


def control_figure(dataset: xr.Dataset) -> Figure:
    """Time spent against metering rate: a panel for each speed limit, a curve for each gain.

    The highest rate and limit with the lowest gain stand for no control.
    """
    names = ("speed_limit", "gain", "rate")
    shown = [coordinate(dataset, name) for name in names]
    dataset = slices.fix_others(dataset, shown).sortby(list(names))
    limits, gains, rates = (dataset[name] for name in names)
    spent = finished(dataset, "time_spent").transpose(*names).values
    waiting = has(case_caveats(dataset), Caveat.QUEUED).transpose(*names).values

    figure, (panels,) = style.new_figure(1, limits.size, width=style.PAGE, height=2.9, sharey=True)
    for axes, n in zip(panels, reversed(range(limits.size)), strict=True):
        axes.axhline(spent[-1, 0, -1], label="no control", color=style.GREY, linewidth=0.8)
        for k, look in enumerate(slices.marked_styles(gains.size)):
            gain = float(gains[k])
            label = f"ALINEA, gain {slices.value_text(gain, gains.units)}" if gain else "fixed rate"
            x, y, cut_off = rates.values[:-1], spent[n, k, :-1], waiting[n, k, :-1]
            axes.plot(x, y, label=label, **look)
            hollow = look | {"linestyle": "", "markerfacecolor": "white"}
            axes.plot(x[cut_off], y[cut_off], **hollow)
        limit = slices.value_text(float(limits[n]), limits.units)
        axes.set_title(f"speed limit {limit}" if np.isfinite(limits[n]) else "no speed limit")
        axes.set_xlabel(style.with_unit("highest rate", rates.units))
    panels[0].set(ylabel=style.label(dataset["time_spent"]), ylim=0)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    notes = slices.fixed_values(dataset)
    if waiting.any():
        notes.append("hollow: vehicles still queued at the end, so the full cost is higher")
    style.footnote(figure, notes)
    return figure
