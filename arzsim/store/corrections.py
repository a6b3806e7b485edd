"""The version of the numerics. It rises only with a correction: a change meant for results."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from arzsim.study.core import Profile, Study

_MOST_COMBINATIONS = 4_000_000  # that are looked through; a study with more counts as touched


@dataclass(frozen=True)
class Correction:
    version: int  # the first that has it
    name: str
    change: str  # a sentence for users
    touches: Callable[[Study], bool]  # whether results of this study may have changed


def _in_any_case(study: Study, holds: Callable[..., Any], defaults: dict[str, Any]) -> bool:
    """Whether `holds` for the values of these paths, in any combination that the axes make."""
    axes = [axis for axis in study.axes if not defaults.keys().isdisjoint(axis.settings)]
    if math.prod(map(len, axes)) > _MOST_COMBINATIONS:
        return True
    values = {**defaults, **study.settings}
    for axis, positions in zip(axes, np.ix_(*(range(len(axis)) for axis in axes)), strict=True):
        values |= {path: each[positions] for path, each in axis.settings.items()}
    return bool(np.any(holds(*(values[path] for path in defaults))))


def _profiles(study: Study, *keys: str) -> list[tuple[str, str, Profile]]:
    found = (
        (road, key, study.settings.get(f"{road}.{key}")) for road in study.roads for key in keys
    )
    return [(road, key, each) for road, key, each in found if isinstance(each, Profile)]


def _drivers_differ(study: Study) -> bool:
    """The entering w follows the demand up to the capacity, unless γ is 1."""

    def differ(road: str, profile: Profile) -> bool:
        times, values = np.array(profile.times), np.array(profile.values)
        # A linear profile heads for a point from the one before.
        acts_from = np.append(0.0, times[1:] if profile.interpolate == "step" else times[:-1])
        lowest, highest = np.minimum.accumulate(values), np.maximum.accumulate(values)

        def holds(model: Any, gamma: Any, rho_max: Any, v_ref: Any, scale: Any, end: Any) -> Any:
            last = np.searchsorted(acts_from, end) - 1
            varies = scale * lowest[last] < np.minimum(scale * highest[last], rho_max * v_ref / 4)
            return (model == "arz") & (gamma != 1) & varies

        paths = [f"{road}.{key}" for key in ("gamma", "rho_max", "v_ref", "demand.scale")]
        return _in_any_case(
            study, holds, dict.fromkeys(["simulation.model", *paths, "simulation.duration"])
        )

    return any(differ(road, profile) for road, _, profile in _profiles(study, "demand"))


def _cap_switches(study: Study) -> bool:
    """Steps have always landed on records, and on the start and the middle of the window."""

    def between_marks(path: str, time: float) -> bool:
        def holds(scale: Any, end: Any, window: Any) -> Any:
            window = np.where(np.isnan(window), end / 10, window)
            gap = np.minimum(abs(end - window - time), abs(end - window / 2 - time))
            return (scale > 0) & (np.minimum(gap, end - time) > 1e-12 * end)

        defaults = {
            f"{path}.scale": 1,
            "simulation.duration": 0,
            "simulation.average_over": math.nan,
        }
        return _in_any_case(study, holds, defaults)

    marks = np.array([0.0, *study.record_times, math.inf])
    end = np.max(study.all_values().get("simulation.duration", 0))
    for road, key, profile in _profiles(study, "metering", "speed_limit", "downstream_speed"):
        if profile.interpolate == "step":
            times = np.array(profile.times[1:])[np.diff(profile.values) != 0]
            after = np.searchsorted(marks, times).clip(1)
            apart = np.minimum(times - marks[after - 1], marks[after] - times) > 1e-12 * end
            if any(between_marks(f"{road}.{key}", time) for time in times[apart & (times < end)]):
                return True
    return False


def _limit_binds(study: Study) -> bool:
    """The initial state was the one on V, which at the limit carries less than the demand."""

    def holds(method: Any, demand: Any, limit: Any, metering: Any, rho_max: Any, v_ref: Any) -> Any:
        load = np.minimum(1, 4 * demand / (rho_max * v_ref))
        v = v_ref * (1 + np.sqrt(1 - load)) / 2
        sent = rho_max * (1 - v / v_ref) * np.minimum(limit, v)
        return (method == "riemann") & (limit < v) & (sent > 0) & (sent < metering)

    given = study.all_values()
    if "riemann" not in set(np.atleast_1d(given["simulation.method"])):
        return False
    keys = {"demand": 0, "speed_limit": math.inf, "metering": math.inf, "rho_max": 1, "v_ref": 1}
    return any(
        _in_any_case(
            study, holds, {"simulation.method": ""} | {f"{road}.{key}": keys[key] for key in keys}
        )
        for junction in study.junctions
        for road in junction.incoming
        if f"{road}.density" not in given and f"{road}.speed_limit" in given
    )


FIRST_VERSION = 1  # of a store that states none

# Only ever append. docs/store.md lists each.
CORRECTIONS: tuple[Correction, ...] = (
    Correction(
        2,
        "entry queues are first in, first out",
        "Drivers who wait at an entry keep the w of their arrival, not that of later ones.",
        _drivers_differ,
    ),
    Correction(
        3,
        "steps land on switches",
        "No step straddles a switch of a stepwise metering, speed_limit or downstream_speed.",
        _cap_switches,
    ),
    Correction(
        4,
        "riemann carries the demand under a speed limit",
        "A road starts in the state that carries its demand within its speed_limit.",
        _limit_binds,
    ),
)
