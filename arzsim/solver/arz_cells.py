"""Godunov's scheme for the ARZ model inside one road, a group of cells at a time.

These are the formulas of `arzsim.model.road`, with their divisions done beforehand.
"""

from arzsim.compiler.jit import inlined
from arzsim.compiler.tables import group, load, slots, store
from arzsim.compiler.vectors import Vector, any_of, maximum, minimum, where
from arzsim.model.equilibrium import TINY
from arzsim.solver.grid import EMPTY, NO_SPEED
from arzsim.solver.lwr_cells import capped_speed
from arzsim.solver.nearby_power import nearby_power
from arzsim.solver.records import Cells, Record

# v = w − p leaves rounding noise at a standstill. A speed below this part of w is 0.
STANDSTILL = 1e-13


@inlined
def update_fluxes(road: Record, number: int, cells: Cells, start: int, stop: int) -> None:
    """q = min(demand, supply) across the downstream faces of the groups from `start` to `stop`."""
    series = cells.supply_series[number]
    for k in range(start, stop + 1, group(road)):
        v, ahead, w = load(cells.speed, k), load(cells.speed, k + 1), load(cells.w, k)
        sonic = road.sonic_part * w
        q = load(cells.density, k) * v
        hindered = minimum(v, ahead) < sonic
        if any_of(hindered):  # else all flow freely, and q needs no power
            u = minimum(ahead, sonic)
            base = (w - u) * road.per_pressure + TINY
            supply = u * road.rho_max * nearby_power(base, series, cells.supply_memory, k, hindered)
            least = where(v < sonic, supply, minimum(q, supply))
            q = where(hindered, least, q) if slots(road) > 1 else least
        store(cells.flux, k, where(v < NO_SPEED, q, 0.0))


@inlined
def update_cells(
    road: Record, number: int, cells: Cells, start: int, stop: int, rest: Vector
) -> int:
    """Advance those groups from `start` to `stop` that change by more than `rest`; count them."""
    size, series = group(road), cells.pressure_series[number]
    ratio, decay, empty = road.ratio, road.decay, EMPTY * road.rho_max
    moved, moved_from, moved_to = 0, road.last + 1, -1
    peak, fastest = load(cells.peaks, number * size), load(cells.fastest, 0)
    next_behind = load(cells.w, start - 1)
    for k in range(start, stop + 1, size):
        behind, next_behind = next_behind, load(cells.w, k + size - 1)  # before it is overwritten
        rho, w = load(cells.density, k), load(cells.w, k)
        inflow = load(cells.flux, k - 1)
        gain = ratio * (inflow - load(cells.flux, k))
        # Conserving ρw means that w moves toward the newcomers' w by their part of the vehicles.
        pull = ratio * inflow * (behind - w)
        if slots(road) == 1 and not any_of(abs(gain) > rest * rho):
            v = load(cells.speed, k)
            change = maximum(abs(pull), abs(decay * rho * (capped_speed(road, rho) - v)))
            if not any_of((change > rest * rho * w) & (v < NO_SPEED)):
                continue
        rho = maximum(rho + gain, 0.0)
        w = w + pull / maximum(rho, ratio * inflow + TINY)
        base = rho * road.per_rho + TINY
        p = road.p_max * nearby_power(base, series, cells.pressure_memory, k, True)
        v = w - p
        if road.real or any_of(decay > 0):
            # Exact for a fixed ρ, and so stable for any relaxation time.
            v = v + decay * (capped_speed(road, rho) - v)
            if road.real:
                v = minimum(v, road.v_ref)
                w = v + p
            else:
                w = where(decay > 0, v + p, w) if slots(road) > 1 else v + p
        store(cells.density, k, rho)
        store(cells.w, k, w)
        store(cells.speed, k, where(rho > empty, where(v > STANDSTILL * w, v, 0.0), NO_SPEED))
        peak, fastest = maximum(rho, peak), maximum(fastest, where(rho > empty, w, 0.0))
        moved, moved_from, moved_to = moved + 1, min(moved_from, k), k
    store(cells.peaks, number * size, peak)
    store(cells.fastest, 0, fastest)
    road.moved_from, road.moved_to = moved_from, moved_to
    return moved
