"""Finds the cases whose values do not fit together, and refuses a study that has no other."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.study.constraints import Constraint, constraints
from arzsim.study.core import Study
from arzsim.study.draft import Draft

_SEARCHED_CASES = 2**22  # for one that is valid; beyond that, the run marks them
_CHUNK = 2**16


def invalid_reasons(
    study: Study, swept: Mapping[str, NDArray[Any]], count: int
) -> NDArray[np.uint8]:
    """Why each of `count` cases is invalid, as a `Reason`; 0 for those that are valid."""
    reasons = np.zeros(count, dtype=np.uint8)
    values = {**study.settings, **swept}
    for rule in constraints(study.roads, study.junctions, study.detectors, values):
        broken = rule.broken(*(values[path] for path in rule.paths))
        reasons[broken & (reasons == 0)] = rule.reason
    return reasons


def refuse_if_never_valid(draft: Draft) -> None:
    roads, junctions = list(draft.network.roads), list(draft.network.junctions.values())
    rules = constraints(roads, junctions, draft.detectors, draft.given.values | draft.swept)
    hopeless = [rule for rule in rules if _never_valid(draft, [rule])]
    for rule in hopeless:
        is_swept = not draft.swept.keys().isdisjoint(rule.paths)
        values = [
            draft.swept[p][0] if p in draft.swept else draft.given.values[p] for p in rule.paths
        ]
        owner = rule.paths[0].partition(".")[0]
        whole = draft.given.entries.get(f"{owner}.split") if not is_swept else None
        entry = whole or next(filter(None, map(draft.entry, rule.paths)))
        fault = rule.explain(*values)
        entry.complain(f"no case is valid. In the first, {fault}" if is_swept else fault)
    if not hopeless and len(rules) > 1 and _never_valid(draft, rules):
        reasons = " or ".join(dict.fromkeys(rule.reason.name.lower() for rule in rules))
        draft.sections["sweep"].complain_of_key(f"no case is valid: each has {reasons}.")


def _never_valid(draft: Draft, rules: list[Constraint]) -> bool:
    """Searches only the axes that the rules depend on, and stops at the first valid case."""
    paths = {path for rule in rules for path in rule.paths if path in draft.swept}
    lengths = {draft.swept_by[path].name: len(draft.swept[path]) for path in paths}
    size = math.prod(lengths.values())
    if size > _SEARCHED_CASES:
        return False
    for start in range(0, size, _CHUNK):
        cases = np.arange(start, min(size, start + _CHUNK))
        indices = np.unravel_index(cases, tuple(lengths.values())) if lengths else ()
        positions = dict(zip(lengths, indices, strict=True))
        swept = {path: draft.swept[path][positions[draft.swept_by[path].name]] for path in paths}
        broken = np.zeros(len(cases), dtype=bool)
        for rule in rules:
            broken |= rule.broken(*(swept.get(p, draft.given.values.get(p)) for p in rule.paths))
        if not broken.all():
            return False
    return True
