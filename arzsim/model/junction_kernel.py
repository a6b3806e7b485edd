"""The compiled loops behind `solve_junction`: one Riemann problem at a junction for each row.

A row of `problems` holds the incoming branches, then the outgoing ones.
"""

from typing import Any

import numpy as np

from arzsim.compiler.jit import Kernel, jitable
from arzsim.model import diverge
from arzsim.model.diverge import head_law
from arzsim.model.merge import Merge
from arzsim.model.merges import PARETO, apply_rule, pareto
from arzsim.model.node import node_fluxes
from arzsim.model.road import demand, pressure, speed_seen
from arzsim.model.states import incoming_state, outgoing_state

# One road of one problem, with the names that `diverge` knows. `share` is P on an incoming road,
# and α on a diverge's outgoing one. The kernels replace the state by the junction state.
_GIVEN = ("head_rho_max", "head_v_ref", "head_gamma", "w_max", "density", "speed", "share")
_FOUND = ("offer", "tail_w", "outflow", "head_speed", "inflow", "inflow_w")
BRANCH = np.dtype((np.record, [(name, np.float64) for name in (*_GIVEN, *_FOUND)]), align=True)


@Kernel
def solve_problems(problems: Any, incoming: int, rule: int, cases: Any) -> None:
    """2-to-1 merges."""
    for row in range(len(problems)):
        roads = problems[row]
        _show_ends(roads, incoming)
        first, second, out = roads[0], roads[1], roads[2]
        law, w1, w2 = head_law(out), first.tail_w, second.tail_w
        merge = Merge(
            first.offer, second.offer, w1, w2, law, out.head_speed, first.share, out.w_max
        )
        first.outflow, second.outflow, out.inflow_w = apply_rule(rule, merge)
        out.inflow = first.outflow + second.outflow
        cases[row] = pareto.case(merge) if rule == PARETO else 0
        _leave_states(roads, incoming)


@Kernel
def solve_diverges(problems: Any, places: Any) -> None:
    """`places` counts the branches from 0."""
    for row in range(len(problems)):
        roads = problems[row]
        _show_ends(roads, 1)
        diverge.cross(roads[0], roads, places, 1, len(roads))
        _leave_states(roads, 1)


@Kernel
def solve_nodes(problems: Any, shares: Any, solver: int, incoming: Any, outgoing: Any) -> None:
    """Junctions of the other shapes, with a row of `shares` for each, and records to work in."""
    n = len(incoming)
    for row in range(len(problems)):
        roads = problems[row]
        _show_ends(roads, n)
        for i in range(n):
            asked, road = incoming[i], roads[i]
            asked.demand, asked.w, asked.priority = road.offer, road.tail_w, road.share
        for j in range(len(outgoing)):
            out, road = outgoing[j], roads[n + j]
            out.rho_max, out.v_ref, out.gamma = head_law(road)
            out.speed = road.head_speed
        node_fluxes(solver, incoming, outgoing, shares[row])
        for i in range(n):
            roads[i].outflow = incoming[i].flux
        for j in range(len(outgoing)):
            roads[n + j].inflow, roads[n + j].inflow_w = outgoing[j].flux, outgoing[j].w
        _leave_states(roads, n)


@jitable
def _show_ends(roads: Any, incoming: int) -> None:
    for i in range(len(roads)):
        road = roads[i]
        if i < incoming:
            road.tail_w = road.speed + pressure(head_law(road), road.density)
            road.offer = demand(head_law(road), road.density, road.speed, road.tail_w)
        else:
            road.head_speed = speed_seen(road.density, road.speed)


@jitable
def _leave_states(roads: Any, incoming: int) -> None:
    for i in range(len(roads)):
        road = roads[i]
        before = (head_law(road), road.density, road.speed)
        if i < incoming:
            road.density, road.speed = incoming_state(*before, road.tail_w, road.outflow)
        else:
            road.density, road.speed = outgoing_state(*before, road.inflow_w, road.inflow)
