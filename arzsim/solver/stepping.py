"""One step after another, until some case comes to the end of its stretch of equal steps."""

from arzsim.compiler.jit import inlined, jitable
from arzsim.compiler.tables import Table, group, load, one_case, slots, store
from arzsim.compiler.vectors import Vector, any_of
from arzsim.solver import arz_cells, lwr_cells, tally
from arzsim.solver.alinea import apply_controllers
from arzsim.solver.ends import cross_ends, read_ends
from arzsim.solver.entry_queue import is_uniform
from arzsim.solver.grid import last_group
from arzsim.solver.profiles import apply_profiles, constant_until
from arzsim.solver.recording import sense
from arzsim.solver.records import LWR, NOWHERE, Cells, Network, Record, Scratch


@jitable
def advance(network: Network, scratch: Scratch, cells: Cells, passed: Table) -> None:
    """Adds to `passed` the flows across the roads' ends in each step."""
    roads, clock = network.roads, network.simulation[0]
    start, dt, step, under_lwr = clock.now, clock.dt, clock.step, clock.model == LWR
    gained, gained_hours, updated = clock.gained, clock.gained_hours, 0
    while True:
        now = start + step * dt
        apply_profiles(network, now, start + (step + 1) * dt)
        apply_controllers(network, cells, dt)
        read_ends(network, cells, under_lwr)
        cross_ends(network, scratch, dt, under_lwr)
        moved = _update_roads(roads, cells, clock.rest, under_lwr)
        repeats = 1
        if slots(roads) == 1 and moved == 0 and len(network.controllers) == 0:
            clock.step = step
            repeats += _skip_equal_steps(
                one_case(roads, 0), one_case(network.profiles, 0), one_case(clock, 0)
            )
        gain = 0.0
        for i in range(len(roads)):
            road = roads[i]
            tally.count(passed[i], road, repeats)
            gain += road.arriving - (road.outflow if road.sink == NOWHERE else 0.0)
        span = repeats * dt
        sense(network, cells, span)
        gained_hours += span * (gained + span * gain / 2)
        gained += span * gain
        updated += moved
        step += repeats
        if any_of(step >= clock.steps) or any_of(load(cells.fastest, 0) > clock.w_allowed):
            break
    clock.step, clock.gained, clock.gained_hours = step, gained, gained_hours
    for slot in range(slots(roads)):
        one_case(clock, slot).updated += updated * group(roads)


@inlined
def _update_roads(roads: Table, cells: Cells, rest: Vector, under_lwr: bool) -> int:
    size, moved = group(roads), 0
    for i in range(len(roads)):
        road = roads[i]
        start, stop = road.last + 1, -1
        outflow_before = cells.flux[road.last]
        if road.moved_to >= 0:
            start = max(road.moved_from - size, road.first)
            inner = min(road.moved_to, road.last - 1)  # the flux at the end is `road.outflow`
            if under_lwr:
                lwr_cells.update_fluxes(road, cells, start, inner)
            else:
                arz_cells.update_fluxes(road, i, cells, start, inner)
            stop = min(road.moved_to + size, last_group(road))
        if _pass_inflow(road, cells):
            start, stop = road.first, max(stop, road.first)
        if slots(road) > 1 or any_of(road.outflow != outflow_before):
            start, stop = min(start, last_group(road)), last_group(road)
        if stop >= 0:
            # Also into the spare cells: with as much leaving as entering, they stay empty.
            store(cells.flux, road.last, road.outflow)
            if under_lwr:
                moved += lwr_cells.update_cells(road, i, cells, start, stop, rest)
            else:
                moved += arz_cells.update_cells(road, i, cells, start, stop, rest)
    return moved


@inlined
def _pass_inflow(road: Record, cells: Cells) -> bool:
    """Put what enters into the spare cell before the road. Returns whether that may be new."""
    before = road.first - 1
    if slots(road) == 1 and not any_of(
        (cells.flux[before] != road.inflow) | (cells.w[before] != road.inflow_w)
    ):
        return False
    cells.flux[before], cells.w[before] = road.inflow, road.inflow_w
    return True


@jitable
def _skip_equal_steps(roads: Table, profiles: Table, clock: Record) -> int:
    """After a step in which no cell moved, skip those of the stretch that would repeat it."""
    for i in range(len(roads)):
        road = roads[i]
        if road.has_demand and road.inflow > road.arriving:
            return 0  # a queue is running out
        if clock.model != LWR and not is_uniform(road, profiles):
            return 0  # other drivers are about to enter
    now, dt = clock.now + clock.step * clock.dt, clock.dt
    constant = (constant_until(profiles, now) - now) / dt - 2
    skipped = int(max(0.0, min(clock.steps - clock.step - 1, constant)))
    for i in range(len(roads)):
        road = roads[i]
        if road.has_demand:
            road.queue += skipped * dt * (road.arriving - road.inflow)
            road.peak_queue = max(road.peak_queue, road.queue)
            road.admitted += skipped * dt * road.inflow
    return skipped
