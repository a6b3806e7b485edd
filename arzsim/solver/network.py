"""From a plain description of a batch of cases to the tables that the kernels take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.compiler.tables import Fields, Form, Table, new_table
from arzsim.model.diagram import diagram, largest_w
from arzsim.model.node import INCOMING, OUTGOING
from arzsim.solver import records
from arzsim.solver.records import DIVERGE, MERGE, NODE, NOWHERE, Network, Scratch, Sweep

Number = float | NDArray[Any]  # an array has one value for each case
Settings = dict[str, Any]  # numbers and curves

_SHAPE_OF_ROAD = ("rho_max", "v_ref", "gamma", "lanes", "capacity", "critical_speed", "discharge")
_CAPS = ("metering", "speed_limit", "downstream_speed")
_SHARES = ("share", "priority")


class Curve(NamedTuple):
    """A setting that changes in time. A case has the points from `first` to `last`."""

    times: Sequence[float] | NDArray[Any]
    values: Sequence[float] | NDArray[Any]
    stepwise: bool
    scale: Number = 1.0
    first: Number = 0
    last: Number | None = None  # the last of all


@dataclass
class Batch:
    """Cases on one network. Settings are named as in a study."""

    size: int
    simulation: Settings = field(default_factory=dict)
    roads: list[Settings] = field(default_factory=list)
    junctions: list[Settings] = field(default_factory=list)
    # For each junction, the numbers of its incoming and of its outgoing roads.
    links: list[tuple[list[int], list[int]]] = field(default_factory=list)
    # By incoming and outgoing road. Of two shares, one that is absent takes the rest of a curve.
    shares: dict[tuple[int, int], Number | Curve] = field(default_factory=dict)
    controllers: dict[int, Settings] = field(default_factory=dict)  # by metered road
    detectors: list[Settings] = field(default_factory=list)  # `road` and `at`

    def cells(self, road: int) -> Any:
        return np.maximum(1, np.rint(self.roads[road]["length"] / self.simulation["cell_size"]))

    def offset(self, detector: Settings) -> Any:
        """Its cell. On a face that is the one downstream, however `at` was rounded."""
        cells = self.cells(detector["road"])
        dx = self.roads[detector["road"]]["length"] / cells
        return np.minimum(np.floor(detector["at"] / dx + 1e-9), cells - 1)


def shape_of(incoming: Sequence[Any], outgoing: Sequence[Any]) -> int:
    if len(incoming) == 1:
        return DIVERGE
    return MERGE if (len(incoming), len(outgoing)) == (2, 1) else NODE


def build(batch: Batch, slots: int = 1, stepped: bool = True) -> tuple[Network, Scratch, Sweep]:
    """Tables for one case at a time, or for `WIDTH` of them; unless `stepped`, without cells."""
    merged = {link[1][0] for link in batch.links if shape_of(*link) == MERGE}
    roads = [_road(batch, number, number in merged, stepped) for number in range(len(batch.roads))]
    junctions, turns, links = _junctions(batch, roads)
    rows = {
        records.ROAD: roads,
        records.JUNCTION: junctions,
        records.TURN: turns,
        records.CONTROLLER: [
            {**each, "metered": road, "offset": batch.offset(each)}
            for road, each in batch.controllers.items()
        ],
        records.DETECTOR: [{**each, "offset": batch.offset(each)} for each in batch.detectors],
    }
    rows[records.PROFILE], times, values = _profiles(rows)
    rows[records.SIMULATION] = [batch.simulation]
    numbers, tables, sweep = _fill(rows, batch.size, slots)
    most = max((len(side) for link in batch.links for side in link), default=0)
    scratch = Scratch(
        np.zeros(most, INCOMING).view(np.recarray),
        np.zeros(most, OUTGOING).view(np.recarray),
        np.zeros(len(turns)),
    )
    return (
        Network._make([numbers, *tables, times, values, np.array(links, np.int64)]),
        scratch,
        sweep,
    )


def _road(batch: Batch, number: int, after_merge: bool, stepped: bool) -> Settings:
    given = batch.roads[number]
    shape = diagram(**{key: given[key] for key in _SHAPE_OF_ROAD if key in given})
    road = {**given, **shape._asdict(), "source": NOWHERE, "sink": NOWHERE}
    road |= {f"has_{key}": key in given for key in ("demand", "downstream_speed")}
    road["demand_profile"] = NOWHERE
    if stepped:
        road["cells"] = batch.cells(number)
        road["dx"] = given["length"] / road["cells"]
    if not shape.real:  # they go unread, and a fast sweep would feel them being set
        for key in ("wave_speed", "discharge_flow", "fall"):
            del road[key]
    if after_merge:
        road["largest_w"] = largest_w(shape, given["gamma"])
    return road


def _junctions(
    batch: Batch, roads: list[Settings]
) -> tuple[list[Settings], list[Settings], list[int]]:
    junctions: list[Settings] = []
    turns: list[Settings] = []
    links: list[int] = []
    for number, (incoming, outgoing) in enumerate(batch.links):
        junction = {**batch.junctions[number], "shape": shape_of(incoming, outgoing)}
        junction["first"], junction["second"] = [*incoming, NOWHERE][:2]
        junction["incoming_from"], junction["turns_from"] = len(links), len(turns)
        junction["outgoing_from"] = len(links) + len(incoming)
        links += incoming + outgoing
        junction["outgoing_to"] = len(links)
        for i in incoming:
            roads[i]["sink"] = number
            given = [batch.shares.get((i, k)) for k in outgoing]
            turns += _pair([{} if each is None else {"share": each} for each in given], "share")
        for k in outgoing:
            roads[k]["source"] = number
        own = [junction, *turns[junction["turns_from"] :]]
        own += _pair([roads[i] for i in incoming], "priority")
        junction["varies"] = any(
            isinstance(each.get(key), Curve) for each in own for key in _SHARES
        )
        junctions.append(junction)
    return junctions, turns, links


def _pair(rows: list[Settings], key: str) -> list[Settings]:
    """Of two shares of which only one is given, let that one know the other."""
    if len(rows) == 2:
        for one, other in (rows, rows[::-1]):
            if key in one and key not in other:
                one[f"rest_of_{key}"] = other
    return rows


def _profiles(rows: dict[Fields, list[Settings]]) -> tuple[list[Settings], Table, Table]:
    places = {id(row): start for _, row, start in _places(rows)}
    profiles: list[Settings] = []
    curves, points = [], 0
    for fields, row, start in _places(rows):
        for key, curve in row.items():
            if not isinstance(curve, Curve):
                continue
            rest = row.get(f"rest_of_{key}")
            profile = {
                "target": start + fields.columns[key],
                "complement": NOWHERE if rest is None else places[id(rest)] + fields.columns[key],
                "scale": curve.scale,
                "most": 1.0 if key in _SHARES else math.inf,
                "first": points + curve.first,
                "last": points + (len(curve.times) - 1 if curve.last is None else curve.last),
                "stepwise": curve.stepwise,
                "abrupt": curve.stepwise and key in _CAPS,
            }
            if key == "demand":
                row["demand_profile"] = len(profiles)
            profiles.append(profile)
            curves.append(curve)
            points += len(curve.times)
    times, values = (np.concatenate([[], *(curve[part] for curve in curves)]) for part in (0, 1))
    return profiles, Table(times, Form(None, 1, False)), Table(values, Form(None, 1, False))


def _places(rows: dict[Fields, list[Settings]]) -> list[tuple[Fields, Settings, int]]:
    """Each record, and where it starts in `Network.numbers`."""
    places, start = [], 0
    for fields, table in rows.items():
        for row in table:
            places.append((fields, row, start))
            start += len(fields.columns)
    return places


def _fill(
    rows: dict[Fields, list[Settings]], size: int, slots: int
) -> tuple[Table, list[Table], Sweep]:
    ends = np.cumsum([len(table) * len(fields.columns) for fields, table in rows.items()]).tolist()
    floats = np.zeros(ends[-1])
    integers, swept = floats.view(np.int64), {}
    for fields, row, start in _places(rows):
        for key, value in (records.DEFAULTS.get(fields.name, {}) | row).items():
            if key not in fields.columns or isinstance(value, Curve):
                continue
            at, whole = start + fields.columns[key], key in fields.integers
            if isinstance(value, np.ndarray) and value.ndim:
                swept[at] = value.astype(np.int64).view(np.float64) if whole else value
            else:
                (integers if whole else floats)[at] = value
    numbers = new_table(len(floats), slots=slots)
    numbers.memory[:] = np.repeat(floats, slots)
    tables = [
        Table(numbers.memory[start * slots : end * slots], numbers.form._replace(fields=fields))
        for fields, start, end in zip(rows, [0, *ends], ends, strict=False)
    ]
    values = np.array(list(swept.values()), np.float64).reshape(len(swept), size)
    return numbers, tables, Sweep(np.array(list(swept), np.int64), values)
