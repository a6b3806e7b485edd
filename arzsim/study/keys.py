"""Every key of a study file, with the values it takes. Validation and the schema both read this."""

from arzsim.files.units import DENSITY, FLOW, LENGTH, RATIO, SPEED, TIME, VEHICLES
from arzsim.model.diagram import DISCHARGE
from arzsim.model.names import GAMMA_RANGE, MERGE_RULES, MODELS
from arzsim.study import limits
from arzsim.study.kinds import (
    Flag,
    Header,
    Keys,
    Moment,
    Quantity,
    Rule,
    Special,
    Text,
    Whole,
    Word,
)

# Keys at the top that only hold anchors. Any other may too, but an editor cannot know that.
TEMPLATE = r"^(x-|_|\.)|^(anchors|defaults|templates)$"

STUDY: Keys = {
    "name": Text("name of a study given as a mapping; a file's name takes its place"),
    "description": Text("what the study is about"),
    "roads": Special("the roads, by name", required=True),
    "junctions": Special("the junctions, by name"),
    "detectors": Special("places at which flow, density and speed are recorded, by name"),
    "simulation": Special("how to simulate"),
    "sweep": Special("the axes, by name; the study runs their outer product"),
    "optimize": Special("what `arzsim optimize` searches for; a run ignores it"),
    "user_rules": Special("names of merge rules that are not built in, as a store keeps them"),
}
# Older studies hold anchors under these names, or under names that resemble them.
LATER_SECTIONS = ("detectors", "optimize", "user_rules")

ROAD: Keys = {
    "length": Quantity("length", LENGTH, "1 km", positive=True, required=True),
    "rho_max": Quantity(
        "jam density",
        DENSITY,
        "180 veh/km",
        positive=True,
        maximum=limits.RHO_MAX,
        required=True,
        per_lane=True,
    ),
    "v_ref": Quantity("free-flow speed", SPEED, "100 km/h", positive=True, required=True),
    "gamma": Quantity(
        "pressure exponent",
        RATIO,
        "1.2",
        minimum=GAMMA_RANGE[0],
        maximum=GAMMA_RANGE[1],
        required=True,
    ),
    "lanes": Quantity("number of lanes", RATIO, "3", minimum=1, maximum=limits.LANES, whole=True),
    "capacity": Quantity("lane capacity", FLOW, "2100 veh/h", positive=True, per_lane=True),
    "critical_speed": Quantity("speed at capacity", SPEED, "90 km/h", positive=True),
    "discharge": Quantity("discharge share", RATIO, "90 %", positive=True, maximum=1),
    "density": Quantity("initial density", DENSITY, "30 veh/km"),
    "speed": Quantity("initial speed", SPEED, "80 km/h"),
    "demand": Quantity("demand", FLOW, "1500 veh/h", profile=True),
    "downstream_speed": Quantity("downstream speed", SPEED, "30 km/h", profile=True),
    "relaxation": Quantity("relaxation time", TIME, "18 s", positive=True, takes_none=True),
    "metering": Quantity("metering rate", FLOW, "1100 veh/h", profile=True, takes_none=True),
    "speed_limit": Quantity("speed limit", SPEED, "80 km/h", profile=True, takes_none=True),
}
# Of a road with a `capacity`.
REAL_ROAD_DEFAULTS = {"gamma": 1.0, "discharge": DISCHARGE, "relaxation": 5 / 3600}

DETECTOR_POSITION = Quantity("detector position", LENGTH, "200 m", required=True)
DETECTOR: Keys = {"road": Text("road of the detector", required=True), "at": DETECTOR_POSITION}

METERING: Keys = {"alinea": Special("feedback on the density at a detector", required=True)}

ALINEA: Keys = {
    "road": Text("road of the detector; by default the one that the metered road leads into"),
    "at": DETECTOR_POSITION,
    "target": Quantity("ALINEA target density", DENSITY, "60 veh/km", required=True),
    "gain": Quantity("ALINEA gain", SPEED, "40 km/h", required=True),
    "interval": Quantity("ALINEA interval", TIME, "60 s", positive=True, default=1 / 60),
    "min_rate": Quantity("lowest metering rate", FLOW, "200 veh/h", default=0.0),
    "max_rate": Quantity("highest metering rate", FLOW, "1800 veh/h", required=True),
    "max_queue": Quantity("queue limit", VEHICLES, "50 veh"),
}

PROFILE_TIME = Quantity("time", TIME, "10 min")
INTERPOLATE = Word("way to interpolate", ("linear", "step"), default="linear")
SCALE = Quantity("scale", RATIO, "1.1", default=1.0)
COLUMN = Header("column")
NOISE: Keys = {
    "size": Quantity("noise", RATIO, "10 %", maximum=1, required=True),
    "every": Quantity("time between noise draws", TIME, "1 min", positive=True, default=1 / 60),
    "seed": Quantity("noise seed", RATIO, "7", whole=True, default=0.0),
}
ANY_PROFILE: Keys = {
    "interpolate": INTERPOLATE,
    "scale": SCALE,
    "shift": Quantity("shift", TIME, "30 s", minimum=-limits.SHIFT, maximum=limits.SHIFT),
    "repeat": Quantity("period", TIME, "90 s", positive=True, maximum=limits.SHIFT),
    "noise": Special("a random factor with mean 1 for each stretch of time"),
    "unit": Text("unit of the values, where they and their header give none"),
    "zone": Text("time zone of stamps that have none, such as Europe/Berlin"),
}
POINTS: Keys = {
    "times": Special("rising durations, clock times or timestamps", required=True),
    "values": Special("one value for each time", required=True),
}
INLINE_PROFILE: Keys = {**POINTS, **ANY_PROFILE}
CONSTANT_PROFILE: Keys = {"value": Special("the value at all times", required=True), **ANY_PROFILE}
STORED_COLUMNS: Keys = {
    "columns": Special("the points of each swept column, as a store keeps them", required=True),
    **ANY_PROFILE,
}
MISSING = Word("way to treat missing values", ("refuse", "skip"), default="refuse")
FILE_PROFILE: Keys = {
    "file": Text("a .csv or .xlsx file with a column of times", required=True),
    "column": Text("header of the values; needed if there is more than one such column"),
    "time": Text("header of the times; needed if they are not found"),
    "missing": MISSING,
    **ANY_PROFILE,
}
PROFILE_KEYS = {*INLINE_PROFILE, *CONSTANT_PROFILE, *STORED_COLUMNS, *FILE_PROFILE}

SHARE = Quantity("split share", RATIO, "0.7", maximum=1, profile=True)
PRIORITY = Quantity("priority", RATIO, "0.5", maximum=1, profile=True, default=0.5)
RULE = Rule("merge rule", MERGE_RULES, default=MERGE_RULES[0])
JUNCTION: Keys = {
    "incoming": Special("the roads that end here", required=True),
    "outgoing": Special("the roads that start here", required=True),
    "priority": Special("one share per incoming road; of two, the first one's alone"),
    "rule": RULE,
    "split": Special("one share per outgoing road; of two, the first one's alone"),
}

SIMULATION: Keys = {
    "method": Word("method", ("godunov", "riemann"), default="godunov"),
    "model": Word("model", MODELS, default=MODELS[0]),
    "start": Moment("start of the run"),
    "duration": Quantity("duration", TIME, "15 min", positive=True),
    "cell_size": Quantity("cell size", LENGTH, "10 m", positive=True),
    "cfl": Quantity("CFL number", RATIO, "0.9", positive=True, maximum=1, default=0.9),
    "average_over": Quantity("averaging time", TIME, "5 min", positive=True),
    "record": Special("what to record in time"),
}
FIELDS = Flag("whether to record every cell too")
RECORD: Keys = {
    "every": Quantity("time between records", TIME, "30 s", positive=True, required=True),
    "fields": FIELDS,
}

SET = Special("the path, or paths, that the axis sets", required=True)
NUM = Whole("number of values", 1, limits.POSITIONS)
DAYS_STEP = Quantity("step", TIME, "1 d", positive=True)
LOG = Flag("whether to space the values by a constant factor")
DESIGN = Word("kind of sample", ("sobol", "latin_hypercube"), required=True)
SEED = Whole("seed of the sample", 0, 2**53 - 1, default=0)
VALUES_AXIS: Keys = {"set": SET, "values": Special("the values", required=True)}
RANGE_AXIS: Keys = {
    "set": SET,
    "start": Special("the first value", required=True),
    "stop": Special("the last value", required=True),
    "num": NUM,
    "step": Special("the distance between values"),
    "log": LOG,
}
TABLE_AXIS: Keys = {
    "table": Special("a .csv or .xlsx file, or a list of values for each path", required=True)
}
SAMPLE_AXIS: Keys = {
    "sample": DESIGN,
    "num": Whole("number of points", 1, limits.POSITIONS, required=True),
    "seed": SEED,
    "ranges": Special("[low, high] for each path", required=True),
    "directions": Special("Sobol' direction numbers, as a store keeps them"),
}
