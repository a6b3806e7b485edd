"""The compiled loop behind `solve_junction`: one Riemann problem at a junction for each row."""

import math
from typing import Any

import numpy as np

from arzsim.compiler.jit import Kernel, inlined, jitable
from arzsim.model import diverge
from arzsim.model.merge import Merge, mixed_w
from arzsim.model.merges import PARETO, merge_fluxes, pareto
from arzsim.model.road import Law, demand, pressure, speed_seen
from arzsim.model.states import incoming_state, outgoing_state

# One road of one problem. `share` is P on a merge's first road, and α on a diverge's outgoing
# roads. The kernel fills `w` and `flux`, and replaces the state by the junction state.
BRANCH = np.dtype(
    [
        (name, np.float64)
        for name in ("rho_max", "v_ref", "gamma", "density", "speed", "share", "w", "flux")
    ],
    align=True,
)


@Kernel
def solve_problems(problems: Any, incoming: int, rule: int, cases: Any) -> None:
    """Each row of `problems` holds the incoming branches, then the outgoing ones."""
    for row in range(len(problems)):
        roads = problems[row]
        for i in range(incoming):
            roads[i].w = roads[i].speed + pressure(_law(roads[i]), roads[i].density)
        if incoming == 2:
            cases[row] = _merge(roads[0], roads[1], roads[2], rule)
        else:
            _diverge(roads[0], roads[1:])
        for i in range(len(roads)):
            road = roads[i]
            given = (_law(road), road.density, road.speed, road.w, road.flux)
            state = incoming_state(*given) if i < incoming else outgoing_state(*given)
            road.density, road.speed = state


@inlined
def _law(road: Any) -> Law:
    return Law(road.rho_max, road.v_ref, road.gamma)


@jitable
def _demand(road: Any) -> float:
    return demand(_law(road), road.density, road.speed, road.w)


@jitable
def _merge(first: Any, second: Any, out: Any, rule: int) -> int:
    ahead = speed_seen(out.density, out.speed)
    merge = Merge(_demand(first), _demand(second), first.w, second.w, _law(out), ahead, first.share)
    first.flux, second.flux = merge_fluxes(rule, merge)
    out.flux = first.flux + second.flux
    out.w = mixed_w(merge, first.flux / out.flux) if out.flux > 0 else math.nan
    return pareto.case(merge) if rule == PARETO else 0


@jitable
def _diverge(road: Any, outgoing: Any) -> None:
    road.flux = _demand(road)
    for out in outgoing:
        ahead = speed_seen(out.density, out.speed)
        road.flux = min(road.flux, diverge.inflow_limit(_law(out), road.w, ahead, out.share))
    for out in outgoing:
        out.flux = out.share * road.flux
        out.w = road.w if road.flux > 0 else math.nan
