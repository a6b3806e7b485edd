"""The drop at each bottleneck, beside what the same statistic gives without a breakdown."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from arzsim.figures import style

_MOST_PAIRS = 20


def bottleneck_figure(ranking: xr.Dataset) -> Figure:
    """A result of `bottlenecks`: medians, with bars from one quartile to the other."""
    shown = ranking.isel(pair=slice(_MOST_PAIRS))
    rows = np.arange(shown.sizes["pair"])
    figure, ((axes,),) = style.new_figure(width=style.PAGE, height=0.9 + 0.3 * rows.size)
    for name, text, shift, marker, colour in (
        ("drop", "at a breakdown", -0.15, "o", style.RED),
        ("calm_drop", "in busy periods without one", 0.15, "s", style.GREY),
    ):
        low, median, high = (100 * shown[f"{name}{end}"].values for end in ("_low", "", "_high"))
        axes.hlines(rows + shift, low, high, color=colour, linewidth=1.5)
        axes.plot(median, rows + shift, marker, color=colour, label=text)
    counts = zip(shown["pair"].values, shown["breakdowns"].values, strict=True)
    axes.set_yticks(rows, [f"{pair} ({count})" for pair, count in counts])
    axes.axvline(0, color=style.BLACK, linewidth=0.5, zorder=0)
    axes.set(xlabel="drop of the flow [%]", ylim=(rows.size - 0.5, -0.5))
    figure.legend(loc="outside upper center", ncols=2)
    notes = ["medians and quartiles", "in brackets, the number of breakdowns"]
    if rows.size < ranking.sizes["pair"]:
        notes.append(f"the first {rows.size} of {ranking.sizes['pair']} bottlenecks")
    style.footnote(figure, notes)
    return figure
