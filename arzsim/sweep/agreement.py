"""Recomputes stored cases, and judges whether a difference is more than rounding."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.store.chunks import ArrayReader
from arzsim.store.layout import Layout
from arzsim.store.variables import Results
from arzsim.study.core import Profile, Study
from arzsim.sweep import cases

Position = tuple[int, ...]

TOLERANCE = 1e-9  # relative; absolute for values below 1
_AMPLIFIED = 100  # times the effect of one ulp
_NOTHING = 1e-6  # veh/h or veh/km; a flow or a density below this may be rounding alone

# Which way each road key moves by one ulp. One such change can get lost in rounding, so there are
# three. Keys that decide the number of cells or steps stay, since those could jump.
_NUDGES: tuple[Mapping[str, float], ...] = (
    {"rho_max": np.inf},
    {"demand": 0.0, "demand.scale": 0.0, "density": 0.0},
    {"demand": np.inf, "demand.scale": np.inf, "speed": 0.0},
)


@dataclasses.dataclass(frozen=True)
class Comparison:
    largest: float  # of the relative differences
    differing: list[str]  # the variables that differ by more than rounding
    errors: list[str]  # that kept the case from being computed


def compare(layout: Layout, arrays: ArrayReader, position: Position) -> Comparison:
    """A stored case against the same case computed now."""
    fresh, errors = _computed(layout, position)
    gaps = _case_gaps(layout, {path: arrays.read(path, position) for path in fresh}, fresh)
    suspects = [path for path, gap in gaps.items() if gap.max() > TOLERANCE]
    if suspects and not errors:
        allowed = _rounding(layout, position, fresh)
        suspects = [path for path in suspects if (gaps[path] > allowed[path]).any()]
    return Comparison(max(float(gap.max()) for gap in gaps.values()), suspects, errors)


def _rounding(layout: Layout, position: Position, fresh: Results) -> dict[str, NDArray[Any]]:
    """How far rounding can move each value of a case, since unstable flow amplifies it."""
    effect = 0.0
    flipped = {path: np.zeros(values.shape, bool) for path, values in fresh.items()}
    for nudge in _NUDGES:
        study = _nudged(layout.study, nudge)
        other, _ = _computed(dataclasses.replace(layout, study=study), position)
        if other["status"] != fresh["status"]:
            continue
        for path, gap in _case_gaps(layout, other, fresh).items():
            flipped[path] |= np.isinf(gap)
            effect = max(effect, gap.max(where=np.isfinite(gap), initial=0))
    tolerance = max(TOLERANCE, _AMPLIFIED * effect)
    return {path: np.where(each, np.inf, tolerance) for path, each in flipped.items()}


def _nudged(study: Study, nudge: Mapping[str, float]) -> Study:
    def moved(settings: Mapping[str, Any]) -> dict[str, Any]:
        changed = dict(settings)
        for path, value in settings.items():
            toward = nudge.get(path.partition(".")[2])
            if toward is not None and not isinstance(value, Profile):
                changed[path] = np.nextafter(value, np.where(value == 0, 0, toward))
        return changed

    axes = tuple(dataclasses.replace(axis, settings=moved(axis.settings)) for axis in study.axes)
    return dataclasses.replace(study, settings=moved(study.settings), axes=axes)


def _computed(layout: Layout, position: Position) -> tuple[Results, list[str]]:
    results, errors = cases.compute(layout, [np.array([i]) for i in position])
    return {path: values[0, ...] for path, values in results.items()}, errors


def _case_gaps(layout: Layout, other: Results, fresh: Results) -> Results:
    # Rounding decides the merge case at a tie, where the flows are the same either way.
    gaps = {path: _gaps(other[path], fresh[path]) for path in fresh if path != "merge_case"}
    # A quotient is as uncertain as its denominator is small: at a standstill, it is noise.
    for path, denominator in _denominators(layout, fresh).items():
        weight = np.clip(np.abs(denominator), _NOTHING, 1)
        gaps[path] = np.where(weight == _NOTHING, 0, gaps[path] * np.nan_to_num(weight, nan=1))
    return gaps


def _denominators(layout: Layout, fresh: Results) -> Results:
    """For each variable that is a quotient, the flow or density that it is divided by."""
    study = layout.study
    outflow = fresh.get("outflow", np.zeros(0))
    ahead = {
        road: flow
        for junction, flow in zip(study.junctions, outflow, strict=True)
        for road in junction.incoming
    }
    found = {
        "mixed_w": outflow,
        "flux_ratio": np.array([ahead.get(road, np.nan) for road in study.roads]),
        "drift": np.abs(fresh["flux"]).max(),
    }
    paths = {each.key: each.path for each in layout.chunked}
    for key, path in paths.items():
        if key.endswith("/speed"):
            found[path] = fresh[paths[key.removesuffix("speed") + "density"]]
    return {path: each for path, each in found.items() if path in fresh}


def _gaps(values: NDArray[Any], fresh: NDArray[Any]) -> NDArray[Any]:
    """Relative differences; infinite for another flag, and between a number and NaN."""
    if fresh.dtype.kind != "f":
        return np.where(values == fresh, 0, np.inf)
    with np.errstate(invalid="ignore"):
        gap = np.abs(fresh - values) / np.maximum(1, np.abs(fresh))
    same = (values == fresh) | (np.isnan(values) & np.isnan(fresh))
    return np.where(same, 0, np.where(np.isnan(gap), np.inf, gap))
