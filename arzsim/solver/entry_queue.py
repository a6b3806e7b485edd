"""Who is first in line at an entry.

A queue is first in, first out, and a driver's w is that of the demand at which they arrived. The
queue need not list them: driver number n arrived when the demand had brought n vehicles, so a
second place in the demand's profile, counted in vehicles, tells it. Where the demand d changes at
the rate s, d² grows by 2s with each vehicle.
"""

import math

from arzsim.compiler.jit import inlined, jitable
from arzsim.compiler.tables import Table, one_case, slots
from arzsim.compiler.vectors import Vector, any_of, maximum, pick, sqrt, where
from arzsim.solver.profiles import piece_of
from arzsim.solver.records import NOWHERE, Network, Record


@inlined
def empty_queue(road: Record, profiles: Table) -> None:
    road.queue = road.peak_queue = road.admitted = road.piece_to = 0.0
    if road.demand_profile != NOWHERE:
        road.piece = profiles[road.demand_profile].current - 1


@inlined
def demand_at_arrival(network: Network, road: Record) -> Vector:
    """The demand at the time when the next driver to enter arrived."""
    waiting = road.queue > 0
    if road.demand_profile == NOWHERE or not any_of(waiting):
        return road.demand
    later = waiting & (road.admitted >= road.piece_to)
    if any_of(later):
        for slot in range(slots(road)):
            if pick(later, slot):
                profile = one_case(network.profiles[road.demand_profile], slot)
                _find_piece(one_case(road, slot), profile, network.times, network.values)
    square = road.piece_square + road.piece_growth * (road.admitted - road.piece_from)
    return where(waiting, sqrt(maximum(square, 0.0)), road.demand)


@inlined
def is_uniform(road: Record, profiles: Table) -> bool:
    """Whether all who wait arrived within the present piece of the demand."""
    if road.queue == 0 or road.demand_profile == NOWHERE:
        return True
    return road.piece == profiles[road.demand_profile].current


@jitable
def _find_piece(road: Record, profile: Record, times: Table, values: Table) -> None:
    while road.admitted >= road.piece_to and road.piece < profile.last:
        road.piece += 1
        since, until, level, rise, span = piece_of(profile, times, values, road.piece)
        start, slope = max(since, 0.0), profile.scale * rise / span
        demand = profile.scale * level + slope * (start - since)
        road.piece_square, road.piece_growth = demand * demand, 2 * slope
        road.piece_from = road.piece_to
        if until < math.inf:
            road.piece_to += (until - start) * (demand + slope * (until - start) / 2)
        else:
            road.piece_to = math.inf
