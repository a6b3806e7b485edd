"""The shares are P and 1 − P, whatever the demands: step 1 of the paper's solver alone.

    q₁ = P F(P),    q₂ = (1 − P) F(P)

It leaves supply unused, and an empty road blocks the other.
"""

from arzsim.compiler.jit import jitable
from arzsim.model.merge import Merge, priority_limits


@jitable
def fluxes(merge: Merge) -> tuple[float, float]:
    total = min(priority_limits(merge))
    # Rounding must not lift a flux above its demand.
    return (
        min(merge.priority * total, merge.demand1),
        min((1 - merge.priority) * total, merge.demand2),
    )
