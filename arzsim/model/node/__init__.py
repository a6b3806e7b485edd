"""A junction with any numbers of roads. This goes beyond the paper, and agrees with it on its own.

Incoming road i sends the share α_ji of its flux q_i to exit j. The fluxes are admissible if

    0 ≤ q_i ≤ Δ_i,    G_j(Σ_i α_ji q_i) ≤ Σ_i α_ji q_i w_i,

with G of `carrying`. That set is convex, so it has one *fair point*, where the least q_i/P_i is as
large as can be, then the next least, and so on.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from arzsim.compiler.jit import Kernel, inlined, jitable
from arzsim.compiler.pointers import address_of, caller
from arzsim.model.diverge import inflow_limit
from arzsim.model.node import barrier, filling
from arzsim.model.node.barrier import WORK
from arzsim.model.node.records import INCOMING, OUTGOING, distribute, law_of, supply_for

__all__ = ["INCOMING", "OUTGOING", "node_fluxes", "node_solver"]

_SIGNATURE = numba.void(
    numba.from_dtype(INCOMING)[::1], numba.from_dtype(OUTGOING)[::1], numba.float64[::1]
)
_call_solver = caller(_SIGNATURE)


@inlined
def node_fluxes(solver: int, incoming: Any, outgoing: Any, shares: Any) -> None:
    """Set each record's `flux` and each exit's `w`. `shares[i * m + j]` is α_ji.

    `solver` comes from `node_solver`. One incoming road needs none.
    """
    if len(incoming) > 1:
        _call_solver(solver, (incoming, outgoing, shares))
        return
    road = incoming[0]
    road.flux = road.demand
    for j in range(len(outgoing)):
        out = outgoing[j]
        road.flux = min(road.flux, inflow_limit(law_of(out), road.w, out.speed, shares[j]))
    for j in range(len(outgoing)):
        outgoing[j].flux, outgoing[j].w = shares[j] * road.flux, road.w


def node_solver(on_compile: Callable[[], None] = lambda: None) -> int:
    """The address of the solver, which is compiled on first use."""
    return address_of(_KERNEL, _SIGNATURE, on_compile)


def find_fair_point(incoming: Any, outgoing: Any, listed_shares: Any) -> None:
    n, m = len(incoming), len(outgoing)
    shares = listed_shares[: n * m].reshape(n, m)
    if _all_demand_fits(incoming, outgoing, shares):
        return
    filling.restart(incoming, math.inf)
    if filling.fill(incoming, outgoing, shares):
        return
    if m == 1:
        filling.start_fast_drivers(incoming, outgoing[0])
        filling.fill(incoming, outgoing, shares)
    else:
        barrier.solve(incoming, outgoing, shares, np.zeros(1, WORK))
        distribute(incoming, outgoing, shares)


_KERNEL = Kernel(find_fair_point, _nrt=True)


@jitable
def _all_demand_fits(incoming: Any, outgoing: Any, shares: Any) -> bool:
    """Also where a number is NaN, which must reach the fluxes and would stall the search."""
    for road in incoming:
        road.flux = road.demand if math.isfinite(road.w + road.priority) else math.nan
    distribute(incoming, outgoing, shares)
    fits = True
    for out in outgoing:
        if not math.isfinite(out.flux):
            return True
        fits = fits and not out.flux > supply_for(out, out.w)
    return fits
