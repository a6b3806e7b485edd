"""The shares are P and 1 − P, whatever the demands: step 1 of the paper's solver alone.

    q₁ = P F(P),    q₂ = (1 − P) F(P)

It leaves supply unused, and an empty road blocks the other.
"""

from arzsim.compiler.jit import inlined, jitable
from arzsim.model.merge import Merge, demand_limits, mixed_supply


@jitable
def fluxes(merge: Merge) -> tuple[float, float]:
    return in_ratio(merge, mixed_supply(merge, merge.priority))


@inlined
def in_ratio(merge: Merge, supply: float) -> tuple[float, float]:
    first, second = demand_limits(merge)
    total = min(supply, first, second)
    # Rounding must not lift a flux above its demand.
    return (
        min(merge.priority * total, merge.demand1),
        min((1 - merge.priority) * total, merge.demand2),
    )
