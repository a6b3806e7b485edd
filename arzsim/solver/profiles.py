"""Settings that follow a curve in time.

A step gets a curve's exact mean over it. Caps that switch are *abrupt*: the mean of a closed and
an open road is no cap at all, so steps land on their switches.
"""

import math

from arzsim.compiler.jit import inlined, jitable
from arzsim.compiler.tables import Table, one_case, slots
from arzsim.compiler.vectors import Vector, any_of, minimum, pick
from arzsim.solver.records import NOWHERE, Network, Record


@inlined
def rewind_profiles(network: Network) -> None:
    """Give every setting with a profile its value at time 0."""
    for i in range(len(network.profiles)):
        profile = network.profiles[i]
        profile.current = profile.first - 1
        _seek(profile, network.times, network.values, 0.0)
        _drive(network.numbers, profile, _value(profile, 0.0))


@inlined
def switch_profiles(network: Network, time: float) -> float:
    """Set the abrupt ones as they are just after this time. Returns when the next one switches."""
    until = math.inf
    for i in range(len(network.profiles)):
        profile = network.profiles[i]
        if profile.abrupt:
            if profile.until <= time:
                _seek(profile, network.times, network.values, time)
                _drive(network.numbers, profile, profile.level)
            until = min(until, profile.until)
    return until


@inlined
def apply_profiles(network: Network, start: Vector, end: Vector) -> None:
    """Give every other setting with a profile its mean over this step."""
    for i in range(len(network.profiles)):
        profile = network.profiles[i]
        if profile.abrupt:
            continue
        profile.mean = _value(profile, (start + end) / 2)
        passes_point = end > profile.until
        if any_of(passes_point):
            for slot in range(slots(profile)):
                if pick(passes_point, slot):
                    own, step = one_case(profile, slot), (pick(start, slot), pick(end, slot))
                    own.mean = _mean_of_pieces(own, network.times, network.values, *step)
        _drive(network.numbers, profile, profile.mean)


@inlined
def constant_until(profiles: Table, start: float) -> float:
    """Up to when no profile changes, from the step that began at `start` and was just applied."""
    until = math.inf
    for i in range(len(profiles)):
        profile = profiles[i]
        if profile.abrupt:
            continue
        if profile.since > start or profile.rise != 0:
            return start
        until = min(until, profile.until)
    return until


@jitable
def piece_of(
    profile: Record, times: Table, values: Table, k: int
) -> tuple[float, float, float, float, float]:
    """`since`, `until`, `level`, `rise` and `span` from point k on; before the first, from 0."""
    since = times[k] if k >= profile.first else 0.0
    until = times[k + 1] if k < profile.last else math.inf
    level = values[max(k, profile.first)]
    if profile.stepwise or k < profile.first or k == profile.last or until == since:
        return since, until, level, 0.0, 1.0
    return since, until, level, values[k + 1] - level, until - since


@inlined
def _value(profile: Record, time: Vector) -> Vector:
    return profile.level + profile.rise * (time - profile.since) / profile.span


@inlined
def _drive(numbers: Table, profile: Record, value: Vector) -> None:
    # `none` stays `none` at any scale, as does a NaN as the second of `minimum`.
    scaled = minimum(profile.most, profile.scale * value)
    numbers[profile.target] = scaled
    if profile.complement != NOWHERE:
        numbers[profile.complement] = 1 - scaled


@jitable
def _seek(profile: Record, times: Table, values: Table, time: float) -> None:
    """Go on to the piece that holds just after this time; if abrupt, up to its next switch."""
    k = profile.current
    while k < profile.last and times[k + 1] <= time:
        k += 1
    if profile.abrupt:
        level = values[max(k, profile.first)]
        while k < profile.last and values[k + 1] == level:
            k += 1
    profile.current = k
    piece = piece_of(profile, times, values, k)
    profile.since, profile.until, profile.level, profile.rise, profile.span = piece


@jitable
def _mean_of_pieces(
    profile: Record, times: Table, values: Table, start: float, end: float
) -> float:
    mean, time = 0.0, start
    while time < end:
        _seek(profile, times, values, time)
        until = min(end, profile.until)
        mean += (until - time) / (end - start) * _value(profile, (time + until) / 2)
        time = until
    return mean
