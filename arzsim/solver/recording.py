"""Series and fields, at the times of the records."""

import math
from typing import Any

from arzsim.compiler.jit import jitable
from arzsim.model import lwr
from arzsim.solver import tally
from arzsim.solver.grid import EMPTY
from arzsim.solver.records import Cells, Network, Recording, is_lwr, law_of


@jitable
def record(
    network: Network, cells: Cells, passed: Any, recording: Recording, case: int, number: int
) -> None:
    """Write this record. `passed` holds the vehicles counted since the last one, and is cleared."""
    times = recording.times
    tally.divide(passed, times[number] - times[number - 1] if number > 0 else math.nan)
    for i in range(len(network.roads)):
        recording.flux[case, number, i] = passed[i].outflow
        recording.entry_flux[case, number, i] = passed[i].inflow
        recording.queue[case, number, i] = network.roads[i].queue
    for j in range(len(network.junctions)):
        recording.outflow[case, number, j] = tally.through(network.junctions[j], passed)
    tally.clear(passed)
    if recording.density.shape[2] > 0:
        _record_fields(
            network, cells, recording.density[case, number], recording.speed[case, number]
        )


@jitable
def _record_fields(network: Network, cells: Cells, density: Any, speed: Any) -> None:
    x = 0
    for i in range(len(network.roads)):
        road = network.roads[i]
        for k in range(road.first, road.last + 1):
            density[x] = rho = cells.density[k]
            if rho <= EMPTY * road.rho_max:
                speed[x] = math.nan
            elif is_lwr(network):
                speed[x] = lwr.speed(law_of(road), rho, road.speed_limit)
            else:
                speed[x] = cells.speed[k]
            x += 1
