"""How far each merge rule moves its own junction states."""

import xarray as xr
from matplotlib.figure import Figure

from arzsim.figures import slices, style


def consistency_figure(experiment: xr.Dataset) -> Figure:
    """The share of problems that move by more than each threshold, for states and for fluxes."""
    figure, (panels,) = style.new_figure(
        1, 2, width=style.PAGE, height=2.4 + 0.13 * experiment["rule"].size, sharey=True
    )
    rules = experiment["rule"].values
    for axes, quantity in zip(panels, ("state", "flux"), strict=True):
        for rule, look in zip(rules, slices.line_styles(len(rules), ranked=False), strict=True):
            found = experiment.sel(rule=rule, quantity=quantity)
            label = f"{rule}, at most {float(found['worst_move']):.2g}"
            axes.semilogx(found["threshold"], 100 * found["share"], label=label, **look)
        ticks = [1e-16, 1e-12, 1e-8, 1e-4, 1]
        axes.set_xticks(ticks, ["1e-16", "1e-12", "1e-8", "1e-4", "1"])
        axes.set(xlabel=f"relative move of a junction {quantity}", ylim=(-3, 103))
        axes.minorticks_off()
        style.legend(axes, loc="upper left", bbox_to_anchor=(0, -0.22))
    panels[0].set_ylabel("problems that move more [%]")
    problems = f"{experiment.attrs['problems']:,} random problems for each rule"
    style.footnote(figure, [problems, "a move below about 1e-13 is rounding"])
    return figure
