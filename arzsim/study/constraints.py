"""Combinations of values that make no sense, though each value does on its own."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from arzsim.files.problems import shown
from arzsim.files.units import DENSITY, FLOW, LENGTH, SPEED, TIME, Dimension, spelled
from arzsim.flags import Reason
from arzsim.model.diagram import CRITICAL_SPEED
from arzsim.study import keys
from arzsim.study.core import Detector, Junction, Profile
from arzsim.study.junctions import SUM_TOLERANCE, wrong_sum
from arzsim.study.paths import POINT
from arzsim.study.topology import Shares, shares_of

Values = Mapping[str, Any]  # by path: a setting, or an array of swept values


@dataclass(frozen=True)
class Constraint:
    reason: Reason
    paths: tuple[str, ...]  # the first is blamed
    broken: Callable[..., Any]  # of their values, which are scalars or arrays
    explain: Callable[..., str]  # of scalars


def constraints(
    roads: Sequence[str],
    junctions: Sequence[Junction],
    detectors: Sequence[Detector],
    values: Values,
) -> list[Constraint]:
    """Those whose paths all have values."""
    found: list[Constraint] = []
    for road in roads:
        found += _of_road(road, values)
        if f"{road}.capacity" in values:
            found += real_road_constraints(road, values)
    for junction in junctions:
        found += [
            _of_shares(shares)
            for shares in shares_of(junction)
            if not any(isinstance(values.get(path), Profile) for path in shares.paths)
        ]
    found += _of_profiles(values, junctions)
    found += [_of_detector(each) for each in detectors if isinstance(each.at, float)]
    found.append(_of_averaging())
    return [each for each in found if all(path in values for path in each.paths)]


def _at_most(reason: Reason, path: str, bound: str, dimension: Dimension) -> Constraint:
    def explain(value: float, limit: float) -> str:
        value_text, limit_text = spelled(float(value), dimension), spelled(float(limit), dimension)
        return f"{value_text} is above {shown(bound)}, {limit_text}. Lower it, or raise that."

    return Constraint(reason, (path, bound), np.greater, explain)


def _of_road(road: str, values: Values) -> Iterator[Constraint]:
    density, rho_max, lanes = (f"{road}.{key}" for key in ("density", "rho_max", "lanes"))
    if lanes in values:
        yield Constraint(
            Reason.DENSITY_ABOVE_RHO_MAX,
            (density, rho_max, lanes),
            lambda density, rho_max, lanes: density > lanes * rho_max,
            lambda density, rho_max, lanes: (
                f"{density:g} veh/km is above the jam density of all lanes together: lanes × "
                f"rho_max is {lanes:g} × {rho_max:g} = {lanes * rho_max:g}. Lower it."
            ),
        )
    else:
        yield _at_most(Reason.DENSITY_ABOVE_RHO_MAX, density, rho_max, DENSITY)
    alinea = f"{road}.metering.alinea"
    if detector := values.get(f"{alinea}.road"):
        rates = f"{alinea}.min_rate", f"{alinea}.max_rate"
        yield _at_most(Reason.MIN_RATE_ABOVE_MAX_RATE, *rates, FLOW)
        yield _at_most(Reason.DETECTOR_BEYOND_ROAD, f"{alinea}.at", f"{detector}.length", LENGTH)
    if np.any(values.get(f"{road}.relaxation") == math.inf):
        yield Constraint(
            Reason.SPEED_LIMIT_WITHOUT_RELAXATION,
            (f"{road}.speed_limit", f"{road}.relaxation", "simulation.model", "simulation.method"),
            lambda limit, relaxation, model, method: (
                (limit != math.inf)
                & (relaxation == math.inf)
                & (model == "arz")
                & (method == "godunov")
            ),
            lambda *_: (
                "under model arz, traffic only follows a speed limit by relaxing to it, and "
                "`relaxation` is none. Give it a time such as 5 s, or use model: lwr."
            ),
        )


def real_road_constraints(road: str, values: Values) -> Iterator[Constraint]:
    v_ref, critical = f"{road}.v_ref", f"{road}.critical_speed"
    yield Constraint(
        Reason.CRITICAL_SPEED_OUT_OF_RANGE,
        (critical, v_ref),
        lambda speed, v_ref: (speed < v_ref / 2) | (speed > v_ref),
        lambda speed, v_ref: (
            f"the speed at capacity, {speed:g} km/h, must lie between half of v_ref and v_ref: "
            f"{v_ref / 2:g} to {v_ref:g} km/h."
        ),
    )
    share = 1.0 if critical in values else CRITICAL_SPEED
    yield Constraint(
        Reason.CAPACITY_TOO_HIGH,
        (f"{road}.capacity", critical if critical in values else v_ref, f"{road}.rho_max"),
        lambda capacity, speed, rho_max: capacity / (share * speed) >= rho_max,
        lambda capacity, speed, rho_max: (
            f"{capacity:g} veh/h at a critical_speed of {share * speed:g} km/h takes "
            f"{capacity / (share * speed):.4g} veh/km, and traffic stands still at rho_max, "
            f"{rho_max:g}. Lower the capacity; like rho_max, it is for one lane."
        ),
    )
    yield _at_most(Reason.SPEED_ABOVE_V_REF, f"{road}.speed", v_ref, SPEED)


def _of_shares(shares: Shares) -> Constraint:
    is_split = shares.key is keys.SHARE
    return Constraint(
        Reason.SPLIT_DOES_NOT_SUM_TO_1 if is_split else Reason.PRIORITY_DOES_NOT_SUM_TO_1,
        tuple(shares.paths),
        lambda *shares: np.abs(sum(shares) - 1) > SUM_TOLERANCE,
        lambda *shares: wrong_sum(sum(shares)),
    )


def _of_profiles(values: Values, junctions: Sequence[Junction]) -> Iterator[Constraint]:
    swept: dict[tuple[str, str], dict[str, int]] = {}
    for point in filter(None, map(POINT.fullmatch, values)):
        swept.setdefault((point[1], point[2]), {})[point[0]] = int(point[3])
    names = {junction.name for junction in junctions}
    for path, profile in values.items():
        if isinstance(profile, Profile):
            yield from _of_times(path, profile, swept.get((path, "times"), {}))
            if path.partition(".")[0] in names:
                yield _of_scaled_share(path, profile, swept.get((path, "values"), {}))


def _of_times(path: str, profile: Profile, swept: dict[str, int]) -> Iterator[Constraint]:
    def out_of_order(*given: Any) -> Any:
        times = dict(zip(swept.values(), given, strict=True))
        steps = {step for at in times for step in (at - 1, at) if 0 <= step < last}
        falls = (
            times.get(at, profile.times[at]) >= times.get(at + 1, profile.times[at + 1])
            for at in steps
        )
        return reduce(np.logical_or, falls, False)

    last = len(profile.times) - 1
    if swept:
        yield Constraint(
            Reason.PROFILE_TIMES_OUT_OF_ORDER,
            tuple(swept),
            out_of_order,
            lambda *_: f"the times of {shown(path)} do not rise. Keep each between its neighbours.",
        )
    end = max(each.times[-1] for each in _all_columns(profile))
    yield Constraint(
        Reason.PROFILE_LONGER_THAN_REPEAT,
        (f"{path}.repeat", *(name for name, at in swept.items() if at == last)),
        lambda period, end=end: end > period,
        lambda period, end=end: (
            f"the profile goes on to {spelled(float(end), TIME)}, beyond its period of "
            f"{spelled(float(period), TIME)}. Give the points of one period only."
        ),
    )


def _of_scaled_share(path: str, profile: Profile, swept: dict[str, int]) -> Constraint:
    fixed = max(
        np.delete(each.points[1], list(swept.values())).max(initial=0)
        for each in _all_columns(profile)
    )
    return Constraint(
        Reason.SHARE_ABOVE_1,
        (f"{path}.scale", *swept),
        lambda scale, *given: scale * reduce(np.maximum, given, fixed) > 1 + SUM_TOLERANCE,
        lambda scale, *_: f"a scale of {scale:g} takes this share above 1. Lower it.",
    )


def _all_columns(profile: Profile) -> list[Profile]:
    return [each for _, each in profile.columns] or [profile]


def _of_detector(detector: Detector) -> Constraint:
    return Constraint(
        Reason.DETECTOR_BEYOND_ROAD,
        (f"{detector.road}.length",),
        lambda length: detector.position(length) > length,
        lambda _: f"the road ends before its detector {shown(detector.name)}.",
    )


def _of_averaging() -> Constraint:
    paths = "simulation.average_over", "simulation.duration"
    average = _at_most(Reason.AVERAGE_OVER_EXCEEDS_DURATION, *paths, TIME)
    return Constraint(
        average.reason,
        (*paths, "simulation.method"),
        lambda over, duration, method: (over > duration) & (method == "godunov"),
        lambda over, duration, _: average.explain(over, duration),
    )
