"""Godunov's scheme for the ARZ model inside one road, a group of `WIDTH` cells at a time.

These are the formulas of `arzsim.model.road` on vectors.
"""

from arzsim.compiler.jit import inlined
from arzsim.compiler.vectors import WIDTH, any_of, load, store, where
from arzsim.model.road import sonic_speed
from arzsim.solver.grid import EMPTY, NO_SPEED
from arzsim.solver.lwr_cells import capped_speed
from arzsim.solver.nearby_power import nearby_power
from arzsim.solver.records import Cells, Record, law_of

# v = w − p leaves rounding noise at a standstill. A speed below this part of w is 0.
STANDSTILL = 1e-13
_TINY = 1e-300  # spares an empty cell a division by 0


@inlined
def update_fluxes(road: Record, series: Record, cells: Cells, start: int, stop: int) -> None:
    """q = min(demand, supply) across the downstream faces of the groups from `start` to `stop`."""
    sonic_part = sonic_speed(law_of(road), 1.0)
    rho_max, per_pressure = road.rho_max, road.gamma / road.v_ref
    for k in range(start, stop + 1, WIDTH):
        v, ahead, w = load(cells.speed, k), load(cells.speed, k + 1), load(cells.w, k)
        sonic = sonic_part * w
        q = load(cells.density, k) * v
        if any_of(min(v, ahead) < sonic):  # else all flow freely, and q needs no power
            u = min(ahead, sonic)
            base = (w - u) * per_pressure + _TINY
            supply = u * rho_max * nearby_power(base, series, cells.supply_memory, k)
            q = where(v < sonic, supply, min(q, supply))
        store(cells.flux, k, where(v < NO_SPEED, q, 0.0))


@inlined
def update_cells(
    road: Record, series: Record, cells: Cells, start: int, stop: int, dt: float, rest: float
) -> int:
    """Advance those groups from `start` to `stop` that change by more than `rest`; count them."""
    ratio, decay = dt / road.dx, road.decay
    v_ref, limit, per_rho = road.v_ref, road.speed_limit, 1 / road.rho_max
    p_max, empty = v_ref / road.gamma, EMPTY * road.rho_max
    moved, moved_from, moved_to = 0, road.last + 1, -1
    peak, next_behind = load(road.peaks, 0), load(cells.w, start - 1)
    for k in range(start, stop + 1, WIDTH):
        behind, next_behind = next_behind, load(cells.w, k + WIDTH - 1)  # before it is overwritten
        rho, w = load(cells.density, k), load(cells.w, k)
        inflow = load(cells.flux, k - 1)
        gain = ratio * (inflow - load(cells.flux, k))
        # Conserving ρw means that w moves toward the newcomers' w by their part of the vehicles.
        pull = ratio * inflow * (behind - w)
        if not any_of(abs(gain) > rest * rho):
            v = load(cells.speed, k)
            gap = capped_speed(rho * per_rho, v_ref, limit) - v
            change = max(abs(pull), abs(decay * rho * gap))
            if not any_of((change > rest * rho * w) & (v < NO_SPEED)):
                continue
        rho = max(rho + gain, 0.0)
        w = w + pull / max(rho, ratio * inflow + _TINY)
        p = p_max * nearby_power(rho * per_rho + _TINY, series, cells.pressure_memory, k)
        v = w - p
        if decay > 0:  # exact for a fixed ρ, and so stable for any relaxation time
            v = v + decay * (capped_speed(rho * per_rho, v_ref, limit) - v)
            w = v + p
        store(cells.density, k, rho)
        store(cells.w, k, w)
        store(cells.speed, k, where(rho > empty, where(v > STANDSTILL * w, v, 0.0), NO_SPEED))
        peak = max(peak, rho)
        moved, moved_from, moved_to = moved + 1, min(moved_from, k), k
    store(road.peaks, 0, peak)
    road.moved_from, road.moved_to = moved_from, moved_to
    return moved
