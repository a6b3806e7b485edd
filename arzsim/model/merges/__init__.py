"""The merge rules: one module for each name in `MERGE_RULES`."""

from collections.abc import Callable
from importlib import import_module

from arzsim.compiler.jit import inlined
from arzsim.model.merge import Merge
from arzsim.model.names import MERGE_RULES

PARETO = MERGE_RULES.index("pareto")


def _rules_from(number: int) -> Callable[[int, Merge], tuple[float, float]]:
    """A chain of ifs over the rules: Numba cannot cache code that indexes a list of functions."""
    fluxes = import_module(f"{__name__}.{MERGE_RULES[number]}").fluxes
    if number + 1 == len(MERGE_RULES):

        def choose(rule: int, merge: Merge) -> tuple[float, float]:
            return fluxes(merge)
    else:
        later_rules = _rules_from(number + 1)

        def choose(rule: int, merge: Merge) -> tuple[float, float]:
            return fluxes(merge) if rule == number else later_rules(rule, merge)

    choose.__qualname__ = f"rules_from_{number}"  # compiled code is linked by name
    return inlined(choose)


# (the rule's position in MERGE_RULES, merge) -> (q₁, q₂)
merge_fluxes = _rules_from(0)
