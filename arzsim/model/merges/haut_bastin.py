"""The shares follow the demands (Haut and Bastin, 2007, as section 1.3 of the paper describes it).

    z = Δ₁/(Δ₁ + Δ₂),    q₁ + q₂ = min(Δ₁ + Δ₂, Σ(z))

The priority plays no part. The rule is not consistent.
"""

from arzsim.compiler.jit import jitable
from arzsim.model.merge import Merge, mixed_supply


@jitable
def fluxes(merge: Merge) -> tuple[float, float]:
    wanted = merge.demand1 + merge.demand2
    if wanted == 0:
        return 0.0, 0.0
    served = min(1.0, mixed_supply(merge, merge.demand1 / wanted) / wanted)
    return served * merge.demand1, served * merge.demand2
