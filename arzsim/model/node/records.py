"""A junction of any shape, as its solver sees it: a record for each road, and the shares.

`shares[i * m + j]` is α_ji, the part of incoming road i's flux that takes the j-th of m exits.
"""

from typing import Any

import numpy as np

from arzsim.compiler.jit import inlined
from arzsim.model.road import Law, supply


def _record(*names: str) -> np.dtype:
    return np.dtype((np.record, [(name, "f8") for name in names]), align=True)


# The caller sets the fields before `flux`. A road is `rising` (1) until its flux is final (0), and
# `rate` is how fast it rises.
INCOMING = _record("demand", "w", "priority", "flux", "rising", "rate")
OUTGOING = _record("rho_max", "v_ref", "gamma", "speed", "flux", "w")


@inlined
def law_of(out: Any) -> Law:
    return Law(out.rho_max, out.v_ref, out.gamma)


@inlined
def supply_for(out: Any, w: float) -> float:
    return supply(law_of(out), w, out.speed)


@inlined
def distribute(incoming: Any, outgoing: Any, shares: Any) -> None:
    """Set the flux and the mean w of each exit from the incoming fluxes."""
    for j in range(len(outgoing)):
        flow, carried = 0.0, 0.0
        for i in range(len(incoming)):
            part = shares[i * len(outgoing) + j] * incoming[i].flux
            flow += part
            carried += part * incoming[i].w
        outgoing[j].flux = flow
        outgoing[j].w = carried / flow if flow > 0 else incoming[0].w


@inlined
def set_rates(incoming: Any) -> bool:
    """Rates in proportion to the priorities of the rising roads; False if none is rising.

    Roads of priority 0 wait for the others, and then rise alike.
    """
    top = -1.0
    for road in incoming:
        if road.rising:
            top = max(top, road.priority)
    if top < 0:
        return False
    for road in incoming:
        road.rate = road.rising * (road.priority / top if top > 0 else 1.0)
    return True
