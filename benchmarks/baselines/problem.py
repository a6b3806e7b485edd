"""One case of a solver batch as the flat arrays that the baselines take.

The defaults, the time steps and the means of profiles are worked out here, with NumPy, from the
description in docs/model.md. None of it counts toward a baseline's time.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from arzsim.solver.godunov import MAX_STEPS_AT_ONCE
from arzsim.solver.network import Curve

# The columns of `Problem.roads`; godunov.c has them as a struct. A negative demand means none.
COLUMNS = (
    *("cells", "dx", "rho_max", "v_ref", "gamma", "density", "speed", "relaxation", "share"),
    *("demand", "downstream_speed", "metering", "speed_limit", "fed", "ends"),
)
FAR = 1e30  # stands for infinity, which -ffast-math does without


class Problem(NamedTuple):
    roads: np.ndarray
    junctions: np.ndarray  # rule, first road, second road or -1, exits from, exits to
    priorities: np.ndarray
    exits: np.ndarray
    steps: np.ndarray  # the length of each
    weights: np.ndarray  # of each step in the mean fluxes
    driven: np.ndarray  # flat indices into `roads` of the settings with a profile
    series: np.ndarray  # their means, by step


def problem_of(batch, case):
    def pick(settings):
        return {key: _of_case(value, case) for key, value in settings.items()}

    simulation, roads = pick(batch.simulation), [pick(road) for road in batch.roads]
    rows = [_row(road, simulation["cell_size"]) for road in roads]
    junctions, exits = [], []
    for settings, (incoming, outgoing) in zip(batch.junctions, batch.links, strict=True):
        rule = pick(settings).get("rule", 0)
        junctions.append([rule, *[*incoming, -1][:2], len(exits), len(exits) + len(outgoing)])
        exits += outgoing
        for i in incoming:
            rows[i]["ends"] = 1
        for i in outgoing:
            rows[i]["fed"] = 1
    step = simulation.get("cfl", 0.9) * _largest_step(roads, rows, batch.links)
    duration = simulation["duration"]
    window = simulation.get("average_over", duration / 10)
    times = _times(duration, window, step)
    curves = {
        i * len(COLUMNS) + COLUMNS.index(key): _means(value, times)
        for i, road in enumerate(roads)
        for key, value in road.items()
        if isinstance(value, Curve)
    }
    steps = np.diff(times)
    return Problem(
        np.array([[row[column] for column in COLUMNS] for row in rows], float),
        np.array(junctions, np.int64).reshape(-1, 5),
        np.array([pick(settings).get("priority", 0.5) for settings in batch.junctions], float),
        np.array(exits, np.int64),
        steps,
        np.where(times[1:] - steps / 2 > duration - window, steps / window, 0),
        np.array(list(curves), np.int64),
        np.array(list(curves.values()), float).reshape(len(curves), len(steps)).T.copy(),
    )


def _of_case(value, case):
    if isinstance(value, Curve):
        scale = _of_case(value.scale, case)
        return value._replace(values=[scale * x for x in value.values], scale=1)
    return float(value[case] if isinstance(value, np.ndarray) else value)


def _free_density(road, flow):
    load = min(1, 4 * flow / road["rho_max"] / road["v_ref"])
    return road["rho_max"] / 2 * (1 - math.sqrt(1 - load))


def _w(road, rho, v=None):
    r = rho / road["rho_max"]
    v = road["v_ref"] * (1 - r) if v is None else v
    return v + road["v_ref"] / road["gamma"] * r ** road["gamma"]


def _row(road, cell_size):
    row = {"relaxation": FAR, "share": 1, "demand": -1, "metering": FAR, "speed_limit": FAR}
    for key, value in road.items():
        row[key] = float(_at(value, 0)) if isinstance(value, Curve) else value
    row.setdefault("density", _free_density(road, max(row["demand"], 0)))
    row.setdefault("speed", road["v_ref"] * max(0, 1 - row["density"] / road["rho_max"]))
    row.setdefault("downstream_speed", row["speed"] if row["density"] > 0 else FAR)
    cells = max(1, round(road["length"] / cell_size))
    return {**row, "cells": cells, "dx": road["length"] / cells, "fed": 0, "ends": 0}


def _largest_step(roads, rows, links):
    w_max = []
    for road, row in zip(roads, rows, strict=True):
        candidates = [_w(road, row["density"], row["speed"]) if row["density"] > 0 else 0]
        if "relaxation" in road:
            candidates += [_w(road, 0), _w(road, road["rho_max"])]
        if (demand := road.get("demand")) is not None:
            flows = demand.values if isinstance(demand, Curve) else [demand]
            candidates += [_w(road, _free_density(road, flow)) for flow in flows]
        w_max.append(max(candidates))
    for _ in links:
        for incoming, outgoing in links:
            for i in outgoing:
                w_max[i] = max(w_max[k] for k in [i, *incoming])
    rates = [max(1, row["gamma"]) * w / row["dx"] for row, w in zip(rows, w_max, strict=True)]
    return 1 / max(*rates, 1e-9)


def _times(duration, window, step):
    marks = [0.0]
    for event in sorted({duration - window, duration - window / 2, duration} - {0}):
        marks += [*np.arange(marks[-1], event, MAX_STEPS_AT_ONCE * step)[1:], event]
    stretches = [
        np.linspace(start, end, math.ceil((end - start) / step * (1 - 1e-12)) + 1)[1:]
        for start, end in pairwise(marks)
    ]
    return np.concatenate([[0], *stretches])


def _at(curve, times):
    if curve.stepwise:
        return np.take(curve.values, np.searchsorted(curve.times, times, "right") - 1, mode="clip")
    return np.interp(times, curve.times, curve.values)


def _means(curve, times):
    """The midpoint rule, which is exact between the curve's points."""
    cuts = np.union1d(times, np.clip(curve.times, times[0], times[-1]))
    areas = np.diff(cuts) * _at(curve, (cuts[1:] + cuts[:-1]) / 2)
    return np.add.reduceat(areas, np.searchsorted(cuts, times[:-1])) / np.diff(times)
