"""Godunov's scheme for the ARZ model as one would first write it in Numba.

It steps ρ and ρw in every cell, with `**`, and takes only the merge rules from arzsim.
"""

import math

import numpy as np
from numba import njit

from arzsim.model.merge import Merge
from arzsim.model.merges import merge_fluxes
from arzsim.model.road import Law
from benchmarks.baselines.problem import COLUMNS, FAR

ROAD = np.dtype([(column, "f8") for column in COLUMNS], align=True)


def simulate(problem):
    """The mean flux out of each road, and the time spent."""
    roads = problem.roads.copy().ravel()
    return _simulate(roads.view(ROAD), roads, *problem[1:])


@njit(error_model="numpy")
def _pressure(road, rho):
    return road.v_ref / road.gamma * (rho / road.rho_max) ** road.gamma


@njit(error_model="numpy")
def _supply(road, w, ahead):
    u = min(ahead, w * road.gamma / (1 + road.gamma))
    return u * road.rho_max * ((w - u) * road.gamma / road.v_ref) ** (1 / road.gamma)


@njit(error_model="numpy")
def _flux(road, rho, v, w, ahead):
    """min(demand, supply). A congested cell's demand is the capacity, which bounds the supply."""
    if v == FAR:
        return 0.0
    supply = _supply(road, w, ahead)
    return min(rho * v, supply) if v >= w * road.gamma / (1 + road.gamma) else supply


@njit(error_model="numpy")
def _seen(road, rho, v, w):
    return FAR if rho <= 1e-14 * road.rho_max else v if v > 1e-13 * w else 0.0


@njit(error_model="numpy", nogil=True)
def _simulate(roads, numbers, junctions, priorities, exits, steps, weights, driven, series):
    shape = (len(roads), int(roads["cells"].max()) + 1)
    rho, y, v, w = np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape)
    q, qw = np.zeros(shape), np.zeros(shape)  # across the upstream face of each cell
    queue, mean, offer = np.zeros(len(roads)), np.zeros(len(roads)), np.zeros(len(roads))
    last = roads["cells"].astype(np.int64) - 1
    vehicles = time_spent = 0.0
    for r, road in enumerate(roads):
        rho[r], w[r] = road.density, road.speed + _pressure(road, road.density)
        y[r], v[r] = rho[r] * w[r], _seen(road, road.density, road.speed, w[r, 0])
        vehicles += road.density * road.cells * road.dx
    w0, v0 = w[:, 0].copy(), v[:, 0].copy()

    for step, dt in enumerate(steps):
        for k, slot in enumerate(driven):
            numbers[slot] = series[step, k]
        for r, road in enumerate(roads):
            n = last[r]
            for i in range(n):
                q[r, i + 1] = _flux(road, rho[r, i], v[r, i], w[r, i], v[r, i + 1])
            ahead = FAR if road.ends else road.downstream_speed
            offer[r] = min(_flux(road, rho[r, n], v[r, n], w[r, n], ahead), road.metering)
            q[r, n + 1] = offer[r]
            if road.demand >= 0:
                load = min(1.0, 4 * road.demand / (road.rho_max * road.v_ref))
                free = (1 - math.sqrt(1 - load)) / 2
                entering = road.v_ref * (1 - free) + _pressure(road, free * road.rho_max)
                q[r, 0] = min(road.demand + queue[r] / dt, _supply(road, entering, v[r, 0]))
                qw[r, 0] = q[r, 0] * entering
                queue[r] = max(0.0, queue[r] + dt * (road.demand - q[r, 0]))
            elif not road.fed:
                q[r, 0] = _flux(road, road.density, v0[r], w0[r], v[r, 0])
                qw[r, 0] = q[r, 0] * w0[r]

        for j in range(len(junctions)):
            rule, a, b, first_exit, end_exit = junctions[j]
            wa = w[a, last[a]]
            if b >= 0:
                c, wb = exits[first_exit], w[b, last[b]]
                law = Law(roads[c].rho_max, roads[c].v_ref, roads[c].gamma)
                merge = Merge(offer[a], offer[b], wa, wb, law, v[c, 0], priorities[j])
                qa, qb = merge_fluxes(rule, merge)
                q[a, last[a] + 1], q[b, last[b] + 1] = qa, qb
                q[c, 0], qw[c, 0] = qa + qb, qa * wa + qb * wb
                continue
            qa = offer[a]
            for c in exits[first_exit:end_exit]:
                if roads[c].share > 0:
                    qa = min(qa, _supply(roads[c], wa, v[c, 0]) / roads[c].share)
            q[a, last[a] + 1] = qa
            for c in exits[first_exit:end_exit]:
                q[c, 0], qw[c, 0] = roads[c].share * qa, roads[c].share * qa * wa

        before, vehicles = vehicles, queue.sum()
        for r, road in enumerate(roads):
            ratio, kept = dt / road.dx, math.exp(-dt / road.relaxation)
            for i in range(last[r] + 1):
                qw[r, i + 1] = q[r, i + 1] * w[r, i]
                rho[r, i] = max(0.0, rho[r, i] + ratio * (q[r, i] - q[r, i + 1]))
                y[r, i] += ratio * (qw[r, i] - qw[r, i + 1])
                if rho[r, i] > 1e-20 * road.rho_max:
                    w[r, i] = y[r, i] / rho[r, i]
                p = _pressure(road, rho[r, i])
                if kept < 1:
                    target = road.v_ref * max(0.0, 1 - rho[r, i] / road.rho_max)
                    target = min(target, road.speed_limit) + p
                    w[r, i] = target + kept * (w[r, i] - target)
                    y[r, i] = rho[r, i] * w[r, i]
                v[r, i] = _seen(road, rho[r, i], w[r, i] - p, w[r, i])
                vehicles += rho[r, i] * road.dx
            mean[r] += weights[step] * q[r, last[r] + 1]
        time_spent += dt * (before + vehicles) / 2
    return mean, time_spent
