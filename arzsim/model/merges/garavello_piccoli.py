"""The largest flow, at the largest speed (after Garavello and Piccoli, 2006).

    Σ = S(w_max, v),    q₁ = min(Δ₁, max(PΣ, Σ − Δ₂)),    q₂ = min(Δ₂, max((1 − P)Σ, Σ − Δ₁))

Traffic leaves with w_max, so ρw is not conserved. Reconstructed from how the literature describes
the rule: w_max is taken to be the largest V + p of the outgoing road, and Σ is shared as under LWR.
"""

from arzsim.compiler.jit import jitable
from arzsim.model.merge import Merge, by_priority
from arzsim.model.road import supply


@jitable
def fluxes(merge: Merge) -> tuple[float, float, float]:
    q1, q2 = by_priority(merge, supply(merge.law, merge.w_max, merge.speed))
    return q1, q2, merge.w_max
