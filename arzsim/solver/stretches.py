"""A run as stretches of equal steps between events: records, control updates, switches of caps,
and the marks of the averaging window. Each case has its own clock, so this is for one at a time."""

import math

from arzsim.compiler.jit import inlined
from arzsim.compiler.tables import group
from arzsim.solver import tally
from arzsim.solver.alinea import update_controllers
from arzsim.solver.grid import AT_REST, highest
from arzsim.solver.profiles import switch_profiles
from arzsim.solver.recording import record
from arzsim.solver.records import LWR, Cells, Network, Record, Recording, Tallies
from arzsim.solver.time_step import adapt_step

# Sums over steps start afresh this often, so that their rounding errors stay small.
MAX_STEPS_AT_ONCE = 10_000
MAX_ADAPTIVE_STEPS = 256  # before it is seen whether w has fallen


@inlined
def is_over(clock: Record, cells: Cells) -> bool:
    return clock.step >= clock.steps or highest(cells.fastest, 0, group(clock)) > clock.w_allowed


@inlined
def _marks(clock: Record) -> tuple[float, float, float]:
    """When the window opens, its middle, and how close two events must be to be one."""
    end = clock.duration
    window = end / 10 if math.isnan(clock.average_over) else clock.average_over
    return end - window, end - window / 2, min(1e-12 * end, window / 8)


@inlined
def take_stock(clock: Record, tallies: Tallies) -> None:
    """Add up the stretch that is over."""
    opens, halfway, close = _marks(clock)
    now = clock.now
    until = clock.until if clock.step >= clock.steps else now + clock.step * clock.dt
    span = until - now
    clock.time_spent += span * clock.vehicles + clock.gained_hours
    clock.vehicles += clock.gained
    tally.divide(tallies.latest, clock.step)
    tally.add(tallies.run, tallies.latest, span)
    tally.add(tallies.record, tallies.latest, span)
    if now + close >= opens:
        tally.add(tallies.window, tallies.latest, span)
        clock.in_window += span
    if now + close >= halfway:
        tally.add(tallies.late, tallies.latest, span)
        clock.late += span
    clock.now = until


@inlined
def plan(network: Network, cells: Cells, tallies: Tallies, recording: Recording, case: int) -> bool:
    """See to the events that are due, and set up the next stretch. Returns whether there is one."""
    clock, times = network.simulation[0], recording.times
    now, end = clock.now, clock.duration
    opens, halfway, close = _marks(clock)
    due = update_controllers(network.controllers, now + close)
    while clock.recorded < len(times) and (times[clock.recorded] <= now + close or now == end):
        record(network, cells, tallies.record, recording, case, clock.recorded)
        clock.recorded += 1
    most = MAX_STEPS_AT_ONCE
    if clock.adaptive and clock.model != LWR and now < end:
        adapt_step(network, cells)
        most = MAX_ADAPTIVE_STEPS
    if now == end or not clock.max_step > 0:
        return False
    until = min(due, now + most * clock.max_step, switch_profiles(network, now + close))
    for event in (opens, halfway, times[clock.recorded] if clock.recorded < len(times) else end):
        if event > now + close:
            until = min(until, event)
    clock.until = end if until > end - close else until
    # The margin keeps a quotient that is whole but for rounding from costing one more step.
    clock.steps = max(1, math.ceil((clock.until - now) / clock.max_step * (1 - 1e-12)))
    clock.dt = dt = (clock.until - now) / clock.steps
    clock.rest = AT_REST * dt / clock.max_step
    clock.step = clock.gained = clock.gained_hours = 0.0
    relaxation = decay = math.nan
    for i in range(len(network.roads)):
        road = network.roads[i]
        if road.relaxation != relaxation:
            relaxation, decay = road.relaxation, -math.expm1(-dt / road.relaxation)
        road.decay, road.ratio = decay, dt / road.dx
    tally.clear(tallies.latest)
    return True
