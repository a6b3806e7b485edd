"""Drivers keep their own w and share a speed, so spacings average (after Herty and Rascle, 2006).

    1/Q(u) = P/Q(w₁, u) + (1 − P)/Q(w₂, u),    Σ = max Q(u) over u ≤ min(v, w₁, w₂)
    F = min(Δ₁/P, Δ₂/(1 − P), Σ),    q₁ = P F,    q₂ = (1 − P) F

Reconstructed from how the literature describes the rule. There the outgoing road changes its
pressure law. Here it keeps its own and gets the mean w, so only the Riemann flux is theirs.
"""

from arzsim.compiler.jit import inlined, jitable
from arzsim.model.merge import Merge
from arzsim.model.merges import fixed_ratio
from arzsim.model.road import modified_density, supply
from arzsim.model.shared_speed import best_speed


@jitable
def fluxes(merge: Merge) -> tuple[float, float]:
    return fixed_ratio.in_ratio(merge, _homogenised_supply(merge))


@jitable
def _homogenised_supply(merge: Merge) -> float:
    p = merge.priority
    if p == 0 or p == 1:
        return supply(merge.law, merge.w1 if p == 1 else merge.w2, merge.speed)
    u = best_speed(merge, _first_part_of_road, p)
    first, second = _spacings(merge, u, p)
    return u / (first + second)


@jitable
def _first_part_of_road(merge: Merge, u: float, share: float) -> float:
    first, second = _spacings(merge, u, share)
    return 1 / (1 + second / first)


@inlined
def _spacings(merge: Merge, u: float, share: float) -> tuple[float, float]:
    """The length of road that each kind of driver takes up, for one vehicle of the mix."""
    return (
        share / max(modified_density(merge.law, merge.w1, u), 1e-300),
        (1 - share) / max(modified_density(merge.law, merge.w2, u), 1e-300),
    )
