"""`method: riemann`: the exact fluxes of every junction's initial Riemann problem."""

import math

from arzsim.compiler.jit import Kernel
from arzsim.compiler.tables import Table
from arzsim.model.road import speed_seen
from arzsim.solver import tally
from arzsim.solver.initial import set_initial_state
from arzsim.solver.junctions import cross, demand_of, show_head, start_head, start_junction
from arzsim.solver.records import LWR, NOWHERE, Flows, Network, Scratch, Sweep, select_case


@Kernel
def solve_cases(
    network: Network, scratch: Scratch, sweep: Sweep, tallies: Table, flows: Flows
) -> None:
    roads = network.roads
    for case in range(len(flows.flux)):
        select_case(network.numbers, sweep, case)
        under_lwr = network.simulation[0].model == LWR
        for i in range(len(roads)):
            road = roads[i]
            set_initial_state(road, under_lwr, under_lwr or road.real != 0)
            start_head(road, under_lwr)
            show_head(road, road.rho0, speed_seen(road.rho0, road.v0), under_lwr)
            if road.sink != NOWHERE:
                ready = demand_of(road, road.rho0, road.v0, road.w0, under_lwr)
                road.offer, road.tail_w = min(ready, road.metering), road.w0
            road.arriving = road.demand
        for j in range(len(network.junctions)):
            start_junction(network.junctions[j])
            cross(network, scratch, network.junctions[j], under_lwr)
        tally.clear(tallies)
        for i in range(len(roads)):
            road = roads[i]
            if road.sink == NOWHERE:
                road.outflow = math.nan if road.source == NOWHERE else road.inflow
            tally.count(tallies[i], road, 1.0)
        tally.report_flows(network, tallies, flows, case)
