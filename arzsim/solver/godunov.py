"""`method: godunov`: each case of a batch from its initial state to its results."""

import math
from types import FunctionType
from typing import Any

from arzsim.compiler.jit import Kernel, inlined
from arzsim.compiler.tables import group, one_case, slots
from arzsim.solver import tally
from arzsim.solver.alinea import start_controllers
from arzsim.solver.ends import read_tail, reset_ends
from arzsim.solver.entry_queue import empty_queue
from arzsim.solver.grid import highest, lay_out
from arzsim.solver.initial import set_initial_state
from arzsim.solver.junctions import start_junction
from arzsim.solver.profiles import rewind_profiles
from arzsim.solver.recording import start_detectors
from arzsim.solver.records import (
    LWR,
    NOWHERE,
    Cells,
    Flows,
    Network,
    Recording,
    Scratch,
    Sweep,
    Tallies,
    Totals,
    select_case,
)
from arzsim.solver.stepping import advance
from arzsim.solver.stretches import is_over, plan, take_stock
from arzsim.solver.time_step import fix_step


def _simulate(
    network: Network,
    scratch: Scratch,
    sweep: Sweep,
    cells: Cells,
    tallies: Tallies,
    order: Any,
    flows: Flows,
    totals: Totals,
    recording: Recording,
) -> None:
    """Each row of `order` names the cases that are stepped together."""
    count = slots(network.roads)
    for row in range(len(order)):
        for slot in range(count):
            select_case(one_case(network.numbers, slot), sweep, order[row, slot])
            _start(one_case(network, slot), one_case(cells, slot), one_case(tallies, slot))
        running = count
        while running:
            for slot in range(count):
                own, own_cells = one_case(network, slot), one_case(cells, slot)
                clock, counted, case = own.simulation[0], one_case(tallies, slot), order[row, slot]
                if not clock.running or not is_over(clock, own_cells):
                    continue
                if clock.step > 0:
                    take_stock(clock, counted)
                if not plan(own, own_cells, counted, recording, case):
                    _report(own, own_cells, counted, flows, totals, case)
                    # Its slot is stepped on with the others, but never stops them again.
                    clock.running, clock.steps, clock.w_allowed = False, math.inf, math.inf
                    running -= 1
            if running:
                advance(network, scratch, cells, tallies.latest)


def _kernel(name: str) -> Kernel:
    """Numba compiles the function for each kind of table, and caches it by its name."""
    function = FunctionType(_simulate.__code__, globals(), name)
    function.__qualname__ = name
    return Kernel(function)


one_by_one, side_by_side = _kernel("one_by_one"), _kernel("side_by_side")


@inlined
def _start(network: Network, cells: Cells, tallies: Tallies) -> None:
    clock = network.simulation[0]
    rewind_profiles(network)
    for i in range(len(network.roads)):
        road = network.roads[i]
        set_initial_state(road, clock.model == LWR, road.real != 0)
        reset_ends(road, clock.model == LWR)
        empty_queue(road, network.profiles)
    for j in range(len(network.junctions)):
        start_junction(network.junctions[j])
    lay_out(network.roads, cells)
    fix_step(network)
    start_controllers(network.controllers)
    start_detectors(network)
    for stretch in tallies:
        tally.clear(stretch)
    clock.now = clock.step = clock.steps = clock.time_spent = clock.in_window = clock.late = 0.0
    clock.running, clock.recorded, clock.updated = True, 0, 0
    clock.at_first = clock.vehicles = _vehicles(network, cells)
    if not math.isfinite(clock.at_first):
        clock.max_step = math.nan


@inlined
def _vehicles(network: Network, cells: Cells) -> float:
    """On all roads and in all queues."""
    total = 0.0
    for i in range(len(network.roads)):
        road = network.roads[i]
        density = 0.0
        for k in range(road.first, road.last + 1):
            density += cells.density[k]
        total += density * road.dx + road.queue
    return total


@inlined
def _report(
    network: Network, cells: Cells, tallies: Tallies, flows: Flows, totals: Totals, case: int
) -> None:
    clock, size = network.simulation[0], group(network.roads)
    if clock.now < clock.duration:  # the pressure overflows
        totals.mass_error[case] = math.nan
        return
    tally.divide(tallies.window, clock.in_window)
    tally.divide(tallies.late, clock.late)
    offered, left, change, largest, distance, free_time = clock.at_first, 0.0, 0.0, 0.0, 0.0, 0.0
    for i in range(len(network.roads)):
        road, mean = network.roads[i], tallies.window[i]
        totals.entry_flux[case, i] = mean.inflow
        totals.queue[case, i], totals.peak_queue[case, i] = road.queue, road.peak_queue
        totals.peak_density[case, i] = highest(cells.peaks, i * size, (i + 1) * size)
        offered += tallies.run[i].arriving
        if road.sink == NOWHERE:
            left += tallies.run[i].outflow
        # The two halves lie on either side of their mean.
        change = max(change, 2 * abs(tallies.late[i].outflow - mean.outflow))
        largest = max(largest, mean.outflow)
        driven = _distance(road, cells, tallies.run[i].outflow)
        distance, free_time = distance + driven, free_time + driven / road.v_ref
        if clock.model != LWR:  # `merge_case` is that of the last state
            read_tail(road, cells, False)
            road.offer, road.head_speed = min(road.ready, road.metering), cells.speed[road.first]
    tally.report_flows(network, tallies.window, flows, case)
    totals.time_spent[case], totals.cell_updates[case] = clock.time_spent, clock.updated
    totals.distance[case], totals.delay[case] = distance, clock.time_spent - free_time
    totals.drift[case] = change / largest if largest > 0 else 0.0
    error = abs(_vehicles(network, cells) + left - offered)
    totals.mass_error[case] = error / offered if offered > 0 else error


@inlined
def _distance(road: Any, cells: Cells, left: float) -> float:
    """Those who left drove to the end, and those who remain to their cell, less the head start of
    those who were there at first."""
    moment = 0.0
    for k in range(road.cells):
        moment += (k + 0.5) * (cells.density[road.first + k] - road.rho0)
    return (left * road.cells + moment * road.dx) * road.dx
