"""The fair point of any junction, by an interior-point method. `filling` is quicker where it holds.

Each stage maximises the level t subject to rate_i·t ≤ q_i ≤ Δ_i for the rising roads and to
G_j(F_j) ≤ Y_j, the flux of ρw, for the exits. What binds at its end binds at every optimum. So
later stages keep those fluxes, and, G being strictly convex, both F_j and Y_j of those exits. The
directions in which the fluxes may still move are the columns of `basis`.
"""

import math
from typing import Any

import numpy as np

from arzsim.compiler.jit import inlined, jitable
from arzsim.model.carrying import curvature, densest_state, marginal_w
from arzsim.model.names import MAX_JUNCTION_ROADS
from arzsim.model.node.linear import least_squares, restrict
from arzsim.model.node.records import distribute, law_of, set_rates, supply_for

# A stage maximises log t + μ Σ log(slack). Its rows are the roads' two bounds, the exits'
# conditions, the exits' curvatures, and t itself.
_N = MAX_JUNCTION_ROADS
_ROWS = 4 * _N + 1
WORK = np.dtype(
    (
        np.record,
        [
            ("basis", "f8", (_N, _N)),
            ("vector", "f8", (_N,)),
            ("start", "f8", (_N,)),  # the fluxes before a step
            ("move", "f8", (_N + 1,)),  # Newton's step for the fluxes and for t
            ("step", "f8", (_N + 1,)),  # the same along the columns of `basis`
            ("full", "f8", (_N,)),  # by exit
            ("slack", "f8", (_ROWS,)),  # infinite for a row that plays no part
            ("size", "f8", (_ROWS,)),  # of the terms of the slack
            ("before", "f8", (_ROWS,)),
            ("change", "f8", (_ROWS,)),  # of the slack, in a whole step
            ("price", "f8", (_ROWS,)),  # Lagrange's multipliers
            ("gradient", "f8", (_ROWS, _N + 1)),
            ("system", "f8", (_N + 2, _ROWS)),
        ],
    ),
    align=True,
)

_FIRST_MU, _LAST_MU = 1.0, 1e-12
_GOOD_MU = 1e-8  # enough where rounding bars the way to the last
_BINDING = 1e-6  # √μ: a slack below this part of its size is smaller than its multiplier
_ROUNDING = 1e-13
_NOTHING = 1e-100  # veh/h; squares of its inverse would soon overflow
_MOST_STEPS = 500


@jitable
def solve(incoming: Any, outgoing: Any, shares: Any, works: Any) -> None:
    """Start from admissible fluxes. `works` is one `WORK` of zeros. A failure leaves NaN."""
    work = works[0]
    columns = _start_inside(incoming, outgoing, shares, work)
    while set_rates(incoming):
        level = _highest_level(incoming, outgoing, shares, work, columns)
        left = _keep_what_binds(incoming, outgoing, shares, work, columns)
        if left == columns or math.isnan(level):
            incoming[0].flux = math.nan
            return
        columns = left


@jitable
def _start_inside(incoming: Any, outgoing: Any, shares: Any, work: Any) -> int:
    """The mean of the given fluxes, of none, and of each road's alone: the set is convex."""
    columns = 0
    for i in range(len(incoming)):
        road = incoming[i]
        alone = road.demand
        for j in range(len(outgoing)):
            share = shares[i * len(outgoing) + j]
            if share > 0:
                alone = min(alone, supply_for(outgoing[j], road.w) / share)
        road.flux = (road.flux + alone) / (len(incoming) + 2)
        road.rising = road.flux > _NOTHING
        if road.rising:
            work.basis[i, columns] = 1.0
            columns += 1
        else:
            road.flux = 0.0
    return columns


@jitable
def _highest_level(incoming: Any, outgoing: Any, shares: Any, work: Any, columns: int) -> float:
    """Follow the central path by primal-dual Newton steps, and extrapolate it to μ = 0."""
    n, m = len(incoming), len(outgoing)
    level = math.inf
    for road in incoming:
        if road.rate > 0:
            level = min(level, road.flux / road.rate / 2)
    _measure(incoming, outgoing, shares, work, level)
    mu = _FIRST_MU
    for row in range(2 * n + m):
        work.price[row] = mu / work.slack[row]
    for _ in range(_MOST_STEPS):
        _newton_step(n, m, work, columns, level, mu)
        length = _take_step(incoming, outgoing, shares, work, level, mu)
        if mu == 0 or length == 0:
            break
        reach = max(_move_prices(work, 2 * n + m, mu, length), abs(work.move[n]) / level)
        level += length * work.move[n]
        if reach < 0.5:
            mu = 0.0 if mu == _LAST_MU else max(_LAST_MU, mu * 0.01)
    return level if mu < _GOOD_MU else math.nan


@jitable
def _take_step(
    incoming: Any, outgoing: Any, shares: Any, work: Any, level: float, mu: float
) -> float:
    """Make as much of the move as stays inside, and say how much that was."""
    n = len(incoming)
    conditions = 2 * n + len(outgoing)
    for i in range(n):
        work.start[i] = incoming[i].flux
    for row in range(conditions):
        work.before[row] = work.slack[row]
    length = 1.0
    while True:
        for i in range(n):
            incoming[i].flux = work.start[i] + (length * work.move[i] if length > 0 else 0.0)
        moved = level + (length * work.move[n] if length > 0 else 0.0)
        _measure(incoming, outgoing, shares, work, moved)
        inside = moved > 0.1 * level
        for row in range(conditions):
            least = -_ROUNDING * work.size[row]  # the last step ends on the boundary
            if mu > 0:  # from close to a curved boundary, steps could only creep on
                expected = work.before[row] + min(length * work.change[row], 0.0)
                least = max(0.002 * work.before[row], 0.3 * expected)
            inside = inside and work.slack[row] >= least
        if inside or length == 0:
            return length
        length = length / 2 if length > 1e-20 else 0.0


@jitable
def _move_prices(work: Any, conditions: int, mu: float, length: float) -> float:
    """Returns the most that a whole step would change a slack or a price, relative to itself."""
    reach = 0.0
    for row in range(conditions):
        if work.before[row] < math.inf:
            price, growth = work.price[row], work.change[row] / work.before[row]
            rise = mu / work.before[row] - price * (1 + growth)
            work.price[row] = max(price + length * rise, 0.01 * mu / work.slack[row])
            reach = max(reach, max(abs(growth), abs(rise / price)))
    return reach


@jitable
def _measure(incoming: Any, outgoing: Any, shares: Any, work: Any, level: float) -> None:
    """The slack of each condition, and its gradient with respect to the fluxes and to t."""
    n, m = len(incoming), len(outgoing)
    for i in range(n):
        road = incoming[i]
        work.slack[i] = road.flux - road.rate * level if road.rising else math.inf
        work.slack[n + i] = road.demand - road.flux if road.rising else math.inf
        work.size[i], work.size[n + i] = min(level, road.demand), road.demand
        work.gradient[i, i], work.gradient[i, n] = 1.0, -road.rate
        work.gradient[n + i, i] = -1.0
    distribute(incoming, outgoing, shares)
    for j in range(m):
        out, row = outgoing[j], 2 * n + j
        work.slack[row] = math.inf
        if out.flux > 0 and not work.full[j]:
            law = law_of(out)
            u, p = densest_state(law, out.flux, out.speed)
            work.slack[row] = out.flux * (out.w - u - p)
            work.size[row] = out.flux * out.w
            bend = math.sqrt(curvature(law, out.flux, u, p, out.speed))
            for i in range(n):
                work.gradient[row, i] = shares[i * m + j] * (incoming[i].w - marginal_w(law, u, p))
                work.gradient[row + m, i] = shares[i * m + j] * bend


@jitable
def _newton_step(n: int, m: int, work: Any, columns: int, level: float, mu: float) -> None:
    """Newton's equations are the normal equations of a system that is far better conditioned."""
    conditions = 2 * n + m
    last = conditions + m
    for row in range(last):
        condition = row if row < conditions else row - m
        slack, price = work.slack[condition], work.price[condition]
        weight, wanted = 0.0, 0.0
        if slack < math.inf and row < conditions:
            weight, wanted = math.sqrt(price / slack), mu / math.sqrt(price * slack)
        elif slack < math.inf:
            weight = math.sqrt(price)
        for k in range(columns):
            along = 0.0
            for i in range(n):
                along += work.gradient[row, i] * work.basis[i, k]
            work.system[k, row] = weight * along
        work.system[columns, row] = weight * work.gradient[row, n]
        work.system[columns + 1, row] = wanted
    for k in range(columns):
        work.system[k, last] = 0.0
    work.system[columns, last], work.system[columns + 1, last] = 1 / level, 1.0
    least_squares(work.system, columns + 1, last + 1, work.step)
    work.move[n] = work.step[columns]
    for i in range(n):
        work.move[i] = 0.0
        for k in range(columns):
            work.move[i] += work.basis[i, k] * work.step[k]
    for row in range(conditions):
        work.change[row] = 0.0
        for i in range(n + 1):
            work.change[row] += work.gradient[row, i] * work.move[i]


@jitable
def _keep_what_binds(incoming: Any, outgoing: Any, shares: Any, work: Any, columns: int) -> int:
    """Take from `basis` the directions that this stage has settled. How many are left."""
    n, m = len(incoming), len(outgoing)
    for i in range(n):
        if _binds(work, i) or _binds(work, n + i):
            for k in range(n):
                work.vector[k] = k == i
            columns = restrict(work.basis, n, columns, work.vector)
    for j in range(m):
        if _binds(work, 2 * n + j):
            work.full[j] = True
            for power in range(2):
                for i in range(n):
                    work.vector[i] = shares[i * m + j] * (incoming[i].w if power else 1.0)
                columns = restrict(work.basis, n, columns, work.vector)
    for i in range(n):
        road = incoming[i]
        road.rising = False
        for k in range(columns):
            if work.basis[i, k] != 0:
                road.rising = True
        if not road.rising:
            road.flux = _within(road.flux, road.demand)
    return columns


@inlined
def _binds(work: Any, row: int) -> bool:
    return work.slack[row] < _BINDING * work.size[row]


@inlined
def _within(flux: float, demand: float) -> float:
    """A flux that misses its demand by rounding alone is the demand."""
    return demand if flux > demand * (1 - 1e-10) else max(flux, 0.0)
