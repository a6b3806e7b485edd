"""Combinations of values that make no sense, though each value does on its own."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.files.problems import shown
from arzsim.files.units import DENSITY, FLOW, LENGTH, TIME, Dimension, spelled
from arzsim.flags import Reason
from arzsim.study.core import Junction, Study
from arzsim.study.draft import Draft

SPLIT_TOLERANCE = 1e-9
_SEARCHED_CASES = 2**22  # for one that is valid; beyond that, the run marks them
_CHUNK = 2**16


@dataclass(frozen=True)
class _Rule:
    reason: Reason
    paths: tuple[str, ...]  # the first is blamed
    broken: Callable[..., Any]  # of their values, which are scalars or arrays
    explain: Callable[..., str]  # of scalars


def _at_most(reason: Reason, path: str, bound: str, dimension: Dimension) -> _Rule:
    def explain(value: float, limit: float) -> str:
        value_text, limit_text = spelled(float(value), dimension), spelled(float(limit), dimension)
        return f"{value_text} is above {shown(bound)}, {limit_text}. Lower it, or raise that."

    return _Rule(reason, (path, bound), np.greater, explain)


def _rules(
    roads: Sequence[str], junctions: Sequence[Junction], settings: Mapping[str, Any], swept: Any
) -> Iterator[_Rule]:
    """The rules whose paths all have values."""
    rules = []
    for road in roads:
        if f"{road}.density" in settings or f"{road}.density" in swept:
            rules.append(
                _at_most(
                    Reason.DENSITY_ABOVE_RHO_MAX, f"{road}.density", f"{road}.rho_max", DENSITY
                )
            )
        alinea = f"{road}.metering.alinea"
        if detector := settings.get(f"{alinea}.road"):
            rates = f"{alinea}.min_rate", f"{alinea}.max_rate"
            rules += [
                _at_most(Reason.MIN_RATE_ABOVE_MAX_RATE, *rates, FLOW),
                _at_most(Reason.DETECTOR_BEYOND_ROAD, f"{alinea}.at", f"{detector}.length", LENGTH),
            ]
    rules += [
        _Rule(
            Reason.SPLIT_DOES_NOT_SUM_TO_1,
            tuple(f"{junction.name}.split.{road}" for road in junction.outgoing),
            lambda *shares: np.abs(sum(shares) - 1) > SPLIT_TOLERANCE,
            lambda *shares: (
                f"the shares sum to {sum(shares):.10g}, not to 1. Adjust one; a third can be "
                "written 1/3."
            ),
        )
        for junction in junctions
        if len(junction.outgoing) > 1
    ]
    paths = "simulation.average_over", "simulation.duration"
    average = _at_most(Reason.AVERAGE_OVER_EXCEEDS_DURATION, *paths, TIME)
    rules.append(
        _Rule(
            average.reason,
            (*paths, "simulation.method"),
            lambda over, duration, method: (over > duration) & (method == "godunov"),
            lambda over, duration, _: average.explain(over, duration),
        )
    )
    return (rule for rule in rules if all(p in settings or p in swept for p in rule.paths))


def invalid_reasons(
    study: Study, swept: Mapping[str, NDArray[Any]], count: int
) -> NDArray[np.uint8]:
    """Why each of `count` cases is invalid, as a `Reason`; 0 for those that are valid."""
    reasons = np.zeros(count, dtype=np.uint8)
    values = {**study.settings, **swept}
    for rule in _rules(study.roads, study.junctions, study.settings, swept):
        broken = rule.broken(*(values[path] for path in rule.paths))
        reasons[broken & (reasons == 0)] = rule.reason
    return reasons


def refuse_if_never_valid(draft: Draft) -> None:
    roads, junctions = list(draft.network.roads), list(draft.network.junctions.values())
    rules = list(_rules(roads, junctions, draft.given.values, draft.swept))
    hopeless = [rule for rule in rules if _never_valid(draft, [rule])]
    for rule in hopeless:
        is_swept = not draft.swept.keys().isdisjoint(rule.paths)
        values = [
            draft.swept[p][0] if p in draft.swept else draft.given.values[p] for p in rule.paths
        ]
        owner = rule.paths[0].partition(".")[0]
        whole = draft.given.entries.get(f"{owner}.split") if not is_swept else None
        entry = whole or next(filter(None, map(draft.entry, rule.paths)))
        entry.complain(("no case is valid. In the first, " * is_swept) + rule.explain(*values))
    if not hopeless and len(rules) > 1 and _never_valid(draft, rules):
        reasons = " or ".join(dict.fromkeys(rule.reason.name.lower() for rule in rules))
        draft.sections["sweep"].complain_of_key(f"no case is valid: each has {reasons}.")


def _never_valid(draft: Draft, rules: list[_Rule]) -> bool:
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
