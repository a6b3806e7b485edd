"""Traffic on V, for the paper's roads and for real ones, under a speed limit or none.

A road is a `Diagram`, or a record with the same fields. Any number may be a vector.
"""

from typing import Any

from arzsim.compiler.jit import inlined
from arzsim.compiler.vectors import Vector, any_of, maximum, minimum, sqrt, where
from arzsim.model import diagram
from arzsim.model.road import equilibrium_speed

TINY = 1e-300  # spares a division by 0

_free_branch = inlined(diagram.free_branch)
_congested_branch = inlined(diagram.congested_branch)


@inlined
def speed(road: Any, rho: Vector, limit: Vector) -> Vector:
    """min(V(ρ), limit)"""
    if not road.real:
        return minimum(equilibrium_speed(road, rho), limit)
    v, congested = _free_branch(road, rho), rho > road.critical_density
    if any_of(congested):
        v = where(congested, maximum(_congested_branch(road, rho), 0.0), v)
    return minimum(v, limit)


@inlined
def critical_density(road: Any, limit: Vector) -> Vector:
    """The density of the largest flow at no more than this speed."""
    if road.real:
        slowed = road.rho_max * road.wave_speed / (road.wave_speed + limit)
    else:
        slowed = road.rho_max * (1 - limit / road.v_ref)
    return maximum(road.critical_density, slowed)


@inlined
def free_density(road: Any, flow: Vector, limit: Vector) -> Vector:
    """The least density that carries this flow; the critical one if none does."""
    load = minimum(1.0, flow / road.capacity)
    # The lower root of ρV(ρ) = flow, in a form that loses no digits at either end.
    bend = 2 * road.critical_speed / road.v_ref - 1
    root = sqrt(1 - load + load * bend * bend)
    rho = road.critical_density * (1 + bend) * load / (1 + root)
    if not any_of(limit < road.v_ref):
        return rho
    slowed = minimum(flow / (limit + TINY), critical_density(road, limit))
    return where(limit < road.v_ref, maximum(rho, slowed), rho)
