"""Recomputes a sample of cases from a store alone, and compares."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from arzsim.errors import InputError, RunError
from arzsim.flags import Status
from arzsim.rules.ready import ready_rules
from arzsim.store.addresses import StoreLike
from arzsim.store.blocks import Blocks
from arzsim.store.compatibility import outdated, stored_rules
from arzsim.store.root import Root
from arzsim.store.wording import case_label, counted
from arzsim.study.core import Study
from arzsim.sweep.agreement import TOLERANCE, Comparison, Position, compare
from arzsim.sweep.numerics import numerics_id
from arzsim.sweep.planning import seconds_per_case
from arzsim.sweep.progress import Reporter

_LISTED = 10
# The check of a store that other code wrote takes about so long, within these numbers of cases.
_SPOT_CHECK_SECONDS = 5.0
_SPOT_CHECK_CASES = (3, 24)


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the store holds what its study gives. Printed, the output of `arzsim verify`."""

    checked: int
    differing: int
    ok: bool
    _text: str = field(compare=False)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self._text


def verify(store: StoreLike, *, sample: int = 100, seed: int = 0) -> Verdict:
    """Recompute so many randomly chosen cases of a store, and compare every variable."""
    if sample < 1 or seed < 0:
        raise InputError("`sample` must be at least 1, and `seed` at least 0.")
    root = Root.open(store)
    layout = root.layout
    _require_same_rules(root)
    torn = root.torn_blocks()
    chosen = _sample(root, torn, sample, seed, [Status.OK, Status.INVALID])
    if not chosen and not torn:
        raise InputError(f"{store} has no finished case to verify.")
    compared = _compare(root, chosen, Reporter(enabled=True).say)
    problems = _problems(layout.study, compared)
    lines = []
    checked = f"Recomputed {counted(len(chosen), 'case')} of {store}"
    if problems:
        lines.append(f"{checked}: {len(problems):,} differ by more than rounding.")
        lines += [f"  {problem}" for problem in problems[:_LISTED]]
    elif compared:
        lines.append(f"{checked}: all agree {_closeness(compared)}.")
    faults = [
        f"The store is out of date: {each}." for each in outdated(root.attributes, layout.study)
    ]
    if other := root.arrays.other_coordinate(layout):
        faults.append(f"The stored coordinate {other} differs from that of the stored study.")
    if torn:
        faults.append(
            f"Files of {counted(len(torn), 'block')} are missing; `arzsim run` mends that."
        )
    return Verdict(len(chosen), len(problems), not (problems or faults), "\n".join(lines + faults))


def spot_check(root: Root, say: Callable[[str], None]) -> list[str]:
    """If other code wrote a store, recompute a few of its cases, and return how they differ."""
    if root.attributes.get("numerics") == numerics_id():
        return []
    study = root.layout.study
    count = int(np.clip(_SPOT_CHECK_SECONDS / seconds_per_case(study), *_SPOT_CHECK_CASES))
    candidates = _sample(root, root.torn_blocks(), 1000, 0, [Status.OK])
    if not (chosen := _varied(study, candidates)[:count]):
        return []
    say(
        f"Other code wrote {root.source}: checking {counted(len(chosen), 'case')} against this one."
    )
    compared = _compare(root, chosen, say)
    # That is no reason to set a store aside, let alone to delete it.
    if errors := [error for each in compared.values() for error in each.errors]:
        raise RunError(f"The cases of {root.source} cannot be checked on this machine: {errors[0]}")
    if not (problems := _problems(study, compared)):
        return []
    return [
        f"the numerical code differs, and so do {len(problems)} of {counted(len(chosen), 'case')} "
        f"computed again ({problems[0]}); arzsim {root.attributes['arzsim_version']} laid it out"
    ]


def require_same_results(root: Root, say: Callable[[str], None], mixer: str) -> None:
    """Raise unless `mixer`, a command or flag, may put new cases beside those of a store."""
    _require_same_rules(root)
    if found := outdated(root.attributes, root.layout.study) or spot_check(root, say):
        listed = "".join(f"\n  - {each}" for each in found)
        raise InputError(
            f"{mixer} would mix cases of different numerics with those of {root.source}:{listed}\n"
            "Run the study again, with --set-aside to keep the old store."
        )


def _require_same_rules(root: Root) -> None:
    ready_rules(root.layout.study.user_rules).require_same(stored_rules(root.attributes))


def _compare(
    root: Root, chosen: list[Position], say: Callable[[str], None]
) -> dict[Position, Comparison]:
    from arzsim.sweep.compute import warm_up

    warm_up(root.layout.study, say)
    return {position: compare(root.layout, root.arrays, position) for position in sorted(chosen)}


def _problems(study: Study, compared: dict[Position, Comparison]) -> list[str]:
    return [
        f"{case_label(study, position) or 'the case'}: {', '.join(each.errors or each.differing)}"
        for position, each in compared.items()
        if each.differing
    ]


def _closeness(compared: dict[Position, Comparison]) -> str:
    largest = max(each.largest for each in compared.values())
    if largest > TOLERANCE:
        return "as far as rounding allows, which unstable flow amplifies in some"
    return f"to {largest:.1e}" if largest else "bit for bit"


def _sample(
    root: Root, torn: list[int], size: int, seed: int, statuses: list[Status]
) -> list[Position]:
    """Such cases in random order, all equally likely: those that draw the smallest numbers."""
    rng = np.random.default_rng(seed)
    arrays, blocks = root.arrays, root.blocks
    slabs = Blocks.of_about(4_000_000, blocks.shape)
    drawn: list[tuple[float, Position]] = []
    for slab in slabs:
        usable = np.isin(arrays.read("status", slabs.region(slab)).ravel(), statuses)
        if torn:
            usable &= ~np.isin(blocks.containing(slabs.positions(slab)), torn)
        finished = np.flatnonzero(usable)
        numbers = rng.random(len(finished))
        best = np.argpartition(numbers, size)[:size] if size < len(numbers) else range(len(numbers))
        drawn += [(numbers[i], slabs.position(slab, finished[i])) for i in best]
        drawn = sorted(drawn)[:size]
    return [position for _, position in drawn]


def _varied(study: Study, positions: list[Position]) -> list[Position]:
    """The same cases, led by one for each combination of words: each runs code of its own."""
    first: dict[tuple[str, ...], Position] = {}
    for position in positions:
        words = tuple(
            values[i]
            for axis, i in zip(study.axes, position, strict=True)
            for values in axis.settings.values()
            if values.dtype == object
        )
        first.setdefault(words, position)
    return list(dict.fromkeys([*first.values(), *positions]))
