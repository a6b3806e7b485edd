"""One case of a solver batch as the flat arrays that the baselines take.

The defaults, the time steps and the means of profiles are worked out here, with NumPy, from the
description in docs/model.md. None of it counts toward a baseline's time.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from arzsim.solver.network import Curve
from arzsim.solver.stretches import MAX_ADAPTIVE_STEPS, MAX_STEPS_AT_ONCE
from arzsim.solver.time_step import HEADROOM
from benchmarks.baselines import plain
from benchmarks.baselines.plain import COLUMNS, FAR

CAPS = ("metering", "speed_limit", "downstream_speed")


class Problem(NamedTuple):
    roads: np.ndarray
    junctions: np.ndarray  # rule, first road, second road or -1, exits from, exits to
    priorities: np.ndarray
    exits: np.ndarray
    # The pieces of the demands: vehicles that arrived before, demand at its start, and its slope.
    pieces: np.ndarray
    detectors: np.ndarray  # road and cell
    driven: np.ndarray  # flat indices into `roads` of the settings with a profile
    steps: np.ndarray  # the length of each
    weights: np.ndarray  # of each step in the mean fluxes
    series: np.ndarray  # the means of the driven settings, by step


def problem_of(batch, case, record_times=()):
    def pick(settings):
        return {key: _of_case(value, case) for key, value in settings.items()}

    simulation, roads = pick(batch.simulation), [pick(road) for road in batch.roads]
    shares = pick(batch.shares)
    junctions, exits = [], []
    for settings, (incoming, outgoing) in zip(batch.junctions, batch.links, strict=True):
        rule = pick(settings).get("rule", 0)
        junctions.append([rule, *[*incoming, -1][:2], len(exits), len(exits) + len(outgoing)])
        exits += outgoing
        for i in incoming:
            roads[i]["ends"] = 1
        for i, other in zip(outgoing, outgoing[::-1], strict=True):
            share = shares.get((incoming[0], i), shares.get((incoming[0], other), 1))
            if i != other and (incoming[0], i) not in shares:
                share = share._replace(values=1 - share.values)
            roads[i] |= {"fed": 1, "share": share}
    rows, pieces = [_row(road, simulation["cell_size"]) for road in roads], []
    for road, row in zip(roads, rows, strict=True):
        if isinstance(road.get("demand"), Curve):
            row["piece"] = len(pieces)
            pieces += _pieces(road["demand"])
    curves = {
        i * len(COLUMNS) + COLUMNS.index(key): (value, key in CAPS and value.stepwise)
        for i, road in enumerate(roads)
        for key, value in road.items()
        if isinstance(value, Curve)
    }
    detectors = [(each["road"], _of_case(batch.offset(each), case)) for each in batch.detectors]
    fixed = (
        np.array([[row[column] for column in COLUMNS] for row in rows], float),
        np.array(junctions, np.int64).reshape(-1, 5),
        np.array([pick(settings).get("priority", 0.5) for settings in batch.junctions], float),
        np.array(exits, np.int64),
        np.array(pieces, float).reshape(-1, 3),
        np.array(detectors, np.int64).reshape(-1, 2),
        np.array(list(curves), np.int64),
    )
    duration, cfl = simulation["duration"], simulation.get("cfl", 0.9)
    window = simulation.get("average_over", duration / 10)

    def problem_on(times):
        steps = np.diff(times)
        middles = times[1:] - steps / 2
        series = [
            _at(curve, middles) if abrupt else _means(curve, times)
            for curve, abrupt in curves.values()
        ]
        weights = np.where(middles > duration - window, steps / window, 0)
        return Problem(
            *fixed, steps, weights, np.reshape(series, (len(curves), len(steps))).T.copy()
        )

    events = [0, duration - window, duration - window / 2, duration, *record_times]
    for curve, abrupt in curves.values():
        events += [*curve.times[1:][np.diff(curve.values) != 0]] if abrupt else []
    events = np.unique(np.clip(events, 0, duration))
    events = events[np.append(np.diff(events) > 1e-12 * duration, True)]
    if any(row["capacity"] < FAR for row in rows):
        pace = cfl * min(row["dx"] / max(1, row["gamma"]) for row in rows)
        return problem_on(_adaptive_times(events, pace, problem_on))
    return problem_on(_fixed_times(events, cfl * _largest_step(roads, rows, batch.links)))


def _of_case(value, case):
    if isinstance(value, Curve):
        last = len(value.times) - 1 if value.last is None else value.last
        points = slice(int(_of_case(value.first, case)), int(_of_case(last, case)) + 1)
        values = _of_case(value.scale, case) * np.array(value.values[points])
        return Curve(np.array(value.times[points]), values, value.stepwise)
    return float(value[case] if np.ndim(value) else value)


def _row(road, cell_size):
    row = {"relaxation": FAR, "share": 1, "demand": -1, "metering": FAR, "speed_limit": FAR}
    row |= {"fed": 0, "ends": 0, "piece": -1, "lanes": 1}
    for key, value in road.items():
        row[key] = min(FAR, float(_at(value, 0)) if isinstance(value, Curve) else value)
    row["rho_max"] *= row["lanes"]
    rho_max, v_ref = row["rho_max"], row["v_ref"]
    if "capacity" in row:
        capacity, v_c = row["capacity"] * row["lanes"], row.get("critical_speed", 0.8 * v_ref)
        wave, flow = capacity / (rho_max - capacity / v_c), row.get("discharge", 0.9) * capacity
        sonic = rho_max - flow / wave
        row |= {"capacity": capacity, "rho_c": capacity / v_c, "wave": wave}
        row |= {"fall": (v_ref - v_c) * v_c / capacity}
        row |= {"v_p": flow / sonic * (sonic / rho_max) ** -row["gamma"]}
    else:
        row |= {"capacity": FAR, "rho_c": FAR, "wave": 0, "fall": v_ref / rho_max, "v_p": v_ref}
    record = _record(row)
    row.setdefault("density", plain.free_density(record, max(row["demand"], 0)))
    row.setdefault("speed", plain.on_v(record, row["density"]))
    row.setdefault("downstream_speed", row["speed"] if row["density"] > 0 else FAR)
    cells = max(1, round(road["length"] / cell_size))
    return {**row, "cells": cells, "dx": road["length"] / cells}


def _record(row):
    return np.array([row.get(column, 0) for column in COLUMNS], float).view(plain.ROAD)[0]


def _pieces(curve):
    starts = np.append(0, curve.times[curve.times > 0])
    levels = _at(curve, starts)
    slopes = np.zeros(len(starts))
    if not curve.stepwise:
        slopes[:-1] = np.diff(levels) / np.diff(starts)
    vehicles = np.diff(starts) * _at(curve, (starts[1:] + starts[:-1]) / 2)
    return [*zip(np.append(0, vehicles.cumsum()), levels, slopes, strict=True), (FAR, 0, 0)]


def _largest_step(roads, rows, links):
    w_max = []
    for road, row in zip(roads, rows, strict=True):
        record, densities = _record(row), [0, row["rho_max"]] if "relaxation" in road else []
        if (demand := road.get("demand")) is not None:
            flows = demand.values if isinstance(demand, Curve) else [demand]
            densities += [plain.free_density(record, flow) for flow in flows]
        states = [(float(rho), plain.on_v(record, float(rho))) for rho in densities]
        states += [(row["density"], row["speed"])] if row["density"] > 0 else []
        w_max.append(max((v + plain.pressure(record, rho) for rho, v in states), default=0))
    for _ in links:
        for incoming, outgoing in links:
            for i in outgoing:
                w_max[i] = max(w_max[k] for k in [i, *incoming])
    rates = [max(1, row["gamma"]) * w / row["dx"] for row, w in zip(rows, w_max, strict=True)]
    return 1 / max(*rates, 1e-9)


def _even(start, end, step):
    return np.linspace(start, end, math.ceil((end - start) / step * (1 - 1e-12)) + 1)


def _fixed_times(events, step):
    marks = [0.0]
    for event in events[1:]:
        marks += [*np.arange(marks[-1], event, MAX_STEPS_AT_ONCE * step)[1:], event]
    return np.concatenate([[0], *(_even(*ends, step)[1:] for ends in pairwise(marks))])


def _adaptive_times(events, pace, problem_on):
    """These follow the traffic, so the plain scheme finds them by running."""
    times, state = [0.0], plain.start(problem_on(events))
    for event in events[1:]:
        while times[-1] < event:
            allowed = HEADROOM * plain.largest_w(state)
            step = pace / allowed
            stretch = _even(times[-1], min(event, times[-1] + MAX_ADAPTIVE_STEPS * step), step)
            times += [*stretch[1 : 1 + plain.advance(state, problem_on(stretch), allowed)]]
    return np.array(times)


def _at(curve, times):
    if curve.stepwise:
        return np.take(curve.values, np.searchsorted(curve.times, times, "right") - 1, mode="clip")
    return np.interp(times, curve.times, curve.values)


def _means(curve, times):
    """The midpoint rule, which is exact between the curve's points."""
    cuts = np.union1d(times, np.clip(curve.times, times[0], times[-1]))
    areas = np.diff(cuts) * _at(curve, (cuts[1:] + cuts[:-1]) / 2)
    return np.add.reduceat(areas, np.searchsorted(cuts, times[:-1])) / np.diff(times)
