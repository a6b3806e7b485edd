"""The flows across the ends of all roads in one step: open ends, queues and junctions.

Each is worked out anew only if something that it depends on has changed. Working it out again
gives the same bits, so it does not matter to a case what changes in the others of its vector.
"""

import math

from arzsim.compiler.jit import inlined
from arzsim.compiler.tables import slots
from arzsim.compiler.vectors import Vector, any_of, maximum, minimum, where
from arzsim.model import lwr
from arzsim.model.diverge import head_law
from arzsim.model.equilibrium import critical_density
from arzsim.model.road import sonic_speed, supply, surely_fits
from arzsim.solver.entry_queue import demand_at_arrival
from arzsim.solver.grid import EMPTY, last_group, wake
from arzsim.solver.initial import entering_w
from arzsim.solver.junctions import cross, demand_of, show_head, start_head
from arzsim.solver.records import NOWHERE, Cells, Network, Record, Scratch, law_of


@inlined
def reset_ends(road: Record, under_lwr: bool) -> None:
    """Forget the last case. NaN differs from everything, so the first step works all out."""
    start_head(road, under_lwr)
    road.offer = road.known_limit = road.known_downstream_speed = road.known_demand = math.nan
    road.arriving, road.inflow_w, road.entry_cap = 0.0, road.w0, math.inf


@inlined
def read_ends(network: Network, cells: Cells, under_lwr: bool) -> None:
    """Let every road show its first and last cell."""
    for i in range(len(network.roads)):
        road = network.roads[i]
        if any_of(road.speed_limit != road.known_limit):
            road.known_limit = road.speed_limit
            wake(road)
            if road.real:
                road.entry_cap = lwr.supply(road, 0.0, road.speed_limit)
                road.known_demand = math.nan
        road.head_changed = road.moved_from == road.first
        if road.head_changed:
            show_head(road, cells.density[road.first], cells.speed[road.first], under_lwr)
        tail_moved = road.moved_to == last_group(road)
        if tail_moved:
            read_tail(road, cells, under_lwr)
        offer = minimum(road.ready, road.metering)
        road.tail_changed = tail_moved or any_of(offer != road.offer)
        road.offer = offer


@inlined
def read_tail(road: Record, cells: Cells, under_lwr: bool) -> None:
    rho, v, w = cells.density[road.last], cells.speed[road.last], cells.w[road.last]
    ready = demand_of(road, rho, v, w, under_lwr)
    road.ready, road.tail_w = where(rho <= EMPTY * road.rho_max, 0.0, ready), w


@inlined
def cross_ends(network: Network, scratch: Scratch, dt: Vector, under_lwr: bool) -> None:
    """Set the inflow and the outflow of every road, and advance the queues."""
    roads, links = network.roads, network.links
    for i in range(len(roads)):
        road = roads[i]
        if road.has_demand:
            _admit(network, road, dt, under_lwr)
        elif road.source == NOWHERE and road.head_changed:
            _continue_upstream(road, under_lwr)
        if road.sink == NOWHERE:
            _leave(road, under_lwr)
    for j in range(len(network.junctions)):
        junction = network.junctions[j]
        changed = junction.varies
        for k in range(junction.incoming_from, junction.outgoing_from):
            changed |= roads[links[k]].tail_changed
        for k in range(junction.outgoing_from, junction.outgoing_to):
            changed |= roads[links[k]].head_changed
        if changed:
            cross(network, scratch, junction, under_lwr)


@inlined
def _room(road: Record) -> Vector:
    return minimum(supply(head_law(road), road.inflow_w, road.head_speed), road.entry_cap)


@inlined
def _continue_upstream(road: Record, under_lwr: bool) -> None:
    """Without a `demand`, the initial state goes on for ever upstream."""
    ready = demand_of(road, road.rho0, road.v0, road.w0, under_lwr)
    road.inflow = road.arriving = minimum(ready, _room(road))


@inlined
def _admit(network: Network, road: Record, dt: Vector, under_lwr: bool) -> None:
    road.arriving = road.demand
    other_drivers = False
    if not under_lwr:
        demand = demand_at_arrival(network, road)
        other_drivers = any_of(demand != road.known_demand)
        if other_drivers:
            road.known_demand, road.inflow_w = demand, entering_w(road, demand)
    wanted = road.demand + road.queue / dt
    if slots(road) > 1 and surely_fits(head_law(road), road.inflow_w, road.head_speed, wanted):
        road.room = road.entry_cap
    elif other_drivers or road.head_changed:
        road.room = _room(road)
    waiting = road.queue + dt * (road.demand - road.room)
    road.inflow = where(waiting > 0, road.room, wanted)
    road.queue = maximum(waiting, 0.0)
    road.peak_queue = maximum(road.peak_queue, waiting)
    road.admitted += dt * road.inflow


@inlined
def _leave(road: Record, under_lwr: bool) -> None:
    ahead = road.downstream_speed
    if not road.tail_changed and not any_of(ahead != road.known_downstream_speed):
        return
    road.known_downstream_speed = ahead
    if under_lwr:
        room = lwr.supply(road, critical_density(road, ahead), road.speed_limit)
        road.outflow = minimum(road.offer, room)
        return
    # Behind faster traffic the supply is the capacity, which no demand exceeds.
    road.outflow = road.offer
    hindered = ahead < sonic_speed(law_of(road), road.tail_w)
    if any_of(hindered):
        room = supply(law_of(road), road.tail_w, ahead)
        road.outflow = where(hindered, minimum(road.offer, room), road.offer)
