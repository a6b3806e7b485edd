"""The Pareto-optimal merge of Kolb, Costeseque, Goatin and Göttlich (section 3 of the paper).

Among the fluxes with q₁ ≤ Δ₁, q₂ ≤ Δ₂ and q₁ + q₂ ≤ Σ(z), where z = q₁/(q₁ + q₂), it takes those
where neither can grow at no cost to the other, and of these the one with z closest to P.
`fluxes` finds that point without telling the paper's cases apart; `case` names it.
"""

import math

from arzsim.compiler.jit import inlined, jitable
from arzsim.model.merge import Merge, mixed_supply, mixed_w, priority_limits, swapped
from arzsim.model.names import MergeCase
from arzsim.model.road import sonic_speed

_MIRROR = MergeCase.H1a_mirror - MergeCase.H1a


@jitable
def fluxes(merge: Merge) -> tuple[float, float]:
    demand1, demand2 = merge.demand1, merge.demand2
    wanted = demand1 + demand2
    if wanted == 0 or wanted <= mixed_supply(merge, demand1 / wanted):
        return demand1, demand2
    z = critical_share(merge) if _beyond_front(merge) else merge.priority
    total = mixed_supply(merge, z)
    q1, q2 = z * total, (1 - z) * total
    if q1 <= demand1 and q2 <= demand2:
        return q1, q2
    # The road whose demand the ray of z meets first is served in full. Where only one demand is
    # exceeded, that says which road it is, and rounding cannot disagree.
    if q1 > demand1 and (q2 <= demand2 or z * wanted > demand1):
        return demand1, rest_of_supply(merge, demand1 * (1 - z) / z, total - demand1)
    return rest_of_supply(swapped(merge), demand2 * z / (1 - z), total - demand2), demand2


@inlined
def critical_share(merge: Merge) -> float:
    """Where the Pareto front ends: P* if w₁ < w₂, P** if w₁ > w₂ (section 3.3).

    Beyond it, more of the drivers with the lower w cost so much supply that even their own flux
    falls. P** is 1 − P* of the swapped merge.
    """
    gap = abs(merge.w1 - merge.w2)
    if gap == 0:
        return math.inf
    high, gamma = max(merge.w1, merge.w2), merge.law.gamma
    if high * gamma <= (2 * gamma + 1) * merge.speed:
        share = gamma / (2 * gamma + 1) * high / gap
    else:
        share = gamma / (gamma + 1) * (high - merge.speed) / gap
    return share if merge.w1 < merge.w2 else 1 - share


@inlined
def _beyond_front(merge: Merge) -> bool:
    """Whether P lies beyond the critical share: the paper's H cases."""
    if merge.w1 > merge.w2:
        return merge.priority < critical_share(merge)
    return merge.priority > critical_share(merge)


@jitable
def rest_of_supply(merge: Merge, low: float, guess: float) -> float:
    """The q₂ between `low` and Δ₂ with Δ₁ + q₂ = Σ(z), by Newton's method inside that bracket."""
    q1, high = merge.demand1, merge.demand2
    q2 = guess if low < guess < high else high
    for _ in range(100):
        total = q1 + q2
        z = q1 / total
        supply = mixed_supply(merge, z)
        excess = total - supply
        if excess > 0:
            high = q2
        else:
            low = q2
        slope = 1 + supply * _supply_growth(merge, z) * z / total
        step = excess / slope if slope > 0 else math.inf
        if abs(step) <= 1e-10 * total:  # this last step squares the error
            return min(max(q2 - step, low), high)
        q2 = q2 - step if low < q2 - step < high else (low + high) / 2
    return q2


@inlined
def _supply_growth(merge: Merge, z: float) -> float:
    """Σ′(z)/Σ(z), on whichever of the two branches of Σ holds at z."""
    w, gamma = mixed_w(merge, z), merge.law.gamma
    if w == 0:
        return 0.0
    return (merge.w1 - merge.w2) / (gamma * (w - min(merge.speed, sonic_speed(merge.law, w))))


@jitable
def case(merge: Merge) -> int:
    """The number of the `MergeCase` (sections 3.5 and 3.6). Ties go to the first."""
    if not _beyond_front(merge):
        return MergeCase.E1.value + _tightest_limit(merge)
    if merge.w1 < merge.w2:
        return _hard_case(merge)
    return _hard_case(swapped(merge)) + _MIRROR


@jitable
def _tightest_limit(merge: Merge) -> int:
    """Which term gives F(P): 0 the supply, 1 or 2 the demand of that road."""
    supply, first, second = priority_limits(merge)
    if supply <= min(first, second):
        return 0
    return 1 if first <= second else 2


@jitable
def _hard_case(merge: Merge) -> int:
    limit = _tightest_limit(merge)
    if limit > 0:
        return MergeCase.H2a.value + limit
    z = critical_share(merge)
    total = mixed_supply(merge, z)
    if (1 - z) * total > merge.demand2:
        return MergeCase.H2a.value
    return MergeCase.H1a.value if z * total <= merge.demand1 else MergeCase.H1b.value
