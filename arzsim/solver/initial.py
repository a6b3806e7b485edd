"""The state in which a road starts, and the traffic that a `demand` brings."""

import math

from arzsim.compiler.jit import inlined, jitable
from arzsim.model import lwr
from arzsim.model.road import Law, equilibrium_speed, free_density, pressure
from arzsim.solver.records import Record, law_of


@jitable
def entering_w(law: Law, demand: float) -> float:
    """The w of the free-flow state on V that carries `demand`."""
    rho = free_density(law, demand)
    return equilibrium_speed(law, rho) + pressure(law, rho)


@inlined
def set_initial_state(road: Record, under_lwr: bool) -> None:
    law = law_of(road)
    if not math.isnan(road.density):
        road.rho0 = road.density
    else:
        road.rho0 = 0.0 if math.isnan(road.demand) else free_density(law, road.demand)
    on_curve = under_lwr or math.isnan(road.speed)
    road.v0 = equilibrium_speed(law, road.rho0) if on_curve else road.speed
    road.w0 = lwr.COMMON_W if under_lwr else road.v0 + pressure(law, road.rho0)
