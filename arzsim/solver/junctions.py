"""The junction rules, applied to what the roads of a network show at their ends."""

from arzsim.compiler.jit import inlined, jitable
from arzsim.compiler.tables import Table, one_case, slots
from arzsim.compiler.vectors import Vector, any_of, pick, where
from arzsim.model import diverge, lwr
from arzsim.model.diverge import head_law
from arzsim.model.merge import Merge, mixed_supply, mixed_w
from arzsim.model.merges import PARETO, apply_rule, pareto, serves_all_that_fits
from arzsim.model.node import node_fluxes
from arzsim.model.road import UNHINDERED, demand, surely_fits
from arzsim.solver.records import DIVERGE, LWR, MERGE, Network, Record, Scratch, law_of


@inlined
def show_head(road: Record, rho: Vector, speed_seen: Vector, under_lwr: bool) -> None:
    """Set what traffic finds at the upstream end, where the road has this state."""
    if under_lwr:
        road.room = lwr.supply(road, rho, road.speed_limit)
        _show_supply(road, road.room)
    else:
        road.head_speed = speed_seen


@inlined
def _show_supply(road: Record, supply: Vector) -> None:
    road.head_rho_max = lwr.law_with_capacity(supply).rho_max


@inlined
def start_head(road: Record, under_lwr: bool) -> None:
    """Set what stays the same at the upstream end."""
    law = lwr.law_with_capacity(0.0) if under_lwr else law_of(road)
    road.head_rho_max, road.head_v_ref, road.head_gamma = law
    road.head_speed = UNHINDERED


@inlined
def start_junction(junction: Record) -> None:
    junction.shares_known = False
    junction.serves_all = 1.0 if serves_all_that_fits(int(junction.rule)) else 0.0


@inlined
def demand_of(road: Record, rho: Vector, v: Vector, w: Vector, under_lwr: bool) -> Vector:
    if under_lwr:
        return lwr.demand(road, rho, road.speed_limit)
    return demand(law_of(road), rho, v, w)


@inlined
def cross(network: Network, scratch: Scratch, junction: Record, under_lwr: bool) -> None:
    """Set the outflow of the incoming roads and the inflow of the outgoing ones."""
    roads, links = network.roads, network.links
    if under_lwr:
        _drop_supplies(network, junction)
    if junction.shape == MERGE:
        out = roads[links[junction.outgoing_from]]
        _cross_merge(junction, roads[junction.first], roads[junction.second], out, under_lwr)
    elif junction.shape == DIVERGE:
        start, stop = junction.outgoing_from, junction.outgoing_to
        if junction.varies or not junction.shares_known:
            for k in range(start, stop):
                roads[links[k]].share = _share(network.turns, junction, 0, k - start)
            junction.shares_known = True
        diverge.cross(roads[junction.first], roads, links, start, stop)
    else:
        for slot in range(slots(junction)):
            _cross_node(one_case(network, slot), scratch, one_case(junction, slot))


@jitable
def _share(turns: Table, junction: Record, i: int, k: int) -> Vector:
    """Of the i-th incoming road for the k-th outgoing one. Typed shares sum only nearly to 1."""
    exits = junction.outgoing_to - junction.outgoing_from
    start = junction.turns_from + i * exits
    total = turns[start].share
    for other in range(1, exits):
        total += turns[start + other].share
    return turns[start + k].share / total


@inlined
def _drop_supplies(network: Network, junction: Record) -> None:
    """Under LWR, a real road's capacity drop acts at the junction that feeds it."""
    roads, links = network.roads, network.links
    for k in range(junction.outgoing_to - junction.outgoing_from):
        out = roads[links[junction.outgoing_from + k]]
        if out.real:
            wanted = 0.0
            for i in range(junction.outgoing_from - junction.incoming_from):
                offer = roads[links[junction.incoming_from + i]].offer
                wanted += offer * _share(network.turns, junction, i, k)
            _show_supply(out, lwr.dropped_supply(out, out.room, wanted))


@inlined
def _merge_of(
    junction: Record, first: Record, second: Record, out: Record, under_lwr: bool
) -> Merge:
    return Merge(
        first.offer,
        second.offer,
        first.tail_w,
        second.tail_w,
        head_law(out),
        out.head_speed,
        junction.priority,
        where(under_lwr, lwr.COMMON_W, out.largest_w),
    )


@inlined
def _cross_merge(
    junction: Record, first: Record, second: Record, out: Record, under_lwr: bool
) -> None:
    """Rules take one case at a time. Of eight cases, only those short of supply need to ask."""
    asks = True
    if slots(junction) > 1:
        merge = _merge_of(junction, first, second, out, under_lwr)
        wanted = merge.demand1 + merge.demand2
        z = where(wanted > 0, merge.demand1 / wanted, 0.0)
        first.outflow, second.outflow = merge.demand1, merge.demand2
        out.inflow, out.inflow_w = wanted, mixed_w(merge, z)
        asks = junction.serves_all < 1
        if not surely_fits(merge.law, out.inflow_w, merge.speed, wanted):
            asks = asks | (wanted > mixed_supply(merge, z))
    if any_of(asks):
        for slot in range(slots(junction)):
            if pick(asks, slot):
                roads = one_case(first, slot), one_case(second, slot), one_case(out, slot)
                _ask_rule(one_case(junction, slot), *roads, under_lwr)


@inlined
def _ask_rule(
    junction: Record, first: Record, second: Record, out: Record, under_lwr: bool
) -> None:
    merge = _merge_of(junction, first, second, out, under_lwr)
    first.outflow, second.outflow, w = apply_rule(int(junction.rule), merge)
    out.inflow = first.outflow + second.outflow
    if out.inflow > 0:
        out.inflow_w = w


@jitable
def _cross_node(network: Network, scratch: Scratch, junction: Record) -> None:
    roads, links = network.roads, network.links
    n = junction.outgoing_from - junction.incoming_from
    m = junction.outgoing_to - junction.outgoing_from
    for i in range(n):
        road, asked = roads[links[junction.incoming_from + i]], scratch.incoming[i]
        asked.demand, asked.w, asked.priority = road.offer, road.tail_w, road.priority
        for k in range(m):
            scratch.shares[i * m + k] = _share(network.turns, junction, i, k)
    for k in range(m):
        road, given = roads[links[junction.outgoing_from + k]], scratch.outgoing[k]
        given.rho_max, given.v_ref, given.gamma = head_law(road)
        given.speed = road.head_speed
    solver = int(network.simulation[0].node_solver)
    node_fluxes(solver, scratch.incoming[:n], scratch.outgoing[:m], scratch.shares)
    for i in range(n):
        roads[links[junction.incoming_from + i]].outflow = scratch.incoming[i].flux
    for k in range(m):
        road = roads[links[junction.outgoing_from + k]]
        road.inflow, road.inflow_w = scratch.outgoing[k].flux, scratch.outgoing[k].w


@inlined
def merge_case(network: Network, junction: Record) -> int:
    if junction.shape != MERGE or junction.rule != PARETO or network.simulation[0].model == LWR:
        return 0
    roads = network.roads
    out = roads[network.links[junction.outgoing_from]]
    return pareto.case(
        _merge_of(junction, roads[junction.first], roads[junction.second], out, False)
    )
