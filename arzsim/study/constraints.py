"""Combinations of values that make no sense, though each value does on its own."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from arzsim.files.problems import shown
from arzsim.files.units import DENSITY, FLOW, LENGTH, SPEED, TIME, Dimension, spelled
from arzsim.flags import Reason
from arzsim.study.core import Detector, Junction

Values = Mapping[str, Any]  # by path: a setting, or an array of swept values

SPLIT_TOLERANCE = 1e-9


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
    found = []
    for road in roads:
        found += _of_road(road, values)
        if f"{road}.capacity" in values:
            found += _of_real_road(road, values)
    for junction in junctions:
        found += _of_junction(junction)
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


def _of_real_road(road: str, values: Values) -> Iterator[Constraint]:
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
    share = 1.0 if critical in values else 0.8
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


def _of_junction(junction: Junction) -> Iterator[Constraint]:
    if len(junction.outgoing) > 1:
        yield Constraint(
            Reason.SPLIT_DOES_NOT_SUM_TO_1,
            tuple(f"{junction.name}.split.{road}" for road in junction.outgoing),
            lambda *shares: np.abs(sum(shares) - 1) > SPLIT_TOLERANCE,
            lambda *shares: (
                f"the shares sum to {sum(shares):.10g}, not to 1. Adjust one; a third can be "
                "written 1/3."
            ),
        )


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
