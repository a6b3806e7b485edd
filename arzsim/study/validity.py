"""Finds the cases whose values do not fit together, and refuses a study that has no other."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.flags import Reason
from arzsim.study.constraints import Constraint, constraints
from arzsim.study.core import Study
from arzsim.study.curves import sum_in_time
from arzsim.study.draft import Draft
from arzsim.study.junctions import wrong_sum
from arzsim.study.topology import shares_of

_SEARCHED_CASES = 2**22  # for one that is valid; beyond that, the run marks them
_CHUNK = 2**16
_SUMS = (Reason.SPLIT_DOES_NOT_SUM_TO_1, Reason.PRIORITY_DOES_NOT_SUM_TO_1)
_PROFILE_TOLERANCE = 0.02  # measured shares are rounded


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
        is_sum = rule.reason in _SUMS and not is_swept
        whole = draft.given.entries.get(rule.paths[0].rpartition(".")[0]) if is_sum else None
        entry = whole or next(filter(None, map(draft.entry, rule.paths)), draft.root)
        fault = rule.explain(*values)
        entry.complain(f"no case is valid. In the first, {fault}" if is_swept else fault)
    if not hopeless and len(rules) > 1 and _never_valid(draft, rules):
        reasons = " or ".join(dict.fromkeys(rule.reason.name.lower() for rule in rules))
        draft.sections["sweep"].complain_of_key(f"no case is valid: each has {reasons}.")


def refuse_unbalanced_profiles(draft: Draft) -> None:
    """Shares that change in time must sum to 1 too, where neither noise nor an axis moves them."""
    if not draft.given.profiles or draft.root.source.problems:
        return
    first_case = draft.given.values | {path: each[0] for path, each in draft.swept.items()}
    moved = [path for path in first_case if path in draft.swept or path.endswith(".noise.size")]
    for junction in draft.network.junctions.values():
        for shares in shares_of(junction):
            is_whole = all(path in first_case for path in shares.paths)
            is_still = not any(path.startswith(f"{shares.path}.") for path in moved)
            if is_whole and is_still and not draft.given.profiles.keys().isdisjoint(shares.paths):
                times, total = sum_in_time(shares.paths, first_case)
                worst = np.argmax(np.abs(total - 1))
                if abs(total[worst] - 1) > _PROFILE_TOLERANCE:
                    minutes, wrong = round(times[worst] * 60, 2), round(total[worst], 4)
                    fault = f"after {minutes:g} min, {wrong_sum(wrong)}"
                    draft.given.entries[shares.path].complain_of_key(fault)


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
