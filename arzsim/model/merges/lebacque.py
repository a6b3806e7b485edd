"""Each road gets a fixed part of the exit (after Lebacque, Mammar and Haj-Salem, 2008).

    q₁ = min(Δ₁, P S(w₁, v)),    q₂ = min(Δ₂, (1 − P) S(w₂, v))

An unused part is not handed on. Reconstructed from how the literature describes the rule: the
parts are P and 1 − P, and the buffer in which the drivers then mix is the exit's first cell.
"""

from arzsim.compiler.jit import jitable
from arzsim.model.merge import Merge
from arzsim.model.road import supply


@jitable
def fluxes(merge: Merge) -> tuple[float, float]:
    return (
        min(merge.demand1, merge.priority * supply(merge.law, merge.w1, merge.speed)),
        min(merge.demand2, (1 - merge.priority) * supply(merge.law, merge.w2, merge.speed)),
    )
