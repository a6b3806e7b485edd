"""The compiled loops behind `solve_junction`: one Riemann problem at a junction for each row."""

from typing import Any

import numpy as np

from arzsim.compiler.jit import Kernel, inlined, jitable
from arzsim.model.merge import Merge
from arzsim.model.merges import PARETO, apply_rule, pareto
from arzsim.model.node import node_fluxes
from arzsim.model.road import Law, demand, pressure, speed_seen
from arzsim.model.states import incoming_state, outgoing_state

# One road of one problem. The kernel fills `w` and `flux`, and replaces the state by the junction
# state. `v_p` is the scale of the pressure.
_FIELDS = ("rho_max", "v_p", "gamma", "w_max", "density", "speed", "priority", "w", "flux")
BRANCH = np.dtype((np.record, [(name, np.float64) for name in _FIELDS]), align=True)


@Kernel
def solve_problems(problems: Any, incoming: int, rule: int, cases: Any) -> None:
    """2-to-1 merges. Each row of `problems` holds the incoming branches, then the outgoing one."""
    for row in range(len(problems)):
        roads = problems[row]
        first, second, out = roads[0], roads[1], roads[2]
        demand1, demand2 = _demand(first), _demand(second)
        ahead = speed_seen(out.density, out.speed)
        merge = Merge(
            demand1, demand2, first.w, second.w, _law(out), ahead, first.priority, out.w_max
        )
        first.flux, second.flux, out.w = apply_rule(rule, merge)
        out.flux = first.flux + second.flux
        cases[row] = pareto.case(merge) if rule == PARETO else 0
        _leave_states(roads, incoming)


@Kernel
def solve_nodes(problems: Any, shares: Any, solver: int, incoming: Any, outgoing: Any) -> None:
    """Junctions of the other shapes, with a row of `shares` for each, and records to work in."""
    n = len(incoming)
    for row in range(len(problems)):
        roads = problems[row]
        for i in range(n):
            incoming[i].demand = _demand(roads[i])
            incoming[i].w, incoming[i].priority = roads[i].w, roads[i].priority
        for j in range(len(outgoing)):
            out, road = outgoing[j], roads[n + j]
            out.rho_max, out.v_ref, out.gamma = _law(road)
            out.speed = speed_seen(road.density, road.speed)
        node_fluxes(solver, incoming, outgoing, shares[row])
        for i in range(n):
            roads[i].flux = incoming[i].flux
        for j in range(len(outgoing)):
            roads[n + j].flux, roads[n + j].w = outgoing[j].flux, outgoing[j].w
        _leave_states(roads, n)


@inlined
def _law(road: Any) -> Law:
    return Law(road.rho_max, road.v_p, road.gamma)


@jitable
def _demand(road: Any) -> float:
    """Also sets the road's w."""
    road.w = road.speed + pressure(_law(road), road.density)
    return demand(_law(road), road.density, road.speed, road.w)


@jitable
def _leave_states(roads: Any, incoming: int) -> None:
    for i in range(len(roads)):
        road = roads[i]
        given = (_law(road), road.density, road.speed, road.w, road.flux)
        state = incoming_state(*given) if i < incoming else outgoing_state(*given)
        road.density, road.speed = state
