"""What every rule for a 2-to-1 merge starts from (section 3.1 of the paper).

The drivers of both roads mix, so the supply depends on z, the first road's share of the flow.
"""

import math
from typing import NamedTuple

from arzsim.compiler.jit import inlined
from arzsim.model.road import Law, supply

SAME_W = 1 - 1e-10  # values of w in this ratio differ by rounding alone


class Merge(NamedTuple):
    demand1: float
    demand2: float
    w1: float
    w2: float
    law: Law  # of the outgoing road
    speed: float  # on the outgoing road
    priority: float  # P, the share that the first road asks for
    w_max: float = math.nan  # the largest V + p of the outgoing road; Numba needs it given


@inlined
def mixed_w(merge: Merge, z: float) -> float:
    """w(z) = w₂ + z (w₁ − w₂)"""
    return merge.w2 + z * (merge.w1 - merge.w2)


@inlined
def mixed_supply(merge: Merge, z: float) -> float:
    """Σ(z) = S(ρ̃₃, w(z))"""
    return supply(merge.law, mixed_w(merge, z), merge.speed)


@inlined
def demand_limits(merge: Merge) -> tuple[float, float]:
    """Δ₁/P and Δ₂/(1 − P): the flows with shares P and 1 − P that use up either demand."""
    p = merge.priority
    return (
        merge.demand1 / p if p > 0 else math.inf,
        merge.demand2 / (1 - p) if p < 1 else math.inf,
    )


@inlined
def priority_limits(merge: Merge) -> tuple[float, float, float]:
    """Σ(P), Δ₁/P and Δ₂/(1 − P). The least is F(P), the largest flow with shares P and 1 − P."""
    first, second = demand_limits(merge)
    return mixed_supply(merge, merge.priority), first, second


@inlined
def swapped(merge: Merge) -> Merge:
    """The same merge with its incoming roads in the other order."""
    demand1, demand2, w1, w2, law, speed, priority, w_max = merge
    return Merge(demand2, demand1, w2, w1, law, speed, 1 - priority, w_max)


@inlined
def by_priority(merge: Merge, supply: float) -> tuple[float, float]:
    """A supply that does not depend on z, shared as under LWR: what one leaves, the other gets."""
    return (
        min(merge.demand1, max(merge.priority * supply, supply - merge.demand2)),
        min(merge.demand2, max((1 - merge.priority) * supply, supply - merge.demand1)),
    )
