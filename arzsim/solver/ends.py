"""The flows across the ends of all roads in one step: open ends, queues and junctions.

Each is worked out anew only if something that it depends on has changed.
"""

import math

from arzsim.compiler.jit import inlined, jitable
from arzsim.model import lwr
from arzsim.model.road import sonic_speed, speed_seen, supply
from arzsim.solver.grid import EMPTY, last_group, wake
from arzsim.solver.initial import entering_w
from arzsim.solver.junctions import cross, demand_of, head_law, show_head
from arzsim.solver.records import NOWHERE, Cells, Network, Record, is_lwr, law_of


@jitable
def reset_ends(road: Record) -> None:
    """Forget the last case. NaN differs from everything, so the first step works all out."""
    road.offer = road.head_speed = road.known_limit = road.known_downstream_speed = math.nan
    road.arriving = math.nan if road.source == NOWHERE else 0.0
    road.queue, road.inflow_w = 0.0, road.w0


@inlined
def read_ends(network: Network, cells: Cells) -> None:
    """Let every road show its first and last cell."""
    under_lwr = is_lwr(network)
    for i in range(len(network.roads)):
        road = network.roads[i]
        new_limit = road.speed_limit != road.known_limit
        if new_limit:
            road.known_limit = road.speed_limit
            wake(road)
        road.head_changed = road.moved_from == road.first
        if road.head_changed:
            show_head(road, cells.density[road.first], cells.speed[road.first], under_lwr)
        road.tail_changed = road.moved_to == last_group(road)
        if road.tail_changed:
            rho, v, w = cells.density[road.last], cells.speed[road.last], cells.w[road.last]
            empty = rho <= EMPTY * road.rho_max
            road.ready = 0.0 if empty else demand_of(road, rho, v, w, under_lwr)
            road.tail_w = w
        offer = min(road.ready, road.metering)
        road.tail_changed |= offer != road.offer
        road.offer = offer


@inlined
def cross_ends(network: Network, dt: float) -> None:
    """Set the inflow and the outflow of every road, and advance the queues."""
    roads, under_lwr = network.roads, is_lwr(network)
    for i in range(len(roads)):
        if roads[i].source == NOWHERE:
            _enter(roads[i], dt, under_lwr)
        if roads[i].sink == NOWHERE:
            _leave(roads[i], under_lwr)
    for j in range(len(network.junctions)):
        junction = network.junctions[j]
        changed = roads[junction.first].tail_changed
        if junction.second != NOWHERE:
            changed |= roads[junction.second].tail_changed
        for i in range(junction.exits_from, junction.exits_to):
            changed |= roads[network.exits[i]].head_changed
        if changed:
            cross(network, junction)


@inlined
def _enter(road: Record, dt: float, under_lwr: bool) -> None:
    if math.isnan(road.demand):  # the initial state goes on for ever upstream
        if road.head_changed:
            room = supply(head_law(road), road.w0, road.head_speed)
            road.inflow = min(demand_of(road, road.rho0, road.v0, road.w0, under_lwr), room)
            road.arriving = road.inflow
        return
    new_demand = road.demand != road.arriving
    if new_demand:
        road.arriving = road.demand
        road.inflow_w = lwr.COMMON_W if under_lwr else entering_w(law_of(road), road.demand)
    if new_demand or road.head_changed:
        road.room = supply(head_law(road), road.inflow_w, road.head_speed)
    waiting = road.queue + dt * (road.demand - road.room)
    if waiting > 0:
        road.inflow, road.queue = road.room, waiting
    else:
        road.inflow, road.queue = road.demand + road.queue / dt, 0.0


@inlined
def _leave(road: Record, under_lwr: bool) -> None:
    ahead = road.downstream_speed
    if math.isnan(ahead):
        ahead = speed_seen(road.rho0, road.v0)
    if not road.tail_changed and ahead == road.known_downstream_speed:
        return
    road.known_downstream_speed = ahead
    law = law_of(road)
    if under_lwr:
        room = lwr.supply(law, lwr.density_at_speed(law, ahead), road.speed_limit)
    elif ahead < sonic_speed(law, road.tail_w):
        room = supply(law, road.tail_w, ahead)
    else:
        room = math.inf  # the supply is the capacity, which no demand exceeds
    road.outflow = min(road.offer, room)
