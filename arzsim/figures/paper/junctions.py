"""Sketches of the paper's three junctions."""

from matplotlib.figure import Figure

from arzsim.figures.network import network_figure
from arzsim.study.core import Junction


def junction_figure(shape: str) -> Figure:
    """One of the paper's junctions, such as `2-to-1`, with its roads numbered as there."""
    incoming, outgoing = (int(count) for count in shape.split("-to-"))
    roads = tuple(f"road {number + 1}" for number in range(incoming + outgoing))
    return network_figure(roads, [Junction("x = 0", roads[:incoming], roads[incoming:])])
