"""The caveats of a line of cases along which a demand rises. It takes NumPy or xarray."""

from typing import Any

import numpy as np

from arzsim.caveats.cases import HELD, NO_OWN_DROP, TOLERANCE
from arzsim.caveats.kinds import UNSETTLED, Caveat, has, mark

# One such case spoils the line.
_CATCHING = (
    Caveat.INCOMPLETE
    | UNSETTLED
    | Caveat.RUSH
    | Caveat.SPILLBACK
    | Caveat.SHORT_EXIT
    | Caveat.JAMMED_EXIT
)
OF_AXES = Caveat.STARTS_JAMMED | Caveat.UNSATURATED | Caveat.IDLE_AXIS | Caveat.OTHER_CAUSE


def of_lines(anywhere: Any, first: Any, last: Any, least: Any, peak: Any, final: Any) -> Any:
    """From a junction's bits in any case, the first and the last; and from its outflow's
    least, largest and last value.
    """
    bits = anywhere & np.uint16(_CATCHING)
    # Of a line that has gaps, or misses its rush, one cannot say where it saturates.
    whole = ~has(bits, Caveat.INCOMPLETE | Caveat.RUSH)
    saturated = has(last, HELD)
    entry_limit = whole & has(last, Caveat.ENTRY_LIMIT)
    free = whole & ~saturated & ~entry_limit
    level = least >= peak * (1 - TOLERANCE)
    unexplained = saturated & (final < peak * (1 - TOLERANCE)) & (bits == 0)
    return (
        bits
        | mark(whole & has(first, HELD), Caveat.STARTS_JAMMED)
        | mark(entry_limit, Caveat.ENTRY_LIMIT)
        | mark(free & ~level, Caveat.UNSATURATED)
        | mark(free & level, Caveat.IDLE_AXIS)
        | mark(unexplained & has(last, NO_OWN_DROP), Caveat.OTHER_CAUSE)
    )
