"""From a plain description of a batch of cases to the records that the kernels take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.solver import records
from arzsim.solver.records import NOWHERE, Network, Sweep

Number = float | NDArray[Any]  # an array has one value for each case


class Curve(NamedTuple):
    """A setting that changes in time."""

    times: Sequence[float]
    values: Sequence[float]
    stepwise: bool
    scale: Number


@dataclass
class Batch:
    """Cases on one network. The settings and their defaults are listed in `records`."""

    size: int
    simulation: dict[str, Number] = field(default_factory=dict)
    roads: list[dict[str, Number | Curve]] = field(default_factory=list)
    junctions: list[dict[str, Number]] = field(default_factory=list)
    # For each junction, the numbers of its incoming and of its outgoing roads.
    links: list[tuple[list[int], list[int]]] = field(default_factory=list)
    controllers: dict[int, dict[str, Number]] = field(default_factory=dict)  # by metered road


def build(batch: Batch) -> tuple[Network, Sweep]:
    curves = [
        (number, key, value)
        for number, road in enumerate(batch.roads)
        for key, value in road.items()
        if isinstance(value, Curve)
    ]
    kinds: list[tuple[Any, Mapping[str, float], Sequence[Mapping[str, Any]]]] = [
        (records.ROAD, records.ROAD_SETTINGS, batch.roads),
        (records.JUNCTION, records.JUNCTION_SETTINGS, batch.junctions),
        (records.CONTROLLER, records.CONTROLLER_SETTINGS, list(batch.controllers.values())),
        (records.PROFILE, records.PROFILE_SETTINGS, [{"scale": c.scale} for *_, c in curves]),
        (records.SIMULATION, records.SIMULATION_SETTINGS, [batch.simulation]),
    ]
    ends = np.cumsum([len(given) * dtype.itemsize // 8 for dtype, _, given in kinds])
    numbers = np.zeros(ends[-1])
    tables, swept = [], {}
    for (dtype, defaults, given), start, end in zip(kinds, [0, *ends], ends, strict=False):
        tables.append(numbers[start:end].view(dtype))
        for row, settings in enumerate(given):
            for key, value in {**defaults, **settings}.items():
                if isinstance(value, np.ndarray):
                    swept[start + _slot(dtype, row, key)] = value
                elif not isinstance(value, Curve):
                    tables[-1][key][row] = value
    roads, junctions, controllers, profiles, simulation = tables
    controllers["metered"] = list(batch.controllers)
    exits = _connect(roads, junctions, batch.links)
    times, values = _attach(profiles, curves)
    return (
        Network(numbers, roads, junctions, controllers, profiles, simulation, exits, times, values),
        Sweep(
            np.array(list(swept), np.int64),
            np.array(list(swept.values()), np.float64).reshape(len(swept), batch.size),
        ),
    )


def _slot(dtype: Any, row: int, key: str) -> int:
    return (row * dtype.itemsize + dtype.fields[key][1]) // 8


def _connect(roads: Any, junctions: Any, links: list[tuple[list[int], list[int]]]) -> NDArray[Any]:
    roads["source"] = roads["sink"] = NOWHERE
    exits: list[int] = []
    for number, (incoming, outgoing) in enumerate(links):
        roads["sink"][incoming] = roads["source"][outgoing] = number
        junction = junctions[number]
        junction["first"], junction["second"] = [*incoming, NOWHERE][:2]
        junction["exits_from"], junction["exits_to"] = len(exits), len(exits) + len(outgoing)
        exits += outgoing
    return np.array(exits, np.int64)


def _attach(profiles: Any, curves: list[tuple[int, str, Curve]]) -> tuple[Any, Any]:
    times: list[float] = []
    values: list[float] = []
    for profile, (road, key, curve) in zip(profiles, curves, strict=True):
        profile["slot"] = _slot(records.ROAD, road, key)  # roads come first in `numbers`
        profile["first"], profile["last"] = len(times), len(times) + len(curve.times) - 1
        profile["lowest"], profile["highest"] = min(curve.values), max(curve.values)
        profile["stepwise"] = curve.stepwise
        times += curve.times
        values += curve.values
    return np.array(times, np.float64), np.array(values, np.float64)
