"""Small studies that between them reach every part of the solver. Their stores are kept."""

LANE = {"length": "400 m", "rho_max": 180, "v_ref": 100, "gamma": 1.2}
SHORT = {"duration": "4 min", "cell_size": "50 m"}
RECORDED = {**SHORT, "record": {"every": "1 min"}}
LWR = {**SHORT, "model": "lwr"}
RIEMANN = {"method": "riemann"}


def axis(path, *values):
    return {"set": path, "values": list(values)}


def profile(*values, interpolate="linear"):
    times = ["0 s", "77 s", "151 s"]
    return {"times": times, "values": list(values), "interpolate": interpolate}


def merge(simulation, main=(), ramp=(), exit=(), **sweep):
    return {
        "roads": {
            "main": {**LANE, "demand": 2500, **dict(main)},
            "ramp": {**LANE, "demand": 1500, **dict(ramp)},
            "exit": {**LANE, "rho_max": 90, "gamma": 1.7, "density": 10, **dict(exit)},
        },
        "junctions": {"merge": {"incoming": ["main", "ramp"], "outgoing": ["exit"]}},
        "simulation": simulation,
        "sweep": sweep,
    }


def network(simulation, **sweep):
    """A diverge, a 1-to-1 junction and a merge."""
    study = merge(simulation, **sweep)
    study["roads"] |= {
        "a": {**LANE, "density": 30},
        "b": {**LANE, "rho_max": 40, "gamma": 0.8, "density": 5},
        "c": {**LANE, "rho_max": 70, "v_ref": 80, "density": 20, "speed": 50},
    }
    study["junctions"] |= {
        "fork": {"incoming": ["exit"], "outgoing": ["a", "b"], "split": 0.7},
        "narrows": {"incoming": ["a"], "outgoing": ["c"]},
    }
    return study


DEMAND = axis("ramp.demand", 600, 1700, 3400)
RULE = axis("merge.rule", "pareto", "fixed_ratio", "haut_bastin")
PRIORITY = axis("merge.priority", 0.15, 0.5, 0.9)
MODEL = axis("simulation.model", "arz", "lwr")
METHOD = axis("simulation.method", "riemann", "godunov")
SCALE = axis("main.demand.scale", 0.5, 1.0)
RELAXING = {"relaxation": "18 s"}
RUSH = {"demand": profile(3000, 7000, 500)}
ALINEA = {"at": "100 m", "target": 35, "gain": 40, "interval": "20 s", "max_rate": 1800}
RANGES = {"ramp.demand": [500, 3000], "main.gamma": [0.7, 2.5], "merge.priority": [0.1, 0.9]}

STUDIES = {
    "riemann": merge(RIEMANN, rule=RULE, model=MODEL, priority=PRIORITY, demand=DEMAND),
    "godunov": merge(SHORT, rule=RULE, model=MODEL, priority=PRIORITY, demand=DEMAND),
    "network": network(SHORT, method=METHOD, model=MODEL, demand=DEMAND),
    "one_road": {
        "roads": {"a": {**LANE, "density": 120, "speed": 10, "downstream_speed": 30}},
        "simulation": {**SHORT, "cfl": 0.6, "average_over": "1 min"},
    },
    "relaxation": merge(RECORDED, RELAXING, RELAXING, RELAXING, demand=DEMAND),
    "unstable": merge(
        {**RECORDED, "duration": "20 min"},
        {**RELAXING, "gamma": 2.5, "length": "3 km", "relaxation": "10 s"},
        RELAXING,
        RELAXING,
        gamma=axis("main.gamma", 0.5, 2.5),
        demand=DEMAND,
    ),
    "fields": merge({**SHORT, "record": {"every": "90 s", "fields": True}}, model=MODEL),
    "caps": merge(
        RECORDED, {**RELAXING, "speed_limit": 60}, {"metering": 900}, model=MODEL, demand=DEMAND
    ),
    "linear_caps": merge(
        RECORDED,
        {**RELAXING, "speed_limit": profile(100, 40, 80)},
        {"metering": profile(1500, 300, 900)},
        {"downstream_speed": profile(100, 20, 60)},
        model=MODEL,
    ),
    "alinea": merge(
        RECORDED,
        ramp={"metering": {"alinea": {**ALINEA, "max_queue": 30}}},
        model=MODEL,
        demand=DEMAND,
    ),
    "range": merge(
        SHORT,
        cell={
            "set": "simulation.cell_size",
            "start": "20 m",
            "stop": "80 m",
            "num": 3,
            "log": True,
        },
        speed={"set": ["main.v_ref", "ramp.v_ref"], "values": ["50 mph", "70 mph"]},
    ),
    "table": merge(
        SHORT, row={"table": {"exit.density": [5, 60, 200], "ramp.demand": [500, 2000, 900]}}
    ),
    "sobol": merge(SHORT, point={"sample": "sobol", "num": 8, "ranges": RANGES}),
    "latin": merge(RIEMANN, point={"sample": "latin_hypercube", "num": 9, "ranges": RANGES}),
    "half_done": merge(
        RECORDED, priority=axis("merge.priority", 0.2, 0.4, 0.6, 0.8), demand=DEMAND
    ),
    # Axes with names that results have since been given.
    "new_names": merge(
        RECORDED,
        delay=axis("ramp.demand", 600, 1700),
        detectors=axis("merge.priority", 0.3),
        position=axis("main.demand", 2500),
        flow=axis("exit.gamma", 1.7),
    ),
    # An entry queue forms while the demand changes. Under LWR, and at gamma 1, all have one w.
    "entry_queue": merge(RECORDED, RUSH, scale=SCALE),
    "entry_queue_gamma_1": merge(RECORDED, {**RUSH, "gamma": 1}, scale=SCALE),
    "entry_queue_lwr": merge(LWR, RUSH, scale=SCALE),
    "entry_queue_steady": merge(RECORDED, {"demand": 7000}),
    "stepwise_demand_lwr": merge(LWR, {"demand": profile(3000, 7000, 500, interpolate="step")}),
    # Caps that switch between two steps.
    "stepwise_metering": merge(SHORT, ramp={"metering": profile(0, 1800, 0, interpolate="step")}),
    "stepwise_limit": merge(LWR, {"speed_limit": profile(100, 30, 80, interpolate="step")}),
    "stepwise_exit": merge(
        SHORT, exit={"downstream_speed": profile(90, 5, 60, interpolate="step")}
    ),
    # A speed limit below the speed of the initial state.
    "limit_riemann_lwr": merge({**RIEMANN, "model": "lwr"}, {"speed_limit": 60}, demand=DEMAND),
    "high_limit_riemann_lwr": merge({**RIEMANN, "model": "lwr"}, {"speed_limit": 130}),
}

REAL = {"v_ref": 110, "rho_max": 130, "gamma": 1, "capacity": 2100, "lanes": 2}
RIVALS = [
    "on_ramp",
    "herty_rascle",
    "herty_moutari_rascle",
    "garavello_piccoli",
    "garavello_piccoli_dense",
    "lebacque",
]
SIGNAL = {**profile(1800, 0, 900, interpolate="step"), "repeat": "160 s", "shift": "10 s"}
NOISY = {"value": 2500, "noise": {"size": "10 %", "every": "20 s", "seed": 1}}
CELL = axis("simulation.cell_size", "50 m", "10 m")  # short roads and long ones have a kernel each


def crossing(simulation, **sweep):
    study = merge(simulation, **sweep)
    study["roads"] |= {"side": {**LANE, "v_ref": 70, "demand": 900}, "off": {**LANE, "rho_max": 50}}
    study["junctions"]["merge"] = {
        "incoming": ["main", "ramp", "side"],
        "outgoing": ["exit", "off"],
        "priority": [0.5, 0.3, 0.2],
        "split": {"main": [0.8, 0.2], "ramp": [0.5, 0.5], "side": [0.1, 0.9]},
    }
    return study


# What the first release could not run.
LATER_STUDIES = {
    "real_roads": merge(RECORDED, REAL, REAL, REAL, model=MODEL, cell=CELL, demand=DEMAND),
    "rival_rules": merge(SHORT, method=METHOD, rule=axis("merge.rule", *RIVALS)),
    "crossing": crossing(SHORT, method=METHOD, model=MODEL, demand=DEMAND),
    "signal_and_noise": merge(RECORDED, {"demand": NOISY}, {"metering": SIGNAL}, cell=CELL),
}
