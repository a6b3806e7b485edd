"""Junctions with one incoming road: 1-to-1 and 1-to-m (section 2 of the paper).

    q₁ = min(Δ₁, min_j Σ_j/α_j),    q_j = α_j q₁

Drivers keep their w. A 1-to-1 junction is the case α = 1.
"""

import math

from arzsim.compiler.jit import inlined
from arzsim.model.road import Law, supply


@inlined
def inflow_limit(law: Law, w: float, v_ahead: float, share: float) -> float:
    """Σ_j/α_j: the most that may pass the junction for one outgoing road's sake."""
    return supply(law, w, v_ahead) / share if share > 0 else math.inf
