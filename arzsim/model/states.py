"""The states (ρ̂, v̂) that a junction's fluxes leave on its roads (Definition 1 of the paper).

Each carries the junction's flux on the curve of the drivers' w, on the side of the sonic point
from which all waves run away from the junction.
"""

from arzsim.compiler.jit import jitable
from arzsim.model.road import (
    UNHINDERED,
    Law,
    modified_density,
    sonic_density,
    sonic_speed,
    speed_seen,
    supply,
)

_SAME = 1 - 1e-13  # fluxes this close differ by rounding alone


@jitable
def incoming_state(law: Law, rho: float, v: float, w: float, flux: float) -> tuple[float, float]:
    """The road's own state if it flows freely and is served in full; else a congested one."""
    if v >= sonic_speed(law, w) and flux >= _SAME * rho * v:
        return rho, v
    return _state_with_flow(law, w, flux, True)


@jitable
def outgoing_state(law: Law, rho: float, v: float, w: float, flux: float) -> tuple[float, float]:
    """The modified state if the road is congested and its supply is used up; else a free one."""
    if flux == 0:
        return (rho if v == 0 else 0.0), v
    ahead = speed_seen(rho, v)
    if ahead < sonic_speed(law, w) and flux >= _SAME * supply(law, w, ahead):
        return modified_density(law, w, v), v
    return _state_with_flow(law, w, flux, False)


@jitable
def _state_with_flow(law: Law, w: float, flow: float, congested: bool) -> tuple[float, float]:
    """By bisection on the speed, which also copes with the double root at the sonic point."""
    above = sonic_speed(law, w)  # a speed with more flow than asked for
    if flow >= _SAME * supply(law, w, UNHINDERED):
        return sonic_density(law, w), above
    below = 0.0 if congested else w
    v = (above + below) / 2
    while flow > 0 and min(above, below) < v < max(above, below):
        if v * modified_density(law, w, v) > flow:
            above = v
        else:
            below = v
        v = (above + below) / 2
    # In light traffic w − v cancels, so there the density comes from the flow.
    return (modified_density(law, w, below) if congested else flow / below), below
