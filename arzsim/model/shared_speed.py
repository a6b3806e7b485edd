"""Two kinds of driver who keep their own w and drive in one file, at one speed."""

from collections.abc import Callable

from arzsim.compiler.jit import inlined, jitable
from arzsim.model.merge import Merge
from arzsim.model.road import sonic_speed

PartOfRoad = Callable[[Merge, float, float], float]

# The flow is flat at its peak, so its error is the square of that of the speed.
_HALVINGS = 30


@jitable
def best_speed(merge: Merge, first_part: PartOfRoad, given: float) -> float:
    """The speed u at which they flow most, up to that of the outgoing road.

    `first_part(merge, u, given)` is the part of the road's length that the first kind takes up.
    The peak lies between the two sonic speeds, and the flow has no other.
    """
    slower, faster = min(merge.w1, merge.w2), max(merge.w1, merge.w2)
    low = sonic_speed(merge.law, slower)
    high = min(sonic_speed(merge.law, faster), slower, merge.speed)
    if high <= low or (high < slower and _gains(merge, first_part(merge, high, given), high)):
        return high
    for _ in range(_HALVINGS):
        u = (low + high) / 2
        if _gains(merge, first_part(merge, u, given), u):
            low = u
        else:
            high = u
    return (low + high) / 2


@inlined
def _gains(merge: Merge, part: float, u: float) -> bool:
    """Whether a higher speed gains more than the longer spacings cost."""
    return u * (part / (merge.w1 - u) + (1 - part) / (merge.w2 - u)) < merge.law.gamma
