"""The records and tables that the kernels work on, in km, h and vehicles.

The same code steps one case at a time, with eight cells of a road in a vector, or eight cases at
once, in wide tables (`arzsim.compiler.tables`). Whole numbers that it reads in a wide table are
the same for all eight.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import arzsim.compiler.table_types  # noqa: F401 (lets kernels take tables)
from arzsim.compiler.jit import inlined
from arzsim.compiler.tables import Fields, Table
from arzsim.model.diagram import Diagram
from arzsim.model.names import MODELS
from arzsim.model.road import Law

Record = Any  # a row of a table
Floats = NDArray[np.float64]

NOWHERE = -1  # in place of an index: no junction at an open end, no profile, and so on
LWR = MODELS.index("lwr")
DIVERGE, MERGE, NODE = range(3)  # one incoming road; 2-to-1; any other shape

# What stands for a setting that is not given. Words are numbered.
DEFAULTS: dict[str, dict[str, float]] = {
    "road": {
        **dict.fromkeys(("density", "speed", "demand", "downstream_speed"), math.nan),
        **dict.fromkeys(("relaxation", "metering", "speed_limit"), math.inf),
        "priority": 1.0,
    },
    "junction": {"priority": 0.5},
    "turn": {"share": 1.0},
    "controller": {"max_queue": math.inf},
    "simulation": {"duration": math.nan, "cfl": 0.9, "average_over": math.nan},
}

ROAD = Fields(
    "road",
    (
        *DEFAULTS["road"],
        *Diagram._fields[1:],
        *("gamma", "largest_w", "dx"),
        # The initial state, defaults resolved. Without `demand` it also lies beyond the entry.
        *("rho0", "v0", "w0"),
        "w_max",  # on the paper's roads, no driver ever has a larger w
        # For the cells: 1/ρ_max, p(ρ_max) and its inverse, the sonic speed over w, and Δt/Δx.
        *("per_rho", "p_max", "per_pressure", "sonic_part", "ratio"),
        "decay",  # the part of the gap to V that relaxation closes in one step
        # What the road shows at its upstream end: an ARZ law and speed that give its supply.
        *("head_rho_max", "head_v_ref", "head_gamma", "head_speed"),
        "share",  # of the flow through the diverge that feeds it
        # At its downstream end: the demand before and after metering, and the drivers' w.
        *("ready", "offer", "tail_w"),
        # What passes its ends in this step.
        *("inflow", "inflow_w", "outflow"),
        # At an open entry: the flow that arrives, the supply, the most that may enter, who waits.
        *("arriving", "room", "entry_cap", "queue", "peak_queue"),
        # The vehicles let in so far, and the piece of the demand in which the next one arrived:
        # the vehicles before and after it, and the demand's square and its growth per vehicle.
        *("admitted", "piece_from", "piece_to", "piece_square", "piece_growth"),
        # The settings that the above were last worked out for.
        *("known_limit", "known_downstream_speed", "known_demand"),
    ),
    (
        *("real", "has_demand", "has_downstream_speed"),
        *("source", "sink"),  # the junctions at its ends
        *("cells", "first", "last"),  # how many, and where in the tables of `Cells`
        *("moved_from", "moved_to"),  # the groups of cells that changed in the last step
        *("head_changed", "tail_changed"),  # whether what it shows at that end is new
        *("demand_profile", "piece"),
    ),
)
JUNCTION = Fields(
    "junction",
    ("priority", "rule", "serves_all"),  # the last: whether the rule passes all demand that fits
    (
        "shape",
        *("incoming_from", "outgoing_from", "outgoing_to"),  # its part of `Network.links`
        *("first", "second"),  # incoming roads; `second` is NOWHERE at a diverge
        "turns_from",  # in `Network.turns`: for each incoming road, a share for each outgoing one
        "varies",  # whether a profile drives a share or a priority
        "shares_known",
    ),
)
TURN = Fields("turn", ("share",))
CONTROLLER = Fields(
    "controller",
    (
        *("target", "gain", "interval", "min_rate", "max_rate", "max_queue", "rate"),
        "exposure",  # ∫ρ dt over this interval
    ),
    ("metered", "road", "offset", "updates"),  # it measures `offset` cells into `road`
)
DETECTOR = Fields("detector", ("density", "exposure", "count"), ("road", "offset"))
PROFILE = Fields(
    "profile",
    (
        *("scale", "most", "mean"),
        # The present piece: until then, the value is level + rise (t − since)/span.
        *("since", "until", "level", "rise", "span"),
    ),
    (
        # The setting that it drives, and a share that takes the rest, in `Network.numbers`.
        *("target", "complement"),
        *("first", "last", "current"),  # its points in `Network.times` and `Network.values`
        "stepwise",
        "abrupt",  # a stepwise cap, which no step may straddle
    ),
)
SIMULATION = Fields(
    "simulation",
    (
        *DEFAULTS["simulation"],
        "node_solver",  # the address of the code for junctions of shape NODE
        *("max_step", "w_allowed"),  # the step is stable while no w is above that
        # The present stretch of equal steps, and how many are done.
        *("now", "until", "dt", "steps", "step", "rest"),
        *("gained", "gained_hours"),  # the vehicles gained in it, and their time integral
        *("at_first", "vehicles", "time_spent", "in_window", "late"),
    ),
    ("model", "adaptive", "running", "recorded", "updated"),
)

# What `nearby_power` needs to know of one exponent.
SERIES = Fields("series", ("exponent", "radius", *(f"c{n}" for n in range(1, 8))))

# The flows across a road's ends, summed or averaged over some stretch of time.
TALLY = Fields("tally", ("arriving", "inflow", "offer", "outflow", "outflow_w"))


class Network(NamedTuple):
    """The settings of a case, and the state of all but the cells."""

    numbers: Table  # the memory of the next seven, so that one index can name any setting
    roads: Table
    junctions: Table
    turns: Table
    controllers: Table
    detectors: Table
    profiles: Table
    simulation: Table  # of length 1
    times: Table
    values: Table
    links: NDArray[np.int64]  # the incoming and the outgoing roads, junction by junction


class Scratch(NamedTuple):
    """Room for the arguments of `arzsim.model.node`."""

    incoming: Any
    outgoing: Any
    shares: Floats


class Sweep(NamedTuple):
    """In case n, `Network.numbers[targets[k]]` has the bits of `values[k, n]`."""

    targets: NDArray[np.int64]
    values: Floats


class Cells(NamedTuple):
    """All roads end to end. Each starts a group of cells, with a spare group before and after."""

    density: Table
    speed: Table
    w: Table
    flux: Table  # across the cell's downstream face
    peaks: Table  # a group for each road: the highest density so far
    fastest: Table  # one group: the highest w in this stretch of steps
    # For `nearby_power`: two numbers a cell, and a `SERIES` for each road.
    pressure_memory: Table
    supply_memory: Table
    pressure_series: Table
    supply_series: Table


class Tallies(NamedTuple):
    """Tables of `TALLY`, by road, for these stretches of time."""

    latest: Table
    run: Table
    window: Table  # the last `average_over` of the run
    late: Table  # the second half of the window
    record: Table  # since the last record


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
    """The further results of time stepping, by case, and by road for the first four."""

    entry_flux: Floats
    queue: Floats
    peak_queue: Floats
    peak_density: Floats
    time_spent: Floats
    distance: Floats
    delay: Floats
    drift: Floats
    mass_error: Floats
    cell_updates: Floats  # those that were computed, not skipped


class Recording(NamedTuple):
    """By case, time, and road, junction, detector or cell. What is not recorded has length 0."""

    times: Floats
    flux: Floats
    entry_flux: Floats
    queue: Floats
    outflow: Floats
    detector_flow: Floats
    detector_density: Floats
    detector_speed: Floats
    density: Floats  # the cells of all roads end to end, without spare ones
    speed: Floats


@inlined
def law_of(road: Record) -> Law:
    return Law(road.rho_max, road.v_p, road.gamma)


@inlined
def select_case(numbers: Table, sweep: Sweep, case: int) -> None:
    for k in range(len(sweep.targets)):
        numbers[sweep.targets[k]] = sweep.values[k, case]
