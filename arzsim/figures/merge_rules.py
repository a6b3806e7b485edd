"""Merge rules side by side, under each model."""

import xarray as xr
from matplotlib.figure import Figure

from arzsim.analysis.axes import coordinate, demand_coordinate, sweep_dims
from arzsim.analysis.results import finished
from arzsim.analysis.selection import choose_merge
from arzsim.figures import slices, style

_MOST_VARIANTS = 3


def merge_rules_figure(dataset: xr.Dataset) -> Figure:
    """Outflow and flux ratio against demand: a column for each model, a curve for each rule.

    ARZ gets a column for each value of one further axis.
    """
    merge = choose_merge(dataset, None)
    models, rules = (
        coordinate(dataset, path) for path in ("simulation.model", f"{merge.name}.rule")
    )
    demand = demand_coordinate(dataset, None)
    used = [models, rules, demand]
    further = [dim for dim in sweep_dims(dataset) if all(dim not in each.dims for each in used)][:1]
    dataset = slices.fix_others(dataset, [*used, *(dataset[dim] for dim in further)])
    dataset = dataset.sortby(str(demand.name))
    columns = []
    for n, model in enumerate(models.values):
        column = dataset.isel({models.dims[0]: n})
        if not further:
            columns.append((model.upper(), column))
            continue
        values = dataset[further[0]]
        for k, value in enumerate(values.values[: _MOST_VARIANTS if model == "arz" else 1]):
            text = slices.value_text(value, values.attrs.get("units"))
            columns.append(
                (f"{model.upper()}\n{values.name} = {text}", column.isel({values.name: k}))
            )
    figure, panels = style.new_figure(
        2, len(columns), width=style.PAGE, height=4.2, sharex=True, sharey="row"
    )
    first, looks = merge.incoming[0], slices.marked_styles(rules.size)
    for (top, bottom), (title, column) in zip(panels.T, columns, strict=True):
        for axes, shown in (
            (top, finished(column, "outflow").sel(junction=merge.name)),
            (bottom, finished(column, "flux_ratio").sel(road=first)),
        ):
            curves = shown.transpose(*rules.dims, *demand.dims).values
            for curve, rule, look in zip(curves, rules.values, looks, strict=True):
                axes.plot(dataset[demand.name], curve, label=rule, markerfacecolor="none", **look)
        top.set_title(title)
        bottom.set_xlabel(slices.axis_label(dataset, demand))
    panels[0, 0].set_ylabel("outflow [veh/h]")
    panels[1, 0].set_ylabel(f"flux ratio of {first}")
    lines = panels[0, 0].lines
    figure.legend(lines, rules.values, loc="outside upper center", ncols=min(rules.size, 5))
    style.footnote(figure, slices.fixed_values(dataset))
    return figure
