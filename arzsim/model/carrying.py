"""The inverse of the supply: the least flux of ρw with which a road takes in a flow F.

    G(F) = F (u + p(F/u)),    u = min(v, (v_ref (F/ρ_max)^γ)^(1/(1 + γ))),    G′ = u + (1 + γ) p

v is the speed ahead. Traffic of mean w fits if F w ≥ G(F), which is to say F ≤ S(w, v). G is
convex, and G′ is the w of drivers who bring just as much supply as they use up.
"""

from arzsim.compiler.jit import inlined, jitable
from arzsim.model.road import Law, density_at, pressure, sonic_speed


@jitable
def densest_state(law: Law, flow: float, v_ahead: float) -> tuple[float, float]:
    """The speed u and the pressure p of the state with the least w that carries this flow."""
    u = law.v_ref * (flow / (law.rho_max * law.v_ref)) ** (law.gamma / (1 + law.gamma))
    if u <= v_ahead:
        return u, u / law.gamma
    return v_ahead, pressure(law, flow / v_ahead)


@inlined
def marginal_w(law: Law, u: float, p: float) -> float:
    """G′ at the densest state (u, p)."""
    return u + (1 + law.gamma) * p


@inlined
def marginal_w_when_full(law: Law, w: float, v_ahead: float) -> float:
    """G′ where traffic of this mean w uses up the supply."""
    u = min(v_ahead, sonic_speed(law, w))
    return marginal_w(law, u, w - u)


@inlined
def curvature(law: Law, flow: float, u: float, p: float, v_ahead: float) -> float:
    """G″ at the densest state (u, p) of this flow."""
    if u < v_ahead:
        return marginal_w(law, u, p) * law.gamma / ((1 + law.gamma) * flow)
    return (1 + law.gamma) * law.gamma * p / flow


@inlined
def tangent(law: Law, slope: float, v_ahead: float) -> tuple[float, float]:
    """The flow F at which G′ has this value, and slope·F − G(F)."""
    u = min(v_ahead, slope * law.gamma / (1 + 2 * law.gamma))
    p = (slope - u) / (1 + law.gamma)
    flow = u * density_at(law, p)
    return flow, flow * law.gamma * p
