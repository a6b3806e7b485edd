"""Settings that change during a run: profiles and ALINEA feedback."""

import math

from arzsim.compiler.jit import inlined, jitable
from arzsim.solver.records import Cells, Network, Record


@jitable
def rewind_profiles(network: Network) -> None:
    """Give every setting with a profile its value at time 0."""
    for i in range(len(network.profiles)):
        profile = network.profiles[i]
        profile.current = profile.first - 1
        _seek(network, profile, 0.0)
        network.numbers[profile.slot] = profile.scale * _value(network, profile, 0.0)


@jitable
def apply_extremes(network: Network, highest: bool) -> None:
    for i in range(len(network.profiles)):
        profile = network.profiles[i]
        extreme = profile.highest if highest else profile.lowest
        network.numbers[profile.slot] = profile.scale * extreme


@inlined
def apply_profiles(network: Network, start: float, end: float) -> None:
    """Give every setting with a profile its exact mean over this step."""
    for i in range(len(network.profiles)):
        profile = network.profiles[i]
        _seek(network, profile, start)
        mean, time = 0.0, start
        while True:
            until = min(end, _next_point(network, profile))
            mean += (until - time) / (end - start) * _value(network, profile, (time + until) / 2)
            if until == end:
                break
            time = until
            profile.current += 1
        network.numbers[profile.slot] = profile.scale * mean


@jitable
def constant_until(network: Network, start: float) -> float:
    """Up to when no profile changes, from the step that began at `start` and was just applied."""
    until = math.inf
    for i in range(len(network.profiles)):
        profile = network.profiles[i]
        k = profile.current
        if k >= profile.first and network.times[k] > start:
            return start
        if _is_ramp(profile) and network.values[k] != network.values[k + 1]:
            return start
        until = min(until, _next_point(network, profile))
    return until


@inlined
def _next_point(network: Network, profile: Record) -> float:
    return network.times[profile.current + 1] if profile.current < profile.last else math.inf


@inlined
def _seek(network: Network, profile: Record, time: float) -> None:
    while _next_point(network, profile) <= time:
        profile.current += 1


@inlined
def _is_ramp(profile: Record) -> bool:
    return not profile.stepwise and profile.first <= profile.current < profile.last


@inlined
def _value(network: Network, profile: Record, time: float) -> float:
    k = max(profile.current, profile.first)
    times, values = network.times, network.values
    if not _is_ramp(profile):
        return values[k]
    return values[k] + (values[k + 1] - values[k]) * (time - times[k]) / (times[k + 1] - times[k])


@jitable
def start_controllers(network: Network) -> None:
    for i in range(len(network.controllers)):
        controller = network.controllers[i]
        road = network.roads[int(controller.road)]
        # A detector on a face measures the cell downstream of it, however `at` was rounded.
        controller.cell = min(road.first + int(controller.at / road.dx + 1e-9), road.last)
        controller.rate, controller.exposure, controller.updates = controller.max_rate, 0.0, 0


@inlined
def apply_controllers(network: Network, cells: Cells, dt: float) -> None:
    """Meter and measure for one step."""
    for i in range(len(network.controllers)):
        controller = network.controllers[i]
        road = network.roads[controller.metered]
        road.metering = (
            controller.max_rate if road.queue > controller.max_queue else controller.rate
        )
        controller.exposure += dt * cells.density[controller.cell]


@jitable
def update_controllers(network: Network, now: float) -> float:
    """rate ← clip(rate + gain·(target − ρ̄)) where that is due. Returns when the next is due."""
    due = math.inf
    for i in range(len(network.controllers)):
        controller = network.controllers[i]
        if (controller.updates + 1) * controller.interval <= now:
            error = controller.target - controller.exposure / controller.interval
            rate = controller.rate + controller.gain * error
            controller.rate = min(max(rate, controller.min_rate), controller.max_rate)
            controller.exposure = 0.0
            controller.updates += 1
        due = min(due, (controller.updates + 1) * controller.interval)
    return due
