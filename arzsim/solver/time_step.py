"""The longest stable step.

It covers every state that drivers of the largest w can get into, since a closed exit or a metered
end sends back a wave that no cell shows beforehand. On the paper's roads the largest w of the whole
run is known at the start. Elsewhere that bound is far too high, or there is none, and the step is
*adaptive*: it follows the largest w now present.
"""

import math

from arzsim.compiler.jit import inlined, jitable
from arzsim.compiler.tables import Table, group
from arzsim.model.road import fastest_wave
from arzsim.solver.grid import NO_SPEED
from arzsim.solver.initial import entering_w
from arzsim.solver.records import LWR, NOWHERE, Cells, Network, law_of

HEADROOM = 1.04  # w may grow by so much before an adaptive step must be chosen anew
_RUNAWAY = 1000  # a w of so many times the pressure at a standstill is a rule's mistake


@inlined
def fix_step(network: Network) -> None:
    """Set the step of a whole run, unless it is adaptive."""
    clock, roads = network.simulation[0], network.roads
    _bound_w(network)
    step = math.inf
    for i in range(len(roads)):
        road = roads[i]
        if clock.model == LWR:
            wave = max(road.v_ref, road.wave_speed) if road.real else road.v_ref
        else:
            wave = fastest_wave(law_of(road), road.w_max)
        step = min(step, road.dx / wave)
    clock.max_step, clock.w_allowed = min(clock.cfl * step, clock.duration), math.inf


@inlined
def adapt_step(network: Network, cells: Cells) -> None:
    """Set the step for the next stretch. It is NaN if w has run away."""
    clock, roads = network.simulation[0], network.roads
    present = natural = 0.0
    for i in range(len(roads)):
        road = roads[i]
        present = max(present, road.v_ref, road.inflow_w if road.source == NOWHERE else 0.0)
        for k in range(road.first, road.last + 1):
            if cells.speed[k] < NO_SPEED:
                present = max(present, cells.w[k])
        natural = max(natural, road.w_max, road.v_ref, road.p_max)
    clock.w_allowed = HEADROOM * present
    step = math.inf
    for i in range(len(roads)):
        step = min(step, roads[i].dx / fastest_wave(law_of(roads[i]), clock.w_allowed))
    sane = present <= _RUNAWAY * natural < math.inf
    clock.max_step = min(clock.cfl * step, clock.duration) if sane else math.nan
    for k in range(group(roads)):
        cells.fastest[k] = 0.0


@jitable
def _bound_w(network: Network) -> None:
    """Drivers start on a road, enter it, relax on it, or come from the junction that feeds it."""
    roads = network.roads
    for i in range(len(roads)):
        road = roads[i]
        road.w_max = road.w0 if road.rho0 > 0 else 0.0
        if road.relaxation < math.inf:  # toward V + p, which is largest at ρ = 0 or ρ_max
            road.w_max = max(road.w_max, road.v_ref, road.p_max)
        if road.has_demand:  # the entering w is monotone in the demand
            low = high = road.demand
            if road.demand_profile != NOWHERE:
                low, high = _extremes(network.profiles, road.demand_profile, network.values)
            road.w_max = max(road.w_max, entering_w(road, low), entering_w(road, high))
    spreading = True
    while spreading:
        spreading = False
        for i in range(len(roads)):
            road = roads[i]
            if road.source != NOWHERE:
                junction = network.junctions[road.source]
                for k in range(junction.incoming_from, junction.outgoing_from):
                    if roads[network.links[k]].w_max > road.w_max:
                        road.w_max, spreading = roads[network.links[k]].w_max, True


@inlined
def _extremes(profiles: Table, number: int, values: Table) -> tuple[float, float]:
    profile = profiles[number]
    low = high = values[profile.first]
    for k in range(profile.first, profile.last + 1):
        low, high = min(low, values[k]), max(high, values[k])
    return profile.scale * low, profile.scale * high
