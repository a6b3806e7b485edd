"""Godunov's scheme for the LWR model inside one road: `arzsim.model.lwr`, a group at a time."""

from arzsim.compiler.jit import inlined
from arzsim.compiler.tables import group, load, slots, store
from arzsim.compiler.vectors import Vector, any_of, maximum, minimum, where
from arzsim.model.equilibrium import critical_density, speed
from arzsim.solver.grid import EMPTY
from arzsim.solver.records import Cells, Record


@inlined
def capped_speed(road: Record, rho: Vector) -> Vector:
    """`equilibrium.speed` under the road's limit, without a division on the paper's roads."""
    if road.real:
        return speed(road, rho, road.speed_limit)
    return minimum(maximum(road.v_ref - road.v_ref * (rho * road.per_rho), 0.0), road.speed_limit)


@inlined
def update_fluxes(road: Record, cells: Cells, start: int, stop: int) -> None:
    """q = min(demand, supply) across the downstream faces of the groups from `start` to `stop`."""
    critical, empty = critical_density(road, road.speed_limit), EMPTY * road.rho_max
    for k in range(start, stop + 1, group(road)):
        rho = load(cells.density, k)
        behind, ahead = minimum(rho, critical), maximum(load(cells.density, k + 1), critical)
        demand, supply = behind * capped_speed(road, behind), ahead * capped_speed(road, ahead)
        store(cells.flux, k, where(rho > empty, minimum(demand, supply), 0.0))


@inlined
def update_cells(
    road: Record, number: int, cells: Cells, start: int, stop: int, rest: Vector
) -> int:
    """Advance those groups from `start` to `stop` that change by more than `rest`; count them."""
    size, ratio = group(road), road.ratio
    moved, moved_from, moved_to = 0, road.last + 1, -1
    peak = load(cells.peaks, number * size)
    for k in range(start, stop + 1, size):
        rho = load(cells.density, k)
        gain = ratio * (load(cells.flux, k - 1) - load(cells.flux, k))
        if slots(road) > 1 or any_of(abs(gain) > rest * rho):
            rho = maximum(rho + gain, 0.0)
            store(cells.density, k, rho)
            peak = maximum(rho, peak)
            moved, moved_from, moved_to = moved + 1, min(moved_from, k), k
    store(cells.peaks, number * size, peak)
    road.moved_from, road.moved_to = moved_from, moved_to
    return moved
