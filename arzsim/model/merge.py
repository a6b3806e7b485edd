"""What every rule for a 2-to-1 merge starts from (section 3.1 of the paper).

The drivers of both roads mix, so the supply depends on z, the first road's share of the flow.
"""

import math
from typing import NamedTuple

from arzsim.compiler.jit import inlined
from arzsim.model.road import Law, supply


class Merge(NamedTuple):
    demand1: float
    demand2: float
    w1: float
    w2: float
    law: Law  # of the outgoing road
    speed: float  # on the outgoing road
    priority: float  # P, the share that the first road asks for


@inlined
def mixed_w(merge: Merge, z: float) -> float:
    """w(z) = w₂ + z (w₁ − w₂)"""
    return merge.w2 + z * (merge.w1 - merge.w2)


@inlined
def mixed_supply(merge: Merge, z: float) -> float:
    """Σ(z) = S(ρ̃₃, w(z))"""
    return supply(merge.law, mixed_w(merge, z), merge.speed)


@inlined
def priority_limits(merge: Merge) -> tuple[float, float, float]:
    """Σ(P), Δ₁/P and Δ₂/(1 − P). The least is F(P), the largest flow with shares P and 1 − P."""
    p = merge.priority
    return (
        mixed_supply(merge, p),
        merge.demand1 / p if p > 0 else math.inf,
        merge.demand2 / (1 - p) if p < 1 else math.inf,
    )


@inlined
def swapped(merge: Merge) -> Merge:
    """The same merge with its incoming roads in the other order."""
    return Merge(
        merge.demand2, merge.demand1, merge.w2, merge.w1, merge.law, merge.speed, 1 - merge.priority
    )
