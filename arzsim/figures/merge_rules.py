"""Merge rules side by side, under each model."""

import xarray as xr
from matplotlib.figure import Figure

from arzsim.analysis.axes import coordinate, demand_coordinate
from arzsim.analysis.results import finished
from arzsim.analysis.selection import choose_merge
from arzsim.figures import slices, style


def merge_rules_figure(dataset: xr.Dataset) -> Figure:
    """Outflow and flux ratio against demand: a column for each model, a curve for each rule."""
    merge = choose_merge(dataset, None)
    models, rules = (
        coordinate(dataset, path) for path in ("simulation.model", f"{merge.name}.rule")
    )
    demand = demand_coordinate(dataset, None)
    dataset = slices.fix_others(dataset, [models, rules, demand]).sortby(str(demand.name))
    first = merge.incoming[0]
    rows = {
        "outflow [veh/h]": finished(dataset, "outflow").sel(junction=merge.name),
        f"flux ratio of {first}": finished(dataset, "flux_ratio").sel(road=first),
    }
    figure, panels = style.new_figure(
        2, models.size, width=style.PAGE, height=4, sharex=True, sharey="row"
    )
    for row, (title, values) in zip(panels, rows.items(), strict=True):
        by_model = values.transpose(*models.dims, *rules.dims, *demand.dims).values
        for axes, curves in zip(row, by_model, strict=True):
            for curve, rule, look in zip(
                curves, rules.values, slices.marked_styles(rules.size), strict=True
            ):
                axes.plot(dataset[demand.name], curve, label=rule, markerfacecolor="none", **look)
        row[0].set_ylabel(title)
    for top, bottom, model in zip(*panels, models.values, strict=True):
        top.set_title(model.upper())
        bottom.set_xlabel(slices.axis_label(dataset, demand))
    style.legend(panels[0, -1], beside=True, title="merge rule")
    style.footnote(figure, slices.fixed_values(dataset))
    return figure
