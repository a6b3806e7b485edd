"""Advancing one case over a stretch of time, in equal steps."""

import math
from typing import Any

from arzsim.compiler.jit import inlined, jitable
from arzsim.compiler.vectors import WIDTH, store
from arzsim.solver import arz_cells, lwr_cells, tally
from arzsim.solver.control import apply_controllers, apply_profiles, constant_until
from arzsim.solver.ends import cross_ends, read_ends
from arzsim.solver.grid import AT_REST, last_group
from arzsim.solver.records import NOWHERE, Cells, Network, Record, is_lwr


@jitable
def advance(
    network: Network, cells: Cells, start: float, end: float, passed: Any
) -> tuple[float, float, int]:
    """Step from `start` to `end`, and tally in `passed` the mean flows across the roads' ends.

    Returns the vehicles that the network gained, the time integral of that gain, and the number
    of groups of cells that were updated.
    """
    roads, max_step = network.roads, network.simulation[0].max_step
    # The margin keeps a quotient that is whole but for rounding from costing one more step.
    steps = max(1, math.ceil((end - start) / max_step * (1 - 1e-12)))
    dt = (end - start) / steps
    rest = AT_REST * dt / max_step
    for i in range(len(roads)):
        roads[i].decay = -math.expm1(-dt / roads[i].relaxation)
    tally.clear(passed)
    gained = gained_hours = 0.0
    updated = step = 0
    while step < steps:
        now = start + step * dt
        apply_profiles(network, now, start + (step + 1) * dt)
        apply_controllers(network, cells, dt)
        read_ends(network, cells)
        cross_ends(network, dt)
        moved = _update_roads(network, cells, dt, rest)
        repeats = 1 if moved else 1 + _skip_equal_steps(network, now, dt, steps - step - 1)
        gain = 0.0
        for i in range(len(roads)):
            road = roads[i]
            tally.count(passed[i], road, repeats)
            gain += road.arriving - (road.outflow if road.sink == NOWHERE else 0.0)
        span = repeats * dt
        gained_hours += span * (gained + span * gain / 2)
        gained += span * gain
        updated += moved
        step += repeats
    tally.divide(passed, steps)
    return gained, gained_hours, updated


@inlined
def _update_roads(network: Network, cells: Cells, dt: float, rest: float) -> int:
    under_lwr = is_lwr(network)
    moved = 0
    for i in range(len(network.roads)):
        road = network.roads[i]
        start, stop = road.last + 1, -1
        outflow_before = cells.flux[road.last]
        if road.moved_to >= 0:
            start = max(road.moved_from - WIDTH, road.first)
            if under_lwr:
                lwr_cells.update_fluxes(road, cells, start, road.moved_to)
            else:
                arz_cells.update_fluxes(road, cells.supply_series[i], cells, start, road.moved_to)
            stop = min(road.moved_to + WIDTH, last_group(road))
        if _pass_inflow(road, cells):
            start, stop = road.first, max(stop, road.first)
        if road.outflow != outflow_before:
            start, stop = min(start, last_group(road)), last_group(road)
        if stop >= 0:
            # Also into the spare cells: with as much leaving as entering, they stay empty.
            store(cells.flux, road.last, road.outflow)
            if under_lwr:
                moved += lwr_cells.update_cells(road, cells, start, stop, dt, rest)
            else:
                moved += arz_cells.update_cells(
                    road, cells.pressure_series[i], cells, start, stop, dt, rest
                )
    return moved


@inlined
def _pass_inflow(road: Record, cells: Cells) -> bool:
    """Put what enters into the spare cell before the road. Returns whether that is new."""
    before = road.first - 1
    if cells.flux[before] == road.inflow and cells.w[before] == road.inflow_w:
        return False
    cells.flux[before], cells.w[before] = road.inflow, road.inflow_w
    return True


@jitable
def _skip_equal_steps(network: Network, now: float, dt: float, most: int) -> int:
    """After a step in which no cell moved, skip up to `most` steps that would repeat it."""
    roads = network.roads
    if len(network.controllers) > 0:
        return 0
    for i in range(len(roads)):
        if roads[i].source == NOWHERE and roads[i].inflow > roads[i].arriving:
            return 0  # a queue is running out
    skipped = int(max(0.0, min(most, (constant_until(network, now) - now) / dt - 2)))
    for i in range(len(roads)):
        if roads[i].source == NOWHERE:
            roads[i].queue += skipped * dt * (roads[i].arriving - roads[i].inflow)
    return skipped
