"""A junction's outflow against a demand that rises and falls."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arzsim.analysis.axes import positions_on, setting, study_of
from arzsim.analysis.selection import choose_junction
from arzsim.errors import InputError
from arzsim.figures import slices, style
from arzsim.figures.times import middles
from arzsim.study.core import Profile
from arzsim.study.curves import curves_of


def hysteresis_figure(case: xr.Dataset, series: xr.Dataset, junction: str | None) -> Figure:
    """A junction's outflow and the demand on its incoming roads: in time, and one by the other."""
    node = choose_junction(case, junction)
    # A recorded flow is the mean since the record before, so it belongs halfway between the two.
    hours = middles(series["time"].values)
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
    study = study_of(case)
    swept = study.swept([positions_on(case, axis).values.reshape(1) for axis in study.axes])
    times, values, *_, stepwise = curves_of(study, f"{road}.demand", swept, 1)
    scale = float(setting(case, f"{road}.demand.scale"))
    if stepwise:
        return scale * values[np.searchsorted(times[1:], hours, side="right")]
    return scale * np.interp(hours, times, values)


def _arrow(axes: Axes, x: np.ndarray, y: np.ndarray, colour: str) -> None:
    """Show a curve's direction where it passes the middle of its horizontal range."""
    for at in np.flatnonzero(np.diff(x > x.min() + np.ptp(x) / 2))[:1]:
        head = {"arrowstyle": "-|>,head_length=0.9,head_width=0.3", "color": colour, "lw": 0}
        unshrunk = {"shrinkA": 0, "shrinkB": 0}  # shrinking would turn so short an arrow around
        axes.annotate("", (x[at + 1], y[at + 1]), (x[at], y[at]), arrowprops=head | unshrunk)
