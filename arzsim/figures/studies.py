"""Figures of the studies that ship with arzsim."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arzsim.analysis.axes import coordinate, demand_coordinate, setting, study_of
from arzsim.analysis.results import finished
from arzsim.analysis.selection import choose_junction, choose_merge
from arzsim.errors import InputError
from arzsim.figures import slices, style
from arzsim.study.core import Profile

_MARKERS = "os^Dv<>"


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
            for curve, rule, look in zip(curves, rules.values, _looks(rules.size), strict=True):
                axes.plot(dataset[demand.name], curve, label=rule, markerfacecolor="none", **look)
        row[0].set_ylabel(title)
    for top, bottom, model in zip(*panels, models.values, strict=True):
        top.set_title(model.upper())
        bottom.set_xlabel(slices.axis_label(dataset, demand))
    style.legend(panels[0, -1], title="merge rule")
    style.footnote(figure, slices.fixed_values(dataset))
    return figure


def hysteresis_figure(case: xr.Dataset, series: xr.Dataset, junction: str | None) -> Figure:
    """A junction's outflow and the demand on its incoming roads: in time, and one by the other."""
    node = choose_junction(case, junction)
    # A recorded flow is the mean since the record before, so it belongs halfway between the two.
    hours = (series["time"].values[1:] + series["time"].values[:-1]) / 2
    outflow = series["outflow"].sel(junction=node.name).values[1:]
    demand = np.sum([_demand(case, road, hours) for road in node.incoming], axis=0)
    peak = demand.argmax()

    figure, ((in_time, loop),) = style.new_figure(1, 2, width=style.PAGE, height=2.7, sharey=True)
    offered = {"color": style.GREY, "linestyle": ":", "linewidth": 1}
    in_time.plot(60 * hours, demand, label="demand", **offered)
    in_time.plot(60 * hours, outflow, label="outflow", color=style.BLACK)
    in_time.set(xlabel="time [min]", ylabel="flow [veh/h]")
    ends = [demand.min(), demand.max()]
    loop.plot(ends, ends, label="all demand served", **offered)
    phases = {"outflow until demand peaks": slice(peak + 1), "outflow after": slice(peak, None)}
    for (label, phase), look in zip(phases.items(), slices.line_styles(2), strict=True):
        loop.plot(demand[phase], outflow[phase], label=label, **look)
        _arrow(loop, demand[phase], outflow[phase], look["color"])
    loop.set_xlabel(f"demand on {' and '.join(node.incoming)} [veh/h]")
    style.legend(in_time, loc="upper right")
    style.legend(loop, loc="upper left")
    style.footnote(figure, slices.fixed_values(case))
    return figure


def _demand(case: xr.Dataset, road: str, hours: np.ndarray) -> np.ndarray:
    profile = study_of(case).settings.get(f"{road}.demand")
    if not isinstance(profile, Profile):
        constant = float(setting(case, f"{road}.demand"))
        if np.isnan(constant):
            raise InputError(f"this needs a demand on each incoming road, and {road!r} has none")
        return np.full(hours.shape, constant)
    if profile.interpolate == "step":
        hours = np.take(profile.times, np.searchsorted(profile.times[1:], hours, side="right"))
    scale = float(setting(case, f"{road}.demand.scale"))
    return scale * np.interp(hours, profile.times, profile.values)


def _arrow(axes: Axes, x: np.ndarray, y: np.ndarray, colour: str) -> None:
    """Show a curve's direction where it passes the middle of its horizontal range."""
    for at in np.flatnonzero(np.diff(x > x.min() + np.ptp(x) / 2))[:1]:
        head = {"arrowstyle": "-|>,head_length=0.9,head_width=0.3", "color": colour, "lw": 0}
        unshrunk = {"shrinkA": 0, "shrinkB": 0}  # shrinking would turn so short an arrow around
        axes.annotate("", (x[at + 1], y[at + 1]), (x[at], y[at]), arrowprops=head | unshrunk)


def control_figure(dataset: xr.Dataset) -> Figure:
    """Time spent against metering rate: a panel for each speed limit, a curve for each gain.

    The highest rate and limit with the lowest gain stand for no control.
    """
    names = ("speed_limit", "gain", "rate")
    shown = [coordinate(dataset, name) for name in names]
    dataset = slices.fix_others(dataset, shown).sortby(list(names))
    limits, gains, rates = (dataset[name] for name in names)
    spent = finished(dataset, "time_spent").transpose(*names).values
    waiting = (dataset["queue"].sum("road") >= 1).transpose(*names).values

    figure, (panels,) = style.new_figure(1, limits.size, width=style.PAGE, height=2.9, sharey=True)
    for axes, n in zip(panels, reversed(range(limits.size)), strict=True):
        axes.axhline(spent[-1, 0, -1], label="no control", color=style.GREY, linewidth=0.8)
        for k, look in enumerate(_looks(gains.size)):
            gain = float(gains[k])
            label = f"ALINEA, gain {slices.value_text(gain, gains.units)}" if gain else "fixed rate"
            x, y, cut_off = rates.values[:-1], spent[n, k, :-1], waiting[n, k, :-1]
            axes.plot(x, y, label=label, **look)
            hollow = look | {"linestyle": "", "markerfacecolor": "white"}
            axes.plot(x[cut_off], y[cut_off], **hollow)
        axes.set_title(f"speed limit {slices.value_text(float(limits[n]), limits.units)}")
        axes.set_xlabel(style.with_unit("highest rate", rates.units))
    panels[0].set(ylabel=style.label(dataset["time_spent"]), ylim=0)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    notes = slices.fixed_values(dataset)
    if waiting.any():
        notes.append("hollow: vehicles still wait to enter at the end, so the full cost is higher")
    style.footnote(figure, notes)
    return figure


def consistency_figure(experiment: xr.Dataset) -> Figure:
    """The share of problems that move by more than each threshold, for states and for fluxes."""
    figure, (panels,) = style.new_figure(1, 2, width=style.PAGE, height=2.6, sharey=True)
    rules = experiment["rule"].values
    for axes, quantity in zip(panels, ("state", "flux"), strict=True):
        for rule, look in zip(rules, slices.line_styles(len(rules)), strict=True):
            found = experiment.sel(rule=rule, quantity=quantity)
            label = f"{rule}, at most {float(found['worst_move']):.2g}"
            axes.semilogx(found["threshold"], 100 * found["share"], label=label, **look)
        ticks = [1e-16, 1e-12, 1e-8, 1e-4, 1]
        axes.set_xticks(ticks, ["1e-16", "1e-12", "1e-8", "1e-4", "1"])
        axes.set(xlabel=f"relative move of a junction {quantity}", ylim=(-3, 100))
        axes.minorticks_off()
        style.legend(axes, loc="upper right")
    panels[0].set_ylabel("problems that move more [%]")
    problems = f"{experiment.attrs['problems']:,} random problems for each rule"
    style.footnote(figure, [problems, "a move below about 1e-13 is rounding"])
    return figure


def _looks(count: int) -> list[dict[str, Any]]:
    return [
        {**look, "marker": _MARKERS[n % len(_MARKERS)], "linewidth": 1, "markersize": 3.5}
        for n, look in enumerate(slices.line_styles(count))
    ]
