"""`method: godunov`: each case of a batch from its initial state to its results."""

import math

from arzsim.compiler.jit import Kernel, jitable
from arzsim.compiler.vectors import WIDTH
from arzsim.solver import tally
from arzsim.solver.control import rewind_profiles, start_controllers, update_controllers
from arzsim.solver.ends import read_ends, reset_ends
from arzsim.solver.grid import lay_out, stable_step
from arzsim.solver.initial import set_initial_state
from arzsim.solver.recording import record
from arzsim.solver.records import (
    NOWHERE,
    Cells,
    Flows,
    Network,
    Recording,
    Sweep,
    Tallies,
    Totals,
    is_lwr,
    select_case,
)
from arzsim.solver.stepping import advance

# Sums over steps start afresh this often, so that their rounding errors stay small.
MAX_STEPS_AT_ONCE = 10_000


@Kernel
def simulate_cases(
    network: Network,
    sweep: Sweep,
    cells: Cells,
    tallies: Tallies,
    flows: Flows,
    totals: Totals,
    recording: Recording,
) -> None:
    for case in range(len(flows.flux)):
        select_case(network, sweep, case)
        _start(network, cells, tallies)
        at_first = _vehicles(network, cells)
        if network.simulation[0].max_step > 0 and math.isfinite(at_first):
            _run(network, cells, tallies, totals, recording, case, at_first)
            read_ends(network, cells)
            tally.report_flows(network, tallies.window, flows, case)
            _report_totals(network, cells, tallies, totals, case, at_first)
        else:  # the pressure overflows
            totals.mass_error[case] = math.nan


@jitable
def _start(network: Network, cells: Cells, tallies: Tallies) -> None:
    rewind_profiles(network)
    for i in range(len(network.roads)):
        set_initial_state(network.roads[i], is_lwr(network))
        reset_ends(network.roads[i])
    lay_out(network, cells)
    simulation = network.simulation[0]
    simulation.max_step = min(stable_step(network), simulation.duration)
    rewind_profiles(network)
    start_controllers(network)
    for stretch in tallies:
        tally.clear(stretch)


@jitable
def _run(
    network: Network,
    cells: Cells,
    tallies: Tallies,
    totals: Totals,
    recording: Recording,
    case: int,
    vehicles: float,
) -> None:
    """Advance from event to event: records, control updates and the marks of the window."""
    simulation, times = network.simulation[0], recording.times
    end, window = simulation.duration, simulation.average_over
    if math.isnan(window):
        window = end / 10
    opens, halfway = end - window, end - window / 2
    close = min(1e-12 * end, window / 8)  # events that only rounding tells apart are one
    now = time_spent = in_window = late = 0.0
    recorded = updated = 0
    while True:
        due = update_controllers(network, now + close)
        while recorded < len(times) and (times[recorded] <= now + close or now == end):
            record(network, cells, tallies.record, recording, case, recorded)
            recorded += 1
        if now == end:
            break
        until = min(due, now + MAX_STEPS_AT_ONCE * simulation.max_step)
        for event in (opens, halfway, times[recorded] if recorded < len(times) else end):
            if event > now + close:
                until = min(until, event)
        if until > end - close:
            until = end
        gained, gained_hours, groups = advance(network, cells, now, until, tallies.latest)
        span = until - now
        time_spent += span * vehicles + gained_hours
        vehicles += gained
        updated += groups
        tally.add(tallies.run, tallies.latest, span)
        tally.add(tallies.record, tallies.latest, span)
        if now + close >= opens:
            tally.add(tallies.window, tallies.latest, span)
            in_window += span
        if now + close >= halfway:
            tally.add(tallies.late, tallies.latest, span)
            late += span
        now = until
    tally.divide(tallies.window, in_window)
    tally.divide(tallies.late, late)
    totals.time_spent[case] = time_spent
    totals.cell_updates[case] = updated * WIDTH


@jitable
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


@jitable
def _report_totals(
    network: Network, cells: Cells, tallies: Tallies, totals: Totals, case: int, at_first: float
) -> None:
    offered, left, change, largest = at_first, 0.0, 0.0, 0.0
    for i in range(len(network.roads)):
        road, mean = network.roads[i], tallies.window[i]
        totals.entry_flux[case, i] = mean.inflow
        totals.queue[case, i] = road.queue
        totals.peak_density[case, i] = max(road.peaks)
        offered += tallies.run[i].arriving
        if road.sink == NOWHERE:
            left += tallies.run[i].outflow
        # The two halves lie on either side of their mean.
        change = max(change, 2 * abs(tallies.late[i].outflow - mean.outflow))
        largest = max(largest, mean.outflow)
    totals.drift[case] = change / largest if largest > 0 else 0.0
    error = abs(_vehicles(network, cells) + left - offered)
    totals.mass_error[case] = error / offered if offered > 0 else error
