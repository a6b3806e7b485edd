"""Ramp metering by feedback on a measured density (ALINEA)."""

import math

from arzsim.compiler.jit import inlined
from arzsim.compiler.tables import Table
from arzsim.compiler.vectors import Vector, where
from arzsim.solver.records import Cells, Network


@inlined
def start_controllers(controllers: Table) -> None:
    for i in range(len(controllers)):
        controller = controllers[i]
        controller.rate, controller.exposure, controller.updates = controller.max_rate, 0.0, 0


@inlined
def apply_controllers(network: Network, cells: Cells, dt: Vector) -> None:
    """Meter and measure for one step."""
    for i in range(len(network.controllers)):
        controller = network.controllers[i]
        road = network.roads[controller.metered]
        overflowing = road.queue > controller.max_queue
        road.metering = where(overflowing, controller.max_rate, controller.rate)
        cell = network.roads[controller.road].first + controller.offset
        controller.exposure += dt * cells.density[cell]


@inlined
def update_controllers(controllers: Table, now: float) -> float:
    """rate ← clip(rate + gain·(target − ρ̄)) where that is due. Returns when the next is due."""
    due = math.inf
    for i in range(len(controllers)):
        controller = controllers[i]
        if (controller.updates + 1) * controller.interval <= now:
            error = controller.target - controller.exposure / controller.interval
            rate = controller.rate + controller.gain * error
            controller.rate = min(max(rate, controller.min_rate), controller.max_rate)
            controller.exposure = 0.0
            controller.updates += 1
        due = min(due, (controller.updates + 1) * controller.interval)
    return due
