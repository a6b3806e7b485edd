"""Godunov's scheme for the ARZ model as one would first write it in Numba.

It steps ρ and ρw in every cell, with `**`, and takes only the merge rules from arzsim. It
knows no speed limit at the entry of a real road.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from arzsim.model.merge import Merge
from arzsim.model.merges import merge_fluxes
from arzsim.model.road import Law

# The columns of a problem's roads; godunov.c has them as a struct. A negative demand means none,
# and on the paper's roads `capacity` and `rho_c` are FAR.
COLUMNS = (
    *("cells", "dx", "rho_max", "v_ref", "gamma", "density", "speed", "relaxation", "share"),
    *("demand", "downstream_speed", "metering", "speed_limit", "fed", "ends", "piece"),
    *("capacity", "rho_c", "wave", "fall", "v_p"),
)
ROAD = np.dtype([(column, "f8") for column in COLUMNS], align=True)
FAR = 1e30  # stands for infinity, which -ffast-math does without


class State(NamedTuple):
    roads: np.ndarray
    numbers: np.ndarray  # the same memory
    rho: np.ndarray  # by road and cell
    y: np.ndarray
    v: np.ndarray
    w: np.ndarray
    # By road:
    queue: np.ndarray
    admitted: np.ndarray
    entering: np.ndarray  # the w of the last to enter
    mean: np.ndarray
    sensed: np.ndarray  # by detector, the time integrals of flow and density
    totals: np.ndarray  # time spent and distance


def simulate(problem):
    """The mean flux out of each road, and the time spent."""
    state = run(problem)
    return state.mean, state.totals[0]


def run(problem):
    advance(state := start(problem), problem)
    return state


def start(problem):
    numbers = problem.roads.copy().ravel()
    roads = numbers.view(ROAD)
    present = np.arange(int(roads["cells"].max()) + 1) < roads["cells"][:, None]
    w0 = np.array([road["speed"] + pressure(road, road["density"]) for road in roads])
    v0 = [_seen(road, road["density"], road["speed"], w) for road, w in zip(roads, w0, strict=True)]
    rho, v, w = (present * np.array(each)[:, None] for each in (roads["density"], v0, w0))
    queue, admitted, mean = np.zeros((3, len(roads)))
    sensed, entering = np.zeros((len(problem.detectors), 2)), w0 * (1 - roads["fed"])
    return State(
        roads, numbers, rho, rho * w, v, w, queue, admitted, entering, mean, sensed, np.zeros(2)
    )


def largest_w(state):
    return max(
        state.w[state.v < FAR].max(initial=0), state.entering.max(), state.roads["v_ref"].max()
    )


def advance(state, problem, w_allowed=math.inf):
    """Take the problem's steps, or those until a w is too large. Returns how many."""
    return _advance(*state, *problem[1:], w_allowed)


@njit(error_model="numpy")
def pressure(road, rho):
    return road.v_p / road.gamma * (rho / road.rho_max) ** road.gamma


@njit(error_model="numpy")
def on_v(road, rho):
    return max(
        0.0,
        road.v_ref - road.fall * rho if rho <= road.rho_c else road.wave * (road.rho_max / rho - 1),
    )


@njit(error_model="numpy")
def free_density(road, flow):
    if road.capacity == FAR:
        return road.rho_max / 2 * (1 - math.sqrt(1 - min(1, 4 * flow / road.rho_max / road.v_ref)))
    flow = min(flow, road.capacity)
    return 2 * flow / (road.v_ref + math.sqrt(max(0.0, road.v_ref**2 - 4 * road.fall * flow)))


@njit(error_model="numpy")
def _arrival_demand(road, pieces, queue, admitted):
    """The demand when the first in the queue arrived."""
    if road.piece < 0 or queue == 0:
        return road.demand
    while pieces[int(road.piece) + 1, 0] <= admitted:
        road.piece += 1
    before, level, slope = pieces[int(road.piece)]
    return math.sqrt(max(0.0, level**2 + 2 * slope * (admitted - before)))


@njit(error_model="numpy")
def _supply(road, w, ahead):
    u = min(ahead, w * road.gamma / (1 + road.gamma))
    return u * road.rho_max * ((w - u) * road.gamma / road.v_p) ** (1 / road.gamma)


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
def _advance(
    roads, numbers, rho, y, v, w, queue, admitted, entering, mean, sensed, totals,
    junctions, priorities, exits, pieces, detectors, driven, steps, weights, series, w_allowed,
):  # fmt: skip
    q, qw = np.zeros(rho.shape), np.zeros(rho.shape)  # across the upstream face of each cell
    offer, last = np.zeros(len(roads)), roads["cells"].astype(np.int64) - 1
    vehicles = queue.sum() + (rho.sum(axis=1) * roads["dx"]).sum()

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
                free = free_density(road, _arrival_demand(road, pieces, queue[r], admitted[r]))
                entering[r] = on_v(road, free) + pressure(road, free)
                room = min(_supply(road, entering[r], v[r, 0]), road.capacity)
                q[r, 0] = min(road.demand + queue[r] / dt, room)
                queue[r] = max(0.0, queue[r] + dt * (road.demand - room))
                admitted[r] += dt * q[r, 0]
            elif not road.fed:
                v0 = _seen(road, road.density, road.speed, entering[r])
                q[r, 0] = min(_flux(road, road.density, v0, entering[r], v[r, 0]), road.capacity)
            qw[r, 0] = q[r, 0] * entering[r]

        for j in range(len(junctions)):
            rule, a, b, first_exit, end_exit = junctions[j]
            wa = w[a, last[a]]
            if b >= 0:
                c, wb = exits[first_exit], w[b, last[b]]
                law = Law(roads[c].rho_max, roads[c].v_p, roads[c].gamma)
                merge = Merge(offer[a], offer[b], wa, wb, law, v[c, 0], priorities[j], FAR)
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

        for k in range(len(detectors)):
            r, i = detectors[k]
            sensed[k, 0] += dt * q[r, i + 1]
            sensed[k, 1] += dt * rho[r, i]

        before, vehicles, fastest = vehicles, queue.sum(), 0.0
        for r, road in enumerate(roads):
            ratio, kept = dt / road.dx, math.exp(-dt / road.relaxation)
            for i in range(last[r] + 1):
                qw[r, i + 1] = q[r, i + 1] * w[r, i]
                rho[r, i] = max(0.0, rho[r, i] + ratio * (q[r, i] - q[r, i + 1]))
                y[r, i] += ratio * (qw[r, i] - qw[r, i + 1])
                if rho[r, i] > 1e-20 * road.rho_max:
                    w[r, i] = y[r, i] / rho[r, i]
                p = pressure(road, rho[r, i])
                if kept < 1 or road.capacity < FAR:
                    target = min(on_v(road, rho[r, i]), road.speed_limit) + p
                    w[r, i] = target + kept * (w[r, i] - target)
                    if road.capacity < FAR:
                        w[r, i] = min(w[r, i], road.v_ref + p)
                    y[r, i] = rho[r, i] * w[r, i]
                totals[1] += dt * road.dx * (q[r, i] + q[r, i + 1]) / 2
                v[r, i] = _seen(road, rho[r, i], w[r, i] - p, w[r, i])
                vehicles += rho[r, i] * road.dx
                fastest = max(fastest, w[r, i] if v[r, i] < FAR else 0.0)
            mean[r] += weights[step] * q[r, last[r] + 1]
        totals[0] += dt * (before + vehicles) / 2
        if fastest > w_allowed:
            return step + 1
    return len(steps)
