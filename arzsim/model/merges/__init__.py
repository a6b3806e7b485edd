"""The merge rules: one module for each name in `MERGE_RULES`, and the users' own.

A kernel knows a rule by a number. It has the first three compiled in. For any other, the number
holds the address of code that is compiled when a study first needs it.
"""

import math
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from typing import Any

from arzsim.compiler.jit import Kernel, inlined
from arzsim.model.merge import Merge, mixed_w
from arzsim.model.merges import fixed_ratio, haut_bastin, pareto
from arzsim.model.merges.apart import EXAMPLE, call_rule, kernel_of, rule_address
from arzsim.model.names import MERGE_RULES, USER_RULES

PARETO, _HAUT_BASTIN, _FIXED_RATIO = range(3)
_PER_ADDRESS = 4  # a number is 4 × address, and 1 more if the rule sets w
ROUNDING = 1e-9  # veh/h, and relative: how far a flux may pass its bounds and be put back

# Users' rules as a run was given them. On a worker that serves several runs, names may clash.
RULES_OF_RUN: ContextVar[Mapping[str, Any]] = ContextVar("rules_of_run", default=USER_RULES)


def rule_number(name: str, on_compile: Callable[[], None] = lambda: None) -> int:
    """Valid in this process only. A float64 holds it exactly."""
    if name in MERGE_RULES[: _FIXED_RATIO + 1]:
        return MERGE_RULES.index(name)
    kernel = _built_in(name) if name in MERGE_RULES else RULES_OF_RUN.get()[name].tried(on_compile)
    address = rule_address(kernel, on_compile)
    return _PER_ADDRESS * address + (call_rule(address, (EXAMPLE,))[3] == 3)


@cache
def _built_in(name: str) -> Kernel:
    return kernel_of(import_module(f"{__name__}.{name}").fluxes, name)


@inlined
def serves_all_that_fits(rule: int) -> bool:
    """Whether the rule is known to pass both demands, mixed, whenever the supply allows."""
    return rule <= _HAUT_BASTIN


@inlined
def sets_w(rule: int) -> bool:
    """Whether the rule names the outgoing w, which then need not be a mix of the incoming ones."""
    return rule > _FIXED_RATIO and rule % _PER_ADDRESS == 1


@inlined
def apply_rule(rule: int, merge: Merge) -> tuple[float, float, float]:
    """q₁, q₂ and the w with which they leave. All are NaN if a rule's answer is impossible."""
    if rule <= _FIXED_RATIO:
        q1, q2 = merge_fluxes(rule, merge)
    else:
        q1, q2, w, values = call_rule(rule // _PER_ADDRESS, (merge,))
        if not (is_possible(q1, merge.demand1) and is_possible(q2, merge.demand2)):
            return math.nan, math.nan, math.nan
        q1, q2 = min(max(q1, 0.0), merge.demand1), min(max(q2, 0.0), merge.demand2)
        if values == 3 and q1 + q2 > 0:
            return (q1, q2, w) if 0 <= w < math.inf else (math.nan, math.nan, math.nan)
    return q1, q2, mixed_w(merge, q1 / (q1 + q2) if q1 + q2 > 0 else 0.0)


@inlined
def is_possible(flux: float, demand: float) -> bool:
    return -ROUNDING <= flux <= demand + ROUNDING * (1 + demand)


@inlined
def merge_fluxes(rule: int, merge: Merge) -> tuple[float, float]:
    """The rules that are compiled in."""
    if rule == PARETO:
        return pareto.fluxes(merge)
    if rule == _HAUT_BASTIN:
        return haut_bastin.fluxes(merge)
    return fixed_ratio.fluxes(merge)
