"""The second road is a ramp whose drivers adopt w₁ (after Kolb, Göttlich and Goatin, 2017).

    Σ = S(w₁, v),    q₁ = min(Δ₁, max(PΣ, Σ − Δ₂)),    q₂ = min(Δ₂, max((1 − P)Σ, Σ − Δ₁))

Traffic leaves with w₁, so ρw is not conserved. Reconstructed from how the literature describes the
rule. The ramp is a road here; in the source it is a queue without length.
"""

from arzsim.compiler.jit import jitable
from arzsim.model.merge import Merge, by_priority
from arzsim.model.road import supply


@jitable
def fluxes(merge: Merge) -> tuple[float, float, float]:
    q1, q2 = by_priority(merge, supply(merge.law, merge.w1, merge.speed))
    return q1, q2, merge.w1
