"""The figures of the paper that need no store, by name."""

from matplotlib.figure import Figure

from arzsim.figures.paper.admissible import admissible_figure, convexity_figure
from arzsim.figures.paper.demand_supply import demand_supply_figure
from arzsim.figures.paper.junctions import junction_figure


def paper_figure(name: str) -> Figure:
    """One of `names.PAPER_FIGURES`."""
    family, _, which = name.partition("_")
    if family == "junction":
        return junction_figure(which)
    if family == "admissible":
        return admissible_figure(which)
    return {"demand_supply": demand_supply_figure, "convexity": convexity_figure}[name]()
