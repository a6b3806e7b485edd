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
from arzsim.study import case_cost, implied, invalid_reasons, load_study, remarks
from arzsim.study.core import Study
from arzsim.study.size import likely_work
from arzsim.sweep.progress import duration_text, size_text
from arzsim.sweep.ways import CASES_SIDE_BY_SIDE, extreme_settings, keeps_moving, side_by_side

StudyLike = Study | Mapping[str, Any] | str | os.PathLike[str]

# Nanoseconds for a cell, and for the ends of a road, in one step on one core of a current
# processor: without powers (γ = 1, or LWR) and with them. Cells at rest are skipped, and most come
# to rest unless something keeps them moving.
_NANOSECONDS = {
    "settling": ((0.6, 12.0), (0.9, 25.0)),
    "moving": ((1.7, 35.0), (3.0, 70.0)),
    "side by side": ((2.0, 7.0), (5.0, 22.0)),
}
_SECONDS_PER_JUNCTION = 0.6e-6  # of a `riemann` case
_BLOCK_SECONDS = (1.0, 120.0)
_BLOCK_BYTES = 48 * 2**20
MOST_BLOCKS = 2_000_000
_CASES_CHECKED = 1_000_000


def seconds_per_case(study: Study) -> float:
    """Good to a factor of about three. Nothing is timed, so a study always gets one layout."""
    junctions = max(1, len(study.junctions))
    return _seconds_of_stepping(study) + junctions * _SECONDS_PER_JUNCTION


def _seconds_of_stepping(study: Study) -> float:
    """Of the dearest case."""
    cells, steps = likely_work(study)
    if not steps:
        return 0.0
    values = study.all_values()
    powers = any(np.any(values[f"{road}.gamma"] != 1) for road in study.roads)
    powers = powers and "arz" in np.atleast_1d(values["simulation.model"])
    extremes = extreme_settings(study)
    way, spare = "moving" if np.any(keeps_moving(study, extremes)) else "settling", 1.0
    if np.all(side_by_side(study, extremes)):
        way, spare = "side by side", max(1, CASES_SIDE_BY_SIDE / study.size)
    per_cell, per_road = _NANOSECONDS[way][powers]
    return float(1e-9 * spare * steps * (cells * per_cell + len(study.roads) * per_road))


def plan(study: Study) -> Layout:
    """Short blocks keep all workers busy to the end; long ones make few files and little overhead.

    Between the two, both the length of a block and their number grow as the root of the work.
    """
    per_case = seconds_per_case(study)
    seconds = float(np.clip(math.sqrt(per_case * study.size) / 10, *_BLOCK_SECONDS))
    cases = min(seconds / per_case, _BLOCK_BYTES / bytes_per_case(study))
    blocks = Blocks.of_about(cases, study.shape)
    if case_cost(study) and np.all(side_by_side(study, extreme_settings(study))):
        fuller = blocks.filling(CASES_SIDE_BY_SIDE)
        if fuller.size(0) * bytes_per_case(study) <= _BLOCK_BYTES:
            blocks = fuller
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
        "Roads": "\n        ".join(implied(study)),
        "Cases": f"{counted(study.size, 'case')} in {counted(len(layout.blocks), 'block')}",
        "Invalid": _invalid_cases(study),
        "Time": f"roughly {duration_text(seconds)} on one core, start-up aside",
        "Store": f"{size_text(size)} before compression, in {counted(files, 'file')}",
    }
    lines = [f"{title:<7} {row}" for title, row in rows.items() if row]
    text = "\n".join([*lines, *(f"Warning: {remark}" for remark in remarks(study))])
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
        f"{'about ' if sampled else ''}{counted(round(count * study.size / len(cases)), 'case')}: "
        + reason.name.lower()
        for reason, count in zip(Reason, counts.tolist(), strict=True)
        if count and reason != Reason.NONE
    )
