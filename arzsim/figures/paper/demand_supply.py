"""Demand and supply of a road, as the paper defines them."""

import numpy as np
from matplotlib.figure import Figure

from arzsim.figures import slices, style
from arzsim.model import road
from arzsim.model.road import Law


def demand_supply_figure() -> Figure:
    """D(ρ, c) and S(ρ, c) of the paper's dimensionless road, up to the density of standstill."""
    law = Law(rho_max=1.0, v_ref=2.0, gamma=2.0)
    figure, ((left, right),) = style.new_figure(
        1, 2, width=style.PAGE, height=2.7, sharex=True, sharey=True
    )
    levels = (2.0, 1.5, 1.0, 0.5)
    for c, look in zip(levels, slices.line_styles(len(levels)), strict=True):
        densities = np.linspace(0, road.density_at(law, c), 400).tolist()
        states = [(rho, c - road.pressure(law, rho)) for rho in densities]
        demands = [road.demand(law, rho, v, c) for rho, v in states]
        left.plot(densities, demands, label=f"c = {c:g}", **look)
        right.plot(densities, [road.supply(law, c, v) for _, v in states], **look)
        sonic = road.sonic_density(law, c), road.supply(law, c, road.UNHINDERED)
        for axes in left, right:
            axes.plot(*sonic, "o", color=look["color"], markerfacecolor="white")
    left.plot([], [], "o", color=style.GREY, markerfacecolor="white", label="sonic point σ(c)")
    left.set(ylabel="demand D(ρ, c) [–]", xlabel="density ρ [–]", xlim=0, ylim=0)
    right.set(ylabel="supply S(ρ, c) [–]", xlabel="density ρ [–]")
    right.tick_params(labelleft=True)
    figure.legend(loc="outside upper center", ncols=5)
    style.footnote(figure, ["Dimensionless road with maximal density 1, reference speed 2, γ = 2"])
    return figure
