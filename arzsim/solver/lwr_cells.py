"""Godunov's scheme for the LWR model inside one road: `arzsim.model.lwr` on vectors."""

from arzsim.compiler.jit import inlined
from arzsim.compiler.vectors import WIDTH, Vector, any_of, load, store, where
from arzsim.model import lwr
from arzsim.solver.grid import EMPTY
from arzsim.solver.records import Cells, Record, law_of


@inlined
def capped_speed(occupancy: Vector, v_ref: float, limit: float) -> Vector:
    """min(V(ρ), limit), for occupancy = ρ/ρ_max."""
    return min(max(v_ref - v_ref * occupancy, 0.0), limit)


@inlined
def update_fluxes(road: Record, cells: Cells, start: int, stop: int) -> None:
    """q = min(demand, supply) across the downstream faces of the groups from `start` to `stop`."""
    v_ref, limit, per_rho = road.v_ref, road.speed_limit, 1 / road.rho_max
    critical, empty = lwr.critical_density(law_of(road), limit), EMPTY * road.rho_max
    for k in range(start, stop + 1, WIDTH):
        rho = load(cells.density, k)
        behind, ahead = min(rho, critical), max(load(cells.density, k + 1), critical)
        demand = behind * capped_speed(behind * per_rho, v_ref, limit)
        supply = ahead * capped_speed(ahead * per_rho, v_ref, limit)
        store(cells.flux, k, where(rho > empty, min(demand, supply), 0.0))


@inlined
def update_cells(road: Record, cells: Cells, start: int, stop: int, dt: float, rest: float) -> int:
    """Advance those groups from `start` to `stop` that change by more than `rest`; count them."""
    ratio = dt / road.dx
    moved, moved_from, moved_to = 0, road.last + 1, -1
    peak = load(road.peaks, 0)
    for k in range(start, stop + 1, WIDTH):
        rho = load(cells.density, k)
        gain = ratio * (load(cells.flux, k - 1) - load(cells.flux, k))
        if any_of(abs(gain) > rest * rho):
            rho = max(rho + gain, 0.0)
            store(cells.density, k, rho)
            peak = max(peak, rho)
            moved, moved_from, moved_to = moved + 1, min(moved_from, k), k
    store(road.peaks, 0, peak)
    road.moved_from, road.moved_to = moved_from, moved_to
    return moved
