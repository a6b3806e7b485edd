"""Recomputes a sample of cases from a store alone, and compares."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from arzsim.errors import InputError
from arzsim.store.blocks import Blocks
from arzsim.store.reading import Arrays, StoreLike
from arzsim.store.root import Root
from arzsim.store.wording import case_label, counted
from arzsim.store.writing import is_open, torn_blocks
from arzsim.sweep import cases
from arzsim.sweep.numerics import numerics_id
from arzsim.sweep.progress import Reporter

TOLERANCE = 1e-9  # relative; absolute for values below 1
_LISTED = 10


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
    from arzsim.sweep.compute import warm_up

    if sample < 1 or seed < 0:
        raise InputError("`sample` must be at least 1, and `seed` at least 0.")
    root = Root.open(Path(store).expanduser())
    layout = root.layout
    arrays = Arrays(root.path, root.nodes)
    chosen = _sample(arrays, layout.blocks.shape, sample, seed)
    if not chosen:
        raise InputError(f"{store} has no finished case to verify.")
    warm_up(layout.study, Reporter(enabled=True).say)
    problems = []
    largest = 0.0
    for position in chosen:
        errors = _errors(root, arrays, position)
        largest = max(largest, *errors.values())
        if wrong := [path for path, error in errors.items() if error > TOLERANCE]:
            problems.append(
                f"  {case_label(layout.study, position) or 'the case'}: {', '.join(wrong)}"
            )
    checked = f"Recomputed {counted(len(chosen), 'case')} of {store}"
    if problems:
        lines = [
            f"{checked}: {len(problems):,} differ by more than {TOLERANCE:g}.",
            *problems[:_LISTED],
        ]
    else:
        lines = [f"{checked}: all agree {f'to {largest:.1e}' if largest else 'bit for bit'}."]
    if other := arrays.other_coordinate(layout):
        lines.append(f"The stored coordinate {other} differs from that of the stored study.")
    if torn := torn_blocks(root.path, layout):
        lines.append(
            f"Files of {counted(len(torn), 'block')} are missing; `arzsim run` mends that."
        )
    if (theirs := root.attributes.get("numerics")) != numerics_id():
        lines.append(f"The store has numerics {theirs}; this arzsim has {numerics_id()}.")
    return Verdict(len(chosen), len(problems), not (problems or other or torn), "\n".join(lines))


def _sample(arrays: Arrays, shape: tuple[int, ...], size: int, seed: int) -> list[tuple[int, ...]]:
    """The positions of finished cases, all equally likely: those that draw the smallest numbers."""
    rng = np.random.default_rng(seed)
    slabs = Blocks.of_about(4_000_000, shape)
    drawn: list[tuple[float, tuple[int, ...]]] = []
    for slab in slabs:
        finished = np.flatnonzero(~is_open(arrays.read("status", slabs.region(slab))))
        numbers = rng.random(len(finished))
        best = np.argpartition(numbers, size)[:size] if size < len(numbers) else range(len(numbers))
        drawn += [(numbers[i], slabs.position(slab, finished[i])) for i in best]
        drawn = sorted(drawn)[:size]
    return sorted(position for _, position in drawn)


def _errors(root: Root, arrays: Arrays, position: tuple[int, ...]) -> dict[str, float]:
    """How far each stored variable of a case is from its recomputed value."""
    results, _ = cases.compute(root.layout, [np.array([i]) for i in position])
    errors = {}
    for path, values in results.items():
        fresh, stored = values[0].astype(float), arrays.read(path, position).astype(float)
        error = np.abs(fresh - stored) / np.maximum(1, np.abs(fresh))
        error = np.where(np.isnan(fresh) & np.isnan(stored), 0, error)
        errors[path] = float(np.nan_to_num(error, nan=np.inf).max())
    return errors
