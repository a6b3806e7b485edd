"""The first-order model of Lighthill, Whitham and Richards, for comparison.

∂t ρ + ∂x (ρ min(V(ρ), limit)) = 0
"""

from arzsim.compiler.jit import inlined
from arzsim.model.road import Law, equilibrium_speed

# The junction rules serve this model too: all drivers then have this one w.
COMMON_W = 1.0


@inlined
def speed(law: Law, rho: float, limit: float) -> float:
    return min(equilibrium_speed(law, rho), limit)


@inlined
def density_at_speed(law: Law, v: float) -> float:
    """The inverse of V; 0 from v_ref on."""
    return law.rho_max * max(0.0, 1 - v / law.v_ref)


@inlined
def critical_density(law: Law, limit: float) -> float:
    """The density of the largest flow."""
    return max(law.rho_max / 2, density_at_speed(law, limit))


@inlined
def demand(law: Law, rho: float, limit: float) -> float:
    rho = min(rho, critical_density(law, limit))
    return rho * speed(law, rho, limit)


@inlined
def supply(law: Law, rho: float, limit: float) -> float:
    rho = max(rho, critical_density(law, limit))
    return rho * speed(law, rho, limit)


@inlined
def law_with_capacity(capacity: float) -> Law:
    """An ARZ road that, when empty, has exactly this supply for drivers of `COMMON_W`."""
    return Law(4 * capacity, COMMON_W, 1.0)
