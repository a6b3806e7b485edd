"""Junctions with one incoming road: 1-to-1 and 1-to-m (section 2 of the paper).

    q₁ = min(Δ₁, min_j Σ_j/α_j),    q_j = α_j q₁

Drivers keep their w. A 1-to-1 junction is the case α = 1. Any number may be a vector.
"""

import math
from typing import Any

from arzsim.compiler.jit import inlined
from arzsim.compiler.vectors import Vector, minimum, where
from arzsim.model.road import Law, supply, surely_fits


@inlined
def inflow_limit(law: Law, w: Vector, v_ahead: Vector, share: Vector) -> Vector:
    """Σ_j/α_j: the most that may pass the junction for one outgoing road's sake."""
    return where(share > 0, supply(law, w, v_ahead) / share, math.inf)


@inlined
def head_law(road: Any) -> Law:
    """With `head_speed`, it gives the supply at the road's upstream end."""
    return Law(road.head_rho_max, road.head_v_ref, road.head_gamma)


@inlined
def cross(road: Any, roads: Any, exits: Any, start: int, stop: int) -> None:
    """Share out the demand `road.offer` among the `roads` that `exits[start:stop]` names."""
    flow = road.offer
    for i in range(start, stop):
        out = roads[exits[i]]
        given = head_law(out), road.tail_w, out.head_speed
        if not surely_fits(*given, out.share * flow):
            flow = minimum(flow, inflow_limit(*given, out.share))
    road.outflow = flow
    for i in range(start, stop):
        out = roads[exits[i]]
        out.inflow, out.inflow_w = out.share * flow, road.tail_w
