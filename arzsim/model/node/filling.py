"""Raise all fluxes in proportion to the priorities; stop each at its demand or at a full exit.

That is the node model of Tampère, Corthout, Cattrysse and Immers (2011), with supplies that depend
on the mix. It finds the fair point unless a road that a full exit would stop has w > G′ there.
"""

import math
from typing import Any

from arzsim.compiler.jit import inlined, jitable
from arzsim.model.carrying import marginal_w_when_full, tangent
from arzsim.model.merge import SAME_W, Merge
from arzsim.model.merges.pareto import rest_of_supply
from arzsim.model.node.records import distribute, law_of, set_rates, supply_for


@inlined
def restart(incoming: Any, served_from: float) -> None:
    """Roads with at least this w get their demand. The others rise from 0."""
    for road in incoming:
        road.flux = road.demand if road.w >= served_from else 0.0
        road.rising = road.flux < road.demand


@jitable
def fill(incoming: Any, outgoing: Any, shares: Any) -> bool:
    """Go on from admissible fluxes. Whether it got to the fair point."""
    m = len(outgoing)
    distribute(incoming, outgoing, shares)
    while set_rates(incoming):
        step, full = _step_to_a_demand(incoming), -1
        for j in range(m):
            allowed = _step_allowed(incoming, outgoing, shares, j, step)
            if allowed < step:
                step, full = allowed, j
        _advance(incoming, step)
        distribute(incoming, outgoing, shares)
        if full >= 0:
            out = outgoing[full]
            marginal = marginal_w_when_full(law_of(out), out.w, out.speed)
            for i in range(len(incoming)):
                if incoming[i].rising and shares[i * m + full] > 0:
                    if out.flux > 0 and incoming[i].w * SAME_W > marginal:
                        return False
                    incoming[i].rising = False
    return True


@jitable
def start_fast_drivers(incoming: Any, out: Any) -> None:
    """For a single exit: fluxes from which `fill` reaches the fair point.

    Roads pass beyond their share, in order of w, while w > G′. For the w whose turn it is, G may be
    replaced by its tangent of that slope up to the flow where the two touch, so all is linear.
    """
    served_from = math.inf
    while True:
        restart(incoming, served_from)
        top = 0.0
        for road in incoming:
            top = max(top, road.rising * road.w)
        served_from = top * SAME_W
        if top == 0 or _reaches_tangent(incoming, out, top):
            return


@jitable
def _reaches_tangent(incoming: Any, out: Any, slope: float) -> bool:
    """Raise the fluxes until G′ = slope, within that tangent of G. Whether they get there."""
    to_go, room = tangent(law_of(out), slope, out.speed)
    for road in incoming:
        to_go -= road.flux
        room -= road.flux * (slope - road.w)
    crowded = False
    while to_go > 0 and set_rates(incoming):
        gain, cost = 0.0, 0.0
        for road in incoming:
            gain += road.rate
            if road.w < slope * SAME_W:
                cost += road.rate * (slope - road.w)
        to_touch = to_go / gain
        to_crowd = max(room, 0.0) / cost if cost > 0 else math.inf
        step = min(_step_to_a_demand(incoming), to_touch, to_crowd)
        _advance(incoming, step)
        to_go = 0.0 if step == to_touch else to_go - step * gain
        room -= step * cost
        crowded = crowded or step == to_crowd
        for road in incoming:
            if crowded and (road.w < slope * SAME_W or to_go <= 0):
                road.rising = False
    return to_go <= 0


@inlined
def _step_allowed(incoming: Any, outgoing: Any, shares: Any, j: int, step: float) -> float:
    """As much of the step as exit j can take: a merge of what it has with what is added."""
    out, gain, carried = outgoing[j], 0.0, 0.0
    for i in range(len(incoming)):
        part = shares[i * len(outgoing) + j] * incoming[i].rate
        gain += part
        carried += part * incoming[i].w
    total = out.flux + gain * step
    if total == out.flux:
        return step
    supply = supply_for(out, (out.flux * out.w + carried * step) / total)
    if total <= supply:
        return step
    if out.flux == 0:
        return supply / gain
    merge = Merge(out.flux, gain * step, out.w, carried / gain, law_of(out), out.speed, 0.0, 0.0)
    return rest_of_supply(merge, 0.0, supply - out.flux) / gain


@inlined
def _step_to_a_demand(incoming: Any) -> float:
    step = math.inf
    for road in incoming:
        step = min(step, _step_to_demand(road))
    return step


@inlined
def _step_to_demand(road: Any) -> float:
    return (road.demand - road.flux) / road.rate if road.rate > 0 else math.inf


@inlined
def _advance(incoming: Any, step: float) -> None:
    for road in incoming:
        if _step_to_demand(road) <= step:
            road.flux, road.rising = road.demand, False
        else:
            road.flux = min(road.flux + road.rate * step, road.demand)
