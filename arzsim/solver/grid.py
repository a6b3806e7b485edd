"""The cells of a case, in groups that each fill a vector."""

from arzsim.compiler.jit import inlined
from arzsim.compiler.tables import Table, group
from arzsim.model.road import sonic_speed
from arzsim.solver.nearby_power import set_exponent
from arzsim.solver.records import Cells, Record, law_of

# A cell with less than this part of rho_max is empty: it keeps what it has and hinders nobody.
# Without such a floor, a draining road would keep the speed of its last drivers for ever.
EMPTY = 1e-14
NO_SPEED = 1e30  # in `Cells.speed`, marks an empty cell; finite, so that 0 × NO_SPEED is 0

# A group of cells that would change by less than this, relatively, in a full step is left as it
# is, and costs nothing until a neighbour moves. Four roundings are as large. Not so among eight
# cases, where the cells of a group are of different ones.
AT_REST = 2.0**-50


@inlined
def last_group(road: Record) -> int:
    return road.last & -group(road)


@inlined
def wake(road: Record) -> None:
    road.moved_from, road.moved_to = road.first, last_group(road)


@inlined
def lay_out(roads: Table, cells: Cells) -> None:
    """Give each road its cells, in the initial state. Spare cells are empty."""
    size, end = group(roads), 0
    for i in range(len(roads)):
        road = roads[i]
        road.first = end + size
        road.last = road.first + road.cells - 1
        start, end = end, last_group(road) + size
        for k in range(start, end + size):
            rho = road.rho0 if road.first <= k <= road.last else 0.0
            cells.density[k] = rho
            cells.speed[k] = road.v0 if rho > EMPTY * road.rho_max else NO_SPEED
            cells.w[k] = road.w0
            cells.flux[k] = 0.0
        for k in range(2 * start, 2 * end):
            cells.pressure_memory[k] = cells.supply_memory[k] = 0.0
        for k in range(i * size, (i + 1) * size):
            cells.peaks[k] = road.rho0
        set_exponent(cells.pressure_series[i], road.gamma)
        set_exponent(cells.supply_series[i], 1 / road.gamma)
        road.per_rho, road.sonic_part = 1 / road.rho_max, sonic_speed(law_of(road), 1.0)
        road.p_max, road.per_pressure = road.v_p / road.gamma, road.gamma / road.v_p
        wake(road)


@inlined
def highest(table: Table, start: int, stop: int) -> float:
    """The largest number of these rows, or NaN if there is one."""
    top = 0.0
    for k in range(start, stop):
        if table[k] > top or table[k] != table[k]:
            top = table[k]
    return top
