"""The cells of a case and its time step."""

import math

from arzsim.compiler.jit import inlined, jitable
from arzsim.compiler.vectors import WIDTH, store
from arzsim.model.road import fastest_wave
from arzsim.solver.control import apply_extremes
from arzsim.solver.initial import entering_w
from arzsim.solver.nearby_power import set_exponent
from arzsim.solver.records import NOWHERE, Cells, Network, Record, is_lwr, law_of

# A cell with less than this part of rho_max is empty: it keeps what it has and hinders nobody.
# Without such a floor, a draining road would keep the speed of its last drivers for ever.
EMPTY = 1e-14
NO_SPEED = 1e30  # in `Cells.speed`, marks an empty cell; finite, so that 0 × NO_SPEED is 0

# A group of cells that would change by less than this, relatively, in a full step is left as it
# is, and costs nothing until a neighbour moves. Four roundings are as large.
AT_REST = 2.0**-50


@inlined
def last_group(road: Record) -> int:
    return road.last - road.last % WIDTH


@inlined
def wake(road: Record) -> None:
    road.moved_from, road.moved_to = road.first, last_group(road)


@jitable
def lay_out(network: Network, cells: Cells) -> None:
    """Give each road its cells, in the initial state. Spare cells are empty."""
    end = 0
    for i in range(len(network.roads)):
        road = network.roads[i]
        count = max(1, round(road.length / network.simulation[0].cell_size))
        road.dx = road.length / count
        road.first = end + WIDTH
        road.last = road.first + count - 1
        start, end = end, last_group(road) + WIDTH
        for k in range(start, end + WIDTH):
            rho = road.rho0 if road.first <= k <= road.last else 0.0
            cells.density[k] = rho
            cells.speed[k] = road.v0 if rho > EMPTY * road.rho_max else NO_SPEED
            cells.w[k] = road.w0
            cells.flux[k] = 0.0
        for k in range(2 * start, 2 * end):
            cells.pressure_memory[k] = cells.supply_memory[k] = 0.0
        set_exponent(cells.pressure_series[i], road.gamma)
        set_exponent(cells.supply_series[i], 1 / road.gamma)
        store(road.peaks, 0, road.rho0)
        wake(road)


@jitable
def stable_step(network: Network) -> float:
    """The time step of a whole run.

    It covers every state that can arise, since a closed exit or a metered end sends back a wave
    that no cell shows beforehand.
    """
    _bound_w(network)
    step = math.inf
    for i in range(len(network.roads)):
        road = network.roads[i]
        wave = road.v_ref if is_lwr(network) else fastest_wave(law_of(road), road.w_max)
        step = min(step, road.dx / wave)
    return network.simulation[0].cfl * step


@jitable
def _bound_w(network: Network) -> None:
    """Drivers start on a road, enter it, relax on it, or come from the junction that feeds it."""
    roads = network.roads
    for i in range(len(roads)):
        road = roads[i]
        road.w_max = road.w0 if road.rho0 > 0 else 0.0
        if road.relaxation < math.inf:  # toward V + p, which is largest at ρ = 0 or ρ_max
            road.w_max = max(road.w_max, road.v_ref, road.v_ref / road.gamma)
    for highest in (False, True):  # the entering w is monotone in the demand
        apply_extremes(network, highest)
        for i in range(len(roads)):
            road = roads[i]
            if not math.isnan(road.demand):
                road.w_max = max(road.w_max, entering_w(law_of(road), road.demand))
    spreading = True
    while spreading:
        spreading = False
        for i in range(len(roads)):
            road = roads[i]
            if road.source != NOWHERE:
                junction = network.junctions[road.source]
                for k in (junction.first, junction.second):
                    if k != NOWHERE and roads[k].w_max > road.w_max:
                        road.w_max, spreading = roads[k].w_max, True
