"""Series, detectors and fields, at the times of the records."""

import math

from arzsim.compiler.jit import inlined
from arzsim.compiler.tables import Table
from arzsim.compiler.vectors import Vector
from arzsim.model.equilibrium import speed
from arzsim.solver import tally
from arzsim.solver.grid import EMPTY
from arzsim.solver.records import LWR, Cells, Network, Recording

# A detector that saw less than this part of rho_max has no speed. Near `EMPTY`, where cells stop
# sending, flow over density would look like a jam.
_UNSEEN = 1e-9


@inlined
def start_detectors(network: Network) -> None:
    for i in range(len(network.detectors)):
        detector = network.detectors[i]
        detector.density = network.roads[detector.road].rho0
        detector.count = detector.exposure = 0.0


@inlined
def sense(network: Network, cells: Cells, span: Vector) -> None:
    """After a step, count what left each detector's cell, and the density that it left from."""
    for i in range(len(network.detectors)):
        detector = network.detectors[i]
        cell = network.roads[detector.road].first + detector.offset
        detector.count += span * cells.flux[cell]
        detector.exposure += span * detector.density
        detector.density = cells.density[cell]


@inlined
def record(
    network: Network, cells: Cells, passed: Table, recording: Recording, case: int, number: int
) -> None:
    """Write this record. `passed` holds the vehicles counted since the last one, and is cleared."""
    times, roads = recording.times, network.roads
    interval = times[number] - times[number - 1] if number > 0 else math.nan
    for i in range(len(roads)):
        recording.flux[case, number, i] = passed[i].outflow / interval
        recording.entry_flux[case, number, i] = passed[i].inflow / interval
        recording.queue[case, number, i] = roads[i].queue
    for j in range(len(network.junctions)):
        recording.outflow[case, number, j] = tally.through(network, j, passed, interval)
    tally.clear(passed)
    for i in range(len(network.detectors)):
        detector = network.detectors[i]
        flow, density = detector.count / interval, detector.exposure / interval
        recording.detector_flow[case, number, i] = flow
        recording.detector_density[case, number, i] = density
        seen = density > _UNSEEN * roads[detector.road].rho_max
        recording.detector_speed[case, number, i] = flow / density if seen else math.nan
        detector.count = detector.exposure = 0.0
    if recording.density.shape[2] > 0:
        _record_fields(network, cells, recording, case, number)


@inlined
def _record_fields(
    network: Network, cells: Cells, recording: Recording, case: int, number: int
) -> None:
    x = 0
    for i in range(len(network.roads)):
        road = network.roads[i]
        for k in range(road.first, road.last + 1):
            rho, v = cells.density[k], cells.speed[k]
            if network.simulation[0].model == LWR:
                v = speed(road, rho, road.speed_limit)
            recording.density[case, number, x] = rho
            recording.speed[case, number, x] = math.nan if rho <= EMPTY * road.rho_max else v
            x += 1
