"""The junction rules, applied to what the roads of a network show at their ends."""

from arzsim.compiler.jit import inlined, jitable
from arzsim.model import diverge, lwr
from arzsim.model.merge import Merge, mixed_w
from arzsim.model.merges import PARETO, merge_fluxes, pareto
from arzsim.model.road import UNHINDERED, Law, demand
from arzsim.solver.records import NOWHERE, Network, Record, is_lwr, law_of


@inlined
def show_head(road: Record, rho: float, speed_seen: float, under_lwr: bool) -> None:
    """Set what traffic finds at the upstream end, where the road has this state."""
    law = law_of(road)
    if under_lwr:
        law = lwr.law_with_capacity(lwr.supply(law, rho, road.speed_limit))
    road.head_rho_max, road.head_v_ref, road.head_gamma = law
    road.head_speed = UNHINDERED if under_lwr else speed_seen


@inlined
def head_law(road: Record) -> Law:
    return Law(road.head_rho_max, road.head_v_ref, road.head_gamma)


@inlined
def demand_of(road: Record, rho: float, v: float, w: float, under_lwr: bool) -> float:
    if under_lwr:
        return lwr.demand(law_of(road), rho, road.speed_limit)
    return demand(law_of(road), rho, v, w)


@inlined
def cross(network: Network, junction: Record) -> None:
    """Set the outflow of the incoming roads and the inflow of the outgoing ones."""
    roads = network.roads
    first = roads[junction.first]
    if junction.second != NOWHERE:
        second, out = roads[junction.second], roads[network.exits[junction.exits_from]]
        merge = _merge_at(network, junction)
        first.outflow, second.outflow = merge_fluxes(int(junction.rule), merge)
        out.inflow = first.outflow + second.outflow
        if out.inflow > 0:
            out.inflow_w = mixed_w(merge, first.outflow / out.inflow)
        return
    flow, shares = first.offer, 0.0
    for i in range(junction.exits_from, junction.exits_to):
        shares += roads[network.exits[i]].share  # 1 only to the digits that were typed
    for i in range(junction.exits_from, junction.exits_to):
        out = roads[network.exits[i]]
        limit = diverge.inflow_limit(
            head_law(out), first.tail_w, out.head_speed, out.share / shares
        )
        flow = min(flow, limit)
    first.outflow = flow
    for i in range(junction.exits_from, junction.exits_to):
        out = roads[network.exits[i]]
        out.inflow, out.inflow_w = out.share / shares * flow, first.tail_w


@jitable
def merge_case(network: Network, junction: Record) -> int:
    if junction.second == NOWHERE or junction.rule != PARETO or is_lwr(network):
        return 0
    return pareto.case(_merge_at(network, junction))


@inlined
def _merge_at(network: Network, junction: Record) -> Merge:
    first, second = network.roads[junction.first], network.roads[junction.second]
    out = network.roads[network.exits[junction.exits_from]]
    return Merge(
        first.offer,
        second.offer,
        first.tail_w,
        second.tail_w,
        head_law(out),
        out.head_speed,
        junction.priority,
    )
