"""Counting what crosses the ends of the roads, and the results that follow from the counts."""

import math

from arzsim.compiler.jit import inlined, jitable
from arzsim.compiler.tables import Table
from arzsim.solver.junctions import merge_case
from arzsim.solver.records import LWR, NOWHERE, Flows, Network, Record


@jitable
def clear(tallies: Table) -> None:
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
def add(totals: Table, tallies: Table, weight: float) -> None:
    for i in range(len(totals)):
        total, tally = totals[i], tallies[i]
        total.arriving += weight * tally.arriving
        total.inflow += weight * tally.inflow
        total.offer += weight * tally.offer
        total.outflow += weight * tally.outflow
        total.outflow_w += weight * tally.outflow_w


@jitable
def divide(tallies: Table, divisor: float) -> None:
    for i in range(len(tallies)):
        tally = tallies[i]
        tally.arriving /= divisor
        tally.inflow /= divisor
        tally.offer /= divisor
        tally.outflow /= divisor
        tally.outflow_w /= divisor


@inlined
def through(network: Network, number: int, tallies: Table, span: float) -> float:
    """The mean flow through a junction, from the vehicles counted in this span of time."""
    junction, total = network.junctions[number], 0.0
    for k in range(junction.incoming_from, junction.outgoing_from):
        total += tallies[network.links[k]].outflow / span
    return total


@inlined
def report_flows(network: Network, tallies: Table, flows: Flows, case: int) -> None:
    """Write the results that follow from these mean flows."""
    under_lwr = network.simulation[0].model == LWR
    for i in range(len(network.roads)):
        road = network.roads[i]
        flows.flux[case, i] = tallies[i].outflow
        flows.flux_ratio[case, i] = math.nan
        if road.source != NOWHERE:
            flows.desired_flux[case, i] = math.nan
        elif road.has_demand:
            flows.desired_flux[case, i] = tallies[i].arriving
        else:
            flows.desired_flux[case, i] = road.rho0 * road.v0
    for j in range(len(network.junctions)):
        junction = network.junctions[j]
        total, unserved, mixed_w = through(network, j, tallies, 1.0), 0.0, 0.0
        for k in range(junction.incoming_from, junction.outgoing_from):
            i = network.links[k]
            tally = tallies[i]
            unserved += tally.offer - tally.outflow
            # LWR is ARZ with γ = 1, where every driver's w is the road's v_ref.
            mixed_w += tally.outflow_w * (network.roads[i].v_ref if under_lwr else 1.0)
            flows.flux_ratio[case, i] = tally.outflow / total  # NaN if nothing flows
        flows.outflow[case, j] = total
        flows.unserved[case, j] = unserved
        flows.mixed_w[case, j] = mixed_w / total
        flows.merge_case[case, j] = merge_case(network, junction)
