"""The Aw-Rascle-Zhang model on one road (section 1.2.2 of the paper).

    ∂t ρ + ∂x (ρv) = 0,    ∂t (ρw) + ∂x (ρvw) = 0,    w = v + p(ρ)

Drivers carry their w along. On a curve of constant w the flow is a concave function of the
density, and demand and supply are its rising and its falling part. Any number here may be a vector.
"""

import math
from typing import NamedTuple

from arzsim.compiler.jit import inlined
from arzsim.compiler.power import power
from arzsim.compiler.vectors import any_of, maximum, minimum, where

UNHINDERED = math.inf  # the speed ahead of a driver who has an empty road in front


class Law(NamedTuple):
    """The parameters of a road's pressure. On a real road, `v_ref` stands for v_p."""

    rho_max: float
    v_ref: float
    gamma: float


@inlined
def pressure(law: Law, rho: float) -> float:
    """p(ρ) = (v_ref/γ) (ρ/ρ_max)^γ"""
    return law.v_ref / law.gamma * power(rho / law.rho_max, law.gamma)


@inlined
def density_at(law: Law, p: float) -> float:
    """The inverse of `pressure`; 0 for p ≤ 0."""
    return law.rho_max * power(maximum(p, 0.0) * law.gamma / law.v_ref, 1 / law.gamma)


@inlined
def equilibrium_speed(law: Law, rho: float) -> float:
    """V(ρ) = max(0, v_ref (1 − ρ/ρ_max))"""
    return maximum(0.0, law.v_ref * (1 - rho / law.rho_max))


@inlined
def sonic_speed(law: Law, w: float) -> float:
    """The speed at which drivers of this w flow most: wγ/(1 + γ)."""
    return w * law.gamma / (1 + law.gamma)


@inlined
def sonic_density(law: Law, w: float) -> float:
    """σ(w), the density at the sonic speed."""
    return density_at(law, w / (1 + law.gamma))


@inlined
def modified_density(law: Law, w: float, v: float) -> float:
    """ρ̃ = p⁻¹(max(0, w − v)), the density of drivers of this w at speed v."""
    return density_at(law, w - v)


@inlined
def supply(law: Law, w: float, v_ahead: float) -> float:
    """S(ρ̃, w): the largest flow of drivers of this w behind traffic at speed `v_ahead`."""
    v = minimum(v_ahead, sonic_speed(law, w))
    return v * modified_density(law, w, v)


@inlined
def surely_fits(law: Law, w: float, v_ahead: float, flow: float) -> bool:
    """Whether `flow` is below the supply by a bound that needs no power, in all slots of a vector.

    For x ≤ 1, x^y is at least x if y ≤ 1, and at least its tangent at 1 otherwise.
    """
    v = minimum(v_ahead, sonic_speed(law, w))
    x = minimum((w - v) * law.gamma / law.v_ref, 1.0)
    least = v * law.rho_max * minimum(x * law.gamma, law.gamma + x - 1)
    return not any_of(flow * law.gamma * (1 + 1e-9) > least)


@inlined
def demand(law: Law, rho: float, v: float, w: float) -> float:
    """D(ρ, w): the largest flow that the state (ρ, v), with w = v + p(ρ), can send."""
    congested = v < sonic_speed(law, w)
    if not any_of(congested):
        return rho * v
    return where(congested, supply(law, w, UNHINDERED), rho * v)


@inlined
def speed_seen(rho: float, v: float) -> float:
    """The speed of a state for those who come from behind: an empty road holds nobody up."""
    return v if rho > 0 else UNHINDERED


@inlined
def fastest_wave(law: Law, w: float) -> float:
    """A bound on |v| and |v − γp|, the two wave speeds, for all states up to this w."""
    return max(1.0, law.gamma) * w
