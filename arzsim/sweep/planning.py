"""What a study will cost, and how it is cut into blocks."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from arzsim.errors import InputError
from arzsim.flags import Reason
from arzsim.store.blocks import Blocks
from arzsim.store.layout import Layout
from arzsim.store.variables import bytes_per_case
from arzsim.store.wording import counted, describe_axis
from arzsim.study import case_cost, invalid_reasons, load_study
from arzsim.study.core import Study
from arzsim.sweep.progress import duration_text, size_text

StudyLike = Study | Mapping[str, Any] | str | os.PathLike[str]

# On one core of a current processor. Cells at rest are skipped, and most come to rest unless
# relaxation or a profile keeps them moving.
_SECONDS_PER_MOVING_CELL = 4e-9
_SECONDS_PER_SETTLING_CELL = 1.2e-9
_SECONDS_PER_JUNCTION = 0.6e-6  # of a `riemann` case
_BLOCK_SECONDS = (1.0, 120.0)
_BLOCK_BYTES = 48 * 2**20
MOST_BLOCKS = 2_000_000
_CASES_CHECKED = 1_000_000


def seconds_per_case(study: Study) -> float:
    """Good to a factor of about three. Nothing is timed, so a study always gets one layout."""
    paths = [*study.settings, *(path for axis in study.axes for path in axis.settings)]
    moving = any(path.endswith((".relaxation", ".scale")) for path in paths)
    per_update = _SECONDS_PER_MOVING_CELL if moving else _SECONDS_PER_SETTLING_CELL
    junctions = max(1, len(study.junctions))
    return case_cost(study) * per_update + junctions * _SECONDS_PER_JUNCTION


def plan(study: Study) -> Layout:
    """Short blocks keep all workers busy to the end; long ones make few files and little overhead.

    Between the two, both the length of a block and their number grow as the root of the work.
    """
    per_case = seconds_per_case(study)
    seconds = float(np.clip(math.sqrt(per_case * study.size) / 10, *_BLOCK_SECONDS))
    cases = min(seconds / per_case, _BLOCK_BYTES / bytes_per_case(study))
    blocks = Blocks.of_about(cases, study.shape)
    if len(blocks) > MOST_BLOCKS:
        raise InputError(
            f"{study.name} would take about {duration_text(per_case * study.size)} on one core, in "
            f"{len(blocks):,} blocks; the limit is {MOST_BLOCKS:,} blocks. Sweep fewer values, "
            "use larger cells, or split the study."
        )
    return Layout(study, blocks)


@dataclass(frozen=True, repr=False)
class Estimate:
    """The cost of a study, roughly. Printed, it is the output of `arzsim check`."""

    cases: int
    core_seconds: float
    store_bytes: int
    _text: str = field(compare=False)

    def __repr__(self) -> str:
        return self._text


def check(study: StudyLike) -> Estimate:
    """Validate a study, and estimate its computing time and the size of its store."""
    study = load_study(study)
    layout = plan(study)
    seconds = seconds_per_case(study) * study.size
    size = bytes_per_case(study) * study.size
    files = (
        len(layout.blocks) * len(layout.chunked) + len(layout.nodes) + len(layout.coordinates) + 1
    )
    rows = {
        "Study": f"{study.name} is valid",
        "Axes": "\n        ".join(map(describe_axis, study.axes)),
        "Cases": f"{counted(study.size, 'case')} in {counted(len(layout.blocks), 'block')}",
        "Invalid": _invalid_cases(study),
        "Time": f"roughly {duration_text(seconds)} on one core, start-up aside",
        "Store": f"{size_text(size)} before compression, in {counted(files, 'file')}",
    }
    text = "\n".join(f"{title:<7} {row}" for title, row in rows.items() if row)
    return Estimate(study.size, seconds, size, text)


def _invalid_cases(study: Study) -> str:
    """How many combinations of values a run would mark as invalid; of a large study, by sample."""
    sampled = study.size > _CASES_CHECKED
    rng = np.random.default_rng(0)
    cases = rng.integers(study.size, size=_CASES_CHECKED) if sampled else np.arange(study.size)
    counts = np.zeros(len(Reason), int)
    for part in np.array_split(cases, math.ceil(len(cases) / 20_000)):
        swept = study.swept(np.unravel_index(part, study.shape) if study.axes else ())
        counts += np.bincount(invalid_reasons(study, swept, len(part)), minlength=len(Reason))
    return "; ".join(
        f"{'about ' * sampled}{counted(round(count * study.size / len(cases)), 'case')}: "
        + reason.name.lower()
        for reason, count in zip(Reason, counts.tolist(), strict=True)
        if count and reason != Reason.NONE
    )
