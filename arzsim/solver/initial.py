"""The state in which a road starts, and the traffic that a `demand` brings."""

import math

from arzsim.compiler.jit import inlined, jitable
from arzsim.compiler.vectors import Vector
from arzsim.model import lwr
from arzsim.model.equilibrium import free_density, speed
from arzsim.model.road import pressure, speed_seen
from arzsim.solver.records import Record, law_of


@jitable
def entering_w(road: Record, demand: Vector) -> Vector:
    """The w of the free-flow state on V that carries `demand`; on a real road, within the limit."""
    limit = road.speed_limit if road.real else math.inf
    rho = free_density(road, demand, limit)
    return speed(road, rho, limit) + pressure(law_of(road), rho)


@inlined
def set_initial_state(road: Record, under_lwr: bool, limited: bool) -> None:
    """If `limited`, a state that comes from `demand` carries it within the speed limit."""
    from_demand = road.has_demand and math.isnan(road.density)
    if from_demand:
        rho = free_density(road, road.demand, math.inf)
    else:
        rho = 0.0 if math.isnan(road.density) else road.density
    on_curve = under_lwr or math.isnan(road.speed)
    v = speed(road, rho, math.inf) if on_curve else road.speed
    if road.real:
        v = min(v, road.v_ref)
    if not road.has_downstream_speed:  # a limit that is lifted must not linger beyond the exit
        road.downstream_speed = speed_seen(rho, v)
    if limited and from_demand and on_curve and road.speed_limit < v:
        rho = free_density(road, road.demand, road.speed_limit)
        v = speed(road, rho, road.speed_limit)
    road.rho0, road.v0 = rho, v
    road.w0 = lwr.COMMON_W if under_lwr else v + pressure(law_of(road), rho)
