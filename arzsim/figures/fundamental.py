"""The fundamental diagram of each road, with the states that a run went through."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arzsim.analysis.axes import setting
from arzsim.figures import slices, style
from arzsim.model import road
from arzsim.model.road import Law

_MOST_ROADS = 4
_MOST_RECORDS, _MOST_CELLS = 250, 100


def law_of(case: xr.Dataset, name: str) -> Law:
    return Law(*(float(setting(case, f"{name}.{key}")) for key in Law._fields))


def fundamental_figure(
    case: xr.Dataset, roads: list[str], fields: Mapping[str, xr.Dataset]
) -> Figure:
    """Flow and speed against density in one case, with the cells recorded in `fields`."""
    notes = slices.fixed_values(case)
    if len(roads) > _MOST_ROADS:
        notes.append(f"the first {_MOST_ROADS} of {len(roads)} roads; choose others with --road")
        roads = roads[:_MOST_ROADS]
    width = style.PAGE if len(roads) > 1 else style.COLUMN
    figure, panels = style.new_figure(
        2, len(roads), width=width, height=4.0, sharex="col", sharey="row"
    )
    second_order = setting(case, "simulation.model").item() == "arz"
    for (flow, speed), name in zip(panels.T, roads, strict=True):
        law = law_of(case, name)
        densities = np.linspace(0, law.rho_max, 300)
        if second_order:
            for n, through in enumerate(np.linspace(0, law.rho_max, 3).tolist()):
                w = road.equilibrium_speed(law, through) + road.pressure(law, through)
                along = np.linspace(0, road.density_at(law, w), 300)
                speeds = np.array([w - road.pressure(law, rho) for rho in along.tolist()])
                text = "curves of constant w" if n == 0 else None
                _draw(flow, speed, along, speeds, color=style.GREY, lw=0.6, ls="--", label=text)
        speeds = np.array([road.equilibrium_speed(law, rho) for rho in densities.tolist()])
        _draw(flow, speed, densities, speeds, color=style.BLUE, label="equilibrium V(ρ)")
        if name in fields:
            cells = slices.thin(fields[name], fields[name]["time"], _MOST_RECORDS, [])
            cells = slices.thin(cells, cells["x"], _MOST_CELLS, [])
            rho, v = cells["density"].values.ravel(), cells["speed"].values.ravel()
            dots = {"ls": "none", "marker": ".", "ms": 3, "mew": 0, "rasterized": True}
            _draw(flow, speed, rho, v, color=style.RED, label="recorded cells", **dots)
        flow.set_title(f"{name}, γ = {law.gamma:g}")
        speed.set(xlabel="density [veh/km]", xlim=0)
    panels[0, 0].set(ylabel="flow [veh/h]", ylim=0)
    panels[1, 0].set(ylabel="speed [km/h]", ylim=0)
    handles, labels = panels[0, 0].get_legend_handles_labels()
    columns = 3 if len(roads) > 1 else 2
    figure.legend(handles, labels, loc="outside upper center", ncols=columns, markerscale=3)
    style.footnote(figure, notes)
    return figure


def _draw(flow: Axes, speed: Axes, rho: np.ndarray, v: np.ndarray, **look: Any) -> None:
    flow.plot(rho, rho * v, **look)
    speed.plot(rho, v, **look)
