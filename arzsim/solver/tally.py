"""Counting what crosses the ends of the roads, and the results that follow from the counts."""

import math
from typing import Any

from arzsim.compiler.jit import inlined, jitable
from arzsim.solver.junctions import merge_case
from arzsim.solver.records import NOWHERE, Flows, Network, Record, is_lwr


@inlined
def clear(tallies: Any) -> None:
    for i in range(len(tallies)):
        tally = tallies[i]
        tally.arriving = tally.inflow = tally.offer = tally.outflow = tally.outflow_w = 0.0


@inlined
def count(tally: Record, road: Record, weight: float) -> None:
    """Add the road's present flows."""
    tally.arriving += weight * road.arriving
    tally.inflow += weight * road.inflow
    tally.offer += weight * road.offer
    tally.outflow += weight * road.outflow
    tally.outflow_w += weight * road.outflow * road.tail_w


@jitable
def add(totals: Any, tallies: Any, weight: float) -> None:
    for i in range(len(totals)):
        total, tally = totals[i], tallies[i]
        total.arriving += weight * tally.arriving
        total.inflow += weight * tally.inflow
        total.offer += weight * tally.offer
        total.outflow += weight * tally.outflow
        total.outflow_w += weight * tally.outflow_w


@jitable
def divide(tallies: Any, divisor: float) -> None:
    for i in range(len(tallies)):
        tally = tallies[i]
        tally.arriving /= divisor
        tally.inflow /= divisor
        tally.offer /= divisor
        tally.outflow /= divisor
        tally.outflow_w /= divisor


@inlined
def through(junction: Record, tallies: Any) -> float:
    """What passed the junction."""
    second = 0.0 if junction.second == NOWHERE else tallies[junction.second].outflow
    return tallies[junction.first].outflow + second


@inlined
def report_flows(network: Network, tallies: Any, flows: Flows, case: int) -> None:
    """Write the results that follow from these mean flows."""
    for i in range(len(network.roads)):
        road = network.roads[i]
        flows.flux[case, i] = tallies[i].outflow
        flows.flux_ratio[case, i] = math.nan
        if road.source != NOWHERE:
            flows.desired_flux[case, i] = math.nan
        elif math.isnan(road.demand):
            flows.desired_flux[case, i] = road.rho0 * road.v0
        else:
            flows.desired_flux[case, i] = tallies[i].arriving
    for j in range(len(network.junctions)):
        junction = network.junctions[j]
        total, unserved, mixed_w = through(junction, tallies), 0.0, 0.0
        for i in (junction.first, junction.second):
            if i != NOWHERE:
                tally = tallies[i]
                unserved += tally.offer - tally.outflow
                # LWR is ARZ with γ = 1, where every driver's w is the road's v_ref.
                mixed_w += tally.outflow_w * (network.roads[i].v_ref if is_lwr(network) else 1.0)
                flows.flux_ratio[case, i] = tally.outflow / total  # NaN if nothing flows
        flows.outflow[case, j] = total
        flows.unserved[case, j] = unserved
        flows.mixed_w[case, j] = mixed_w / total
        flows.merge_case[case, j] = merge_case(network, junction)
