"""The mix of `herty_rascle` that passes most (after Herty, Moutari and Rascle, 2006).

The road with the higher w goes first, and the other takes the room that is left:

    q_hi = min(Δ_hi, S(w_hi, v)),    q_lo = min(Δ_lo, max_u Q(w_lo, u) (1 − q_hi/Q(w_hi, u)))

Reconstructed from how the literature describes the rule. Where the two w are equal every mix passes
as much, and P decides. The outgoing road keeps its pressure law and gets the mean w.
"""

from arzsim.compiler.jit import jitable
from arzsim.model.merge import SAME_W, Merge, by_priority, mixed_supply, swapped
from arzsim.model.road import modified_density, supply
from arzsim.model.shared_speed import best_speed


@jitable
def fluxes(merge: Merge) -> tuple[float, float]:
    if merge.w1 * SAME_W > merge.w2:
        return _faster_first(merge)
    if merge.w2 * SAME_W > merge.w1:
        q2, q1 = _faster_first(swapped(merge))
        return q1, q2
    return by_priority(merge, mixed_supply(merge, merge.priority))


@jitable
def _faster_first(merge: Merge) -> tuple[float, float]:
    most = supply(merge.law, merge.w1, merge.speed)
    if merge.demand1 >= most:
        return most, 0.0
    u = best_speed(merge, _first_part_of_road, merge.demand1)
    if u == 0:
        return merge.demand1, 0.0
    left = 1 - _first_part_of_road(merge, u, merge.demand1)
    room = left * u * modified_density(merge.law, merge.w2, u)
    return merge.demand1, min(merge.demand2, max(room, 0.0))


@jitable
def _first_part_of_road(merge: Merge, u: float, flux: float) -> float:
    return flux / (u * modified_density(merge.law, merge.w1, u))
