"""The first-order model of Lighthill, Whitham and Richards, for comparison.

    ∂t ρ + ∂x (ρ min(V(ρ), limit)) = 0

On real roads this is the cell transmission model. Roads are as in `arzsim.model.equilibrium`.
"""

from typing import Any

from arzsim.compiler.jit import inlined
from arzsim.compiler.vectors import Vector, maximum, minimum, where
from arzsim.model.equilibrium import critical_density, speed
from arzsim.model.road import Law

# The junction rules serve this model too: all drivers then have this one w.
COMMON_W = 1.0

_FITS = 1 + 1e-9  # a demand that equals the supply but for rounding causes no drop


@inlined
def demand(road: Any, rho: Vector, limit: Vector) -> Vector:
    rho = minimum(rho, critical_density(road, limit))
    return rho * speed(road, rho, limit)


@inlined
def supply(road: Any, rho: Vector, limit: Vector) -> Vector:
    rho = maximum(rho, critical_density(road, limit))
    return rho * speed(road, rho, limit)


@inlined
def dropped_supply(road: Any, room: Vector, wanted: Vector) -> Vector:
    """At a junction, demands that do not fit into the supply get no more than the discharge flow
    (after Jin, Gan and Lebacque, 2015)."""
    return where(wanted > _FITS * room, minimum(room, road.discharge_flow), room)


@inlined
def law_with_capacity(capacity: Vector) -> Law:
    """An ARZ road that, when empty, has exactly this supply for drivers of `COMMON_W`."""
    return Law(4 * capacity, COMMON_W, 1.0)
