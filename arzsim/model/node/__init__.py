"""A junction with any numbers of roads. This goes beyond the paper, and agrees with it on its own.

Incoming road i sends the share α_ji of its flux q_i to exit j. The fluxes are admissible if

    0 ≤ q_i ≤ Δ_i,    G_j(Σ_i α_ji q_i) ≤ Σ_i α_ji q_i w_i,

with G of `carrying`. That set is convex, so it has one *fair point*, where the least q_i/P_i is as
large as can be, then the next least, and so on.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np

from arzsim.compiler.jit import Kernel, inlined
from arzsim.compiler.pointers import address_of, caller
from arzsim.model.node import barrier, filling
from arzsim.model.node.barrier import WORK
from arzsim.model.node.records import INCOMING, OUTGOING, distribute, supply_for

__all__ = ["INCOMING", "OUTGOING", "node_fluxes", "node_solver"]

_SIGNATURE = numba.void(
    numba.from_dtype(INCOMING)[::1], numba.from_dtype(OUTGOING)[::1], numba.float64[::1]
)
_call_solver = caller(_SIGNATURE)


@inlined
def node_fluxes(solver: int, incoming: Any, outgoing: Any, shares: Any) -> None:
    """Set each record's `flux` and each exit's `w`. `shares[i * m + j]` is α_ji."""
    _call_solver(solver, (incoming, outgoing, shares))


def node_solver(on_compile: Callable[[], None] = lambda: None, several_exits: bool = True) -> int:
    """The solver's address. It is compiled on first use, much sooner for one exit only."""
    return address_of(solve_any if several_exits else solve_one_exit, _SIGNATURE, on_compile)


@Kernel
def solve_one_exit(incoming: Any, outgoing: Any, shares: Any) -> None:
    _solved_by_filling(incoming, outgoing, shares)


@partial(Kernel, _nrt=True)
def solve_any(incoming: Any, outgoing: Any, shares: Any) -> None:
    if not _solved_by_filling(incoming, outgoing, shares):
        barrier.solve(incoming, outgoing, shares, np.zeros(1, WORK))
        distribute(incoming, outgoing, shares)


@inlined
def _solved_by_filling(incoming: Any, outgoing: Any, shares: Any) -> bool:
    if _all_demand_fits(incoming, outgoing, shares):
        return True
    filling.restart(incoming, math.inf)
    solved = filling.fill(incoming, outgoing, shares)
    if solved or len(outgoing) > 1:
        return solved
    filling.start_fast_drivers(incoming, outgoing[0])
    filling.fill(incoming, outgoing, shares)
    return True


@inlined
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
