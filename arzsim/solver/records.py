"""The records and arrays that the kernels work on, in km, h and vehicles."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.compiler.jit import inlined
from arzsim.compiler.vectors import WIDTH
from arzsim.model.names import MODELS
from arzsim.model.road import Law

Record = Any  # one element of an array of the dtypes below
Floats = NDArray[np.float64]

NOWHERE = -1  # in place of a junction, at an open end of a road
LWR = MODELS.index("lwr")

# The settings of each kind of record, and what stands for "not given". Words are numbered.
ROAD_SETTINGS = {
    "length": math.nan,
    "rho_max": math.nan,
    "v_ref": math.nan,
    "gamma": math.nan,
    "density": math.nan,
    "speed": math.nan,
    "demand": math.nan,
    "downstream_speed": math.nan,
    "relaxation": math.inf,
    "metering": math.inf,
    "speed_limit": math.inf,
    "share": 1.0,  # of the flow through the diverge that feeds it
}
JUNCTION_SETTINGS = {"priority": 0.5, "rule": 0.0}
CONTROLLER_SETTINGS = {
    "road": math.nan,  # where it measures
    "at": math.nan,
    "target": math.nan,
    "gain": math.nan,
    "interval": math.nan,
    "min_rate": math.nan,
    "max_rate": math.nan,
    "max_queue": math.inf,
}
PROFILE_SETTINGS = {"scale": 1.0}
SIMULATION_SETTINGS = {
    "model": 0.0,
    "duration": math.nan,
    "cell_size": math.nan,
    "cfl": 0.9,
    "average_over": math.nan,
}


def _record(floats: list[str], integers: list[str], **arrays: int) -> np.dtype:
    """All fields are made of 8-byte numbers. Each of `arrays` holds that many floats."""
    fields: list[Any] = [(name, "f8") for name in floats] + [(name, "i8") for name in integers]
    return np.dtype(fields + [(name, "f8", (n,)) for name, n in arrays.items()], align=True)


ROAD = _record(
    [
        *ROAD_SETTINGS,
        # The initial state, defaults resolved. Without `demand` it also lies beyond the entry.
        *("rho0", "v0", "w0"),
        "w_max",  # no driver on this road ever has a larger w
        "dx",
        "decay",  # the part of the gap to V that relaxation closes in one step
        # What the road shows at its upstream end: an ARZ law and speed that give its supply.
        *("head_rho_max", "head_v_ref", "head_gamma", "head_speed"),
        # At its downstream end: the demand before and after metering, and the drivers' w.
        *("ready", "offer", "tail_w"),
        # What passes its ends in this step.
        *("inflow", "inflow_w", "outflow"),
        # At an open entry: the flow that arrives, the supply for it, and who waits.
        *("arriving", "room", "queue"),
        # The settings that the above were last worked out for.
        *("known_limit", "known_downstream_speed"),
    ],
    [
        *("source", "sink"),  # the junctions at its ends
        *("first", "last"),  # its cells in the arrays of `Cells`
        *("moved_from", "moved_to"),  # the groups of cells that changed in the last step
        *("head_changed", "tail_changed"),  # whether what it shows at that end is new
    ],
    peaks=WIDTH,  # the highest density so far in each slot of a vector
)
JUNCTION = _record(
    [*JUNCTION_SETTINGS],
    [
        *("first", "second"),  # incoming roads; `second` is NOWHERE but at a merge
        *("exits_from", "exits_to"),  # its part of `Network.exits`
    ],
)
CONTROLLER = _record(
    [*CONTROLLER_SETTINGS, "rate", "exposure"],  # exposure: ∫ρ dt over this interval
    ["metered", "cell", "updates"],
)
PROFILE = _record(
    [*PROFILE_SETTINGS, "lowest", "highest"],
    [
        "slot",  # the setting that it drives, as an index of `Network.numbers`
        *("first", "last", "current"),  # its points in `Network.times` and `Network.values`
        "stepwise",
    ],
)
SIMULATION = _record([*SIMULATION_SETTINGS, "max_step"], [])

# What `nearby_power` needs to know of one exponent.
SERIES = _record(["exponent", "radius"], [], terms=7)

# The flows across a road's ends, summed or averaged over some stretch of time.
TALLY = _record(["arriving", "inflow", "offer", "outflow", "outflow_w"], [])


class Network(NamedTuple):
    """One case at a time: its settings, and the state of all but the cells."""

    numbers: Floats  # the memory of the next five, so that one index can name any setting
    roads: Any
    junctions: Any
    controllers: Any
    profiles: Any
    simulation: Any  # of length 1
    exits: NDArray[np.int64]  # the outgoing roads, junction by junction
    times: Floats
    values: Floats


class Sweep(NamedTuple):
    """In case n, `Network.numbers[slots[k]]` is `values[k, n]`."""

    slots: NDArray[np.int64]
    values: Floats


class Cells(NamedTuple):
    """All roads end to end. Each starts a vector, with a spare group before and after."""

    density: Floats
    speed: Floats
    w: Floats
    flux: Floats  # across the cell's downstream face
    # For `nearby_power`: two numbers a cell, and a `SERIES` for each road.
    pressure_memory: Floats
    supply_memory: Floats
    pressure_series: Any
    supply_series: Any


class Tallies(NamedTuple):
    """Arrays of `TALLY`, by road, for these stretches of time."""

    latest: Any
    run: Any
    window: Any  # the last `average_over` of the run
    late: Any  # the second half of the window
    record: Any  # since the last record


class Flows(NamedTuple):
    """The results of either method, by case and by road or junction."""

    outflow: Floats
    flux: Floats
    flux_ratio: Floats
    desired_flux: Floats
    unserved: Floats
    mixed_w: Floats
    merge_case: NDArray[np.uint8]


class Totals(NamedTuple):
    """The further results of time stepping, by case, and by road for the first three."""

    entry_flux: Floats
    queue: Floats
    peak_density: Floats
    time_spent: Floats
    drift: Floats
    mass_error: Floats
    cell_updates: Floats  # those that were computed, not skipped


class Recording(NamedTuple):
    """By case, time, and road, junction or cell. What is not recorded has length 0."""

    times: Floats
    flux: Floats
    entry_flux: Floats
    queue: Floats
    outflow: Floats
    density: Floats  # the cells of all roads end to end, without spare ones
    speed: Floats


@inlined
def law_of(road: Record) -> Law:
    return Law(road.rho_max, road.v_ref, road.gamma)


@inlined
def is_lwr(network: Network) -> bool:
    return network.simulation[0].model == LWR


@inlined
def select_case(network: Network, sweep: Sweep, case: int) -> None:
    for k in range(len(sweep.slots)):
        network.numbers[sweep.slots[k]] = sweep.values[k, case]
