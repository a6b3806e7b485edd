"""Tries a user's rule on random merges, before any case is computed with it."""

import math
import warnings
from collections.abc import Callable
from functools import cache
from types import CodeType

import numpy as np

from arzsim.errors import InputError
from arzsim.model import diagram, lwr
from arzsim.model.merge import Merge, mixed_w
from arzsim.model.merges import is_possible
from arzsim.model.merges.apart import EXAMPLE
from arzsim.model.road import UNHINDERED, Law, supply
from arzsim.rules.copying import place

MERGES = 2000
WRONG_FORM = "must return two numbers, `return q1, q2`, or three with the outgoing w."

Answer = tuple[float, float, float, int]  # q₁, q₂, the last value returned, and how many were


def try_rule(rule: Callable[[Merge], Answer], name: str, code: CodeType) -> None:
    """Refuse a rule that gives an impossible answer; warn of one that passes more than fits."""
    beyond_supply = []
    for merge in _merges():
        try:
            with np.errstate(all="ignore"):
                answer = rule(merge)
        except Exception as error:
            fault = f"raises {type(error).__name__}{f' ({error})' if str(error) else ''}"
        else:
            if answer[3] not in (2, 3):
                raise InputError(f"{place(code)}: the merge rule {name} {WRONG_FORM}")
            fault = _fault(merge, answer)
            if not fault and not np.array_equal(rule(merge), answer, equal_nan=True):
                fault = "gives another answer each time"
        if fault:
            raise InputError(f"{place(code)}: the merge rule {name} {fault} for {_shown(merge)}.")
        flow, fits = answer[0] + answer[1], _supply(merge, answer)
        if flow > fits * (1 + 1e-6) + 1e-6:
            beyond_supply.append((flow, fits, merge))
    if beyond_supply:
        flow, fits, merge = beyond_supply[0]
        message = (
            f"The merge rule {name} passes more than the supply at {len(beyond_supply):,} of"
            f" {MERGES:,} trial merges, such as {flow:.6g} veh/h where {fits:.6g} fit, for"
            f" {_shown(merge)}."
        )
        warnings.warn_explicit(message, UserWarning, code.co_filename, code.co_firstlineno)


def _fault(merge: Merge, answer: Answer) -> str:
    q1, q2, w, values = answer
    for name, flux, demand in (("q1", q1, merge.demand1), ("q2", q2, merge.demand2)):
        if not math.isfinite(flux):
            return f"gives a flux that is not finite, {name} = {flux},"
        if not is_possible(flux, demand):
            kind = "a negative flux" if flux < 0 else "a flux above its demand"
            return f"gives {kind}, {name} = {flux:.10g},"
    if values == 3 and q1 + q2 > 0 and not 0 < w < math.inf:
        return f"gives an outgoing w that is not positive and finite, {w:.6g},"
    return ""


def _supply(merge: Merge, answer: Answer) -> float:
    q1, q2, w, values = answer
    if q1 + q2 <= 0:
        return 0.0
    leaving = w if values == 3 and merge.w_max != lwr.COMMON_W else mixed_w(merge, q1 / (q1 + q2))
    return supply(merge.law, leaving, merge.speed)


def _shown(merge: Merge) -> str:
    def listed(values: dict[str, float]) -> str:
        return ", ".join(f"{key}={value:.6g}" for key, value in values.items())

    fields = merge._asdict()
    law = fields.pop("law")
    return f"{listed(fields)}, law=({listed(law._asdict())})"


@cache
def _merges() -> list[Merge]:
    """With round numbers, to be typed in again, and with the edge cases that every run meets."""
    random = np.random.default_rng(0)

    def draw(low: float, high: float, digits: int, *edges: float) -> float:
        if edges and random.random() < 0.2:
            return edges[random.integers(len(edges))]
        return round(random.uniform(low, high), digits)

    merges = [EXAMPLE]
    while len(merges) < MERGES:
        demand1, w1 = draw(0, 7000, 0, 0.0), draw(10, 200, 0)
        demand2, w2 = draw(0, 7000, 0, 0.0, demand1), draw(10, 200, 0, w1)
        priority = draw(0, 1, 2, 0.0, 0.5, 1.0)
        if random.random() < 0.1:
            law, w = lwr.law_with_capacity(draw(0, 7000, 0, 0.0)), lwr.COMMON_W
            merges.append(Merge(demand1, demand2, w, w, law, UNHINDERED, priority, w))
        else:
            law = Law(draw(60, 500, 0), draw(40, 140, 0), draw(0.5, 3, 1, 1.0))
            speed = draw(0, 140, 0, 0.0, UNHINDERED)
            w_max = float(diagram.largest_w(diagram.diagram(*law), law.gamma))
            merges.append(Merge(demand1, demand2, w1, w2, law, speed, priority, w_max))
    return merges
