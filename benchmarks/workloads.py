"""The studies that are timed. `size` scales the number of cases."""

import copy
from pathlib import Path

import numpy as np

from arzsim import load_study
from arzsim.sweep.batches import to_batch


def road(**settings):
    return {"length": "1 km", "rho_max": 180, "v_ref": 100, **settings}


def link(incoming, outgoing, **settings):
    return {"incoming": incoming, "outgoing": outgoing, **settings}


def axis(paths, start, stop, num):
    return {"set": paths, "start": start, "stop": stop, "num": max(2, round(num))}


def paper_merge(demand=1500):
    return {
        "roads": {
            "road1": road(gamma=1.2, demand=2500),
            "road2": road(gamma=1.2, demand=demand),
            "road3": road(rho_max=90, gamma=1.7, density=10),
        },
        "junctions": {"merge": link(["road1", "road2"], ["road3"])},
        "simulation": {"duration": "15 min", "cell_size": "10 m"},
    }


def merge_sweep(size, priorities=9, exponents=11, demands=67):
    sweep = {
        "priority": axis("merge.priority", 0.1, 0.9, priorities),
        "gamma": axis(["road1.gamma", "road2.gamma"], 1, 3, exponents),
        "demand": axis("road2.demand", 200, 3500, demands * size),
    }
    return {**paper_merge(), "sweep": sweep}


def riemann_sweep(size):
    return {**merge_sweep(size, 101, 101, 1500), "simulation": {"method": "riemann"}}


def _rush(low, high):
    return {"times": ["10 min", "20 min", "40 min", "50 min"], "values": [low, high, high, low]}


def rush_hour(size):
    relaxing = {"gamma": 2, "relaxation": "18 s"}
    return {
        "roads": {
            "main": road(demand=3500, **relaxing),
            "ramp": road(demand=_rush(400, 1800), **relaxing),
            "exit": road(density=30, **relaxing),
        },
        "junctions": {"merge": link(["main", "ramp"], ["exit"])},
        "simulation": {"duration": "2 h", "cell_size": "10 m"},
        "sweep": {"metering": axis("ramp.metering", 900, 1900, 500 * size)},
    }


def corridor(size):
    """100 roads: 51 stretches of motorway, with 25 on-ramps and 24 off-ramps in turn."""
    main, ramp = road(gamma=1.2, length="500 m"), road(gamma=1.2, length="300 m", rho_max=90)
    roads = {f"m{i}": {**main, "density": 40} for i in range(51)}
    roads["m0"] = {**main, "demand": 3000}
    junctions = {"j49": link(["m49"], ["m50"])}
    for i in range(49):
        before, after, name = f"m{i}", f"m{i + 1}", f"r{i}"
        if i % 2 == 0:
            roads[name] = {**ramp, "demand": _rush(400, 1200)}
            junctions[f"j{i}"] = link([before, name], [after], priority=0.7)
        else:
            roads[name] = ramp
            junctions[f"j{i}"] = link([before], [after, name], split=0.85)
    return {
        "roads": roads,
        "junctions": junctions,
        "simulation": {"duration": "1 h", "cell_size": "10 m"},
        "sweep": {"demand": axis("m0.demand", 2000, 4000, 60 * size)},
    }


def coarse_corridor(size, gamma=1):
    """33 roads of 1 to 4 cells, with eight on-ramps and eight off-ramps."""
    file = Path(__file__).parents[1] / "tests/data/coarse_corridor.yaml"
    study = copy.deepcopy(load_study(file).resolved)
    for each in study["roads"].values():
        each["gamma"] = gamma
    return {**study, "sweep": {"scale": axis("m0.demand.scale", 0.8, 1.15, 8000 * size)}}


LANE = {"rho_max": 130, "v_ref": 110, "capacity": 2100, "critical_speed": 90}


def real_corridor(size, gamma=1):
    """Laid out as by `arzsim corridor`: 41 real roads, 11 detectors, and counts of 5 minutes."""
    random, minutes = np.random.default_rng(0), np.arange(0, 360, 5)
    peak = np.exp(-(((minutes - 150) / 90) ** 2))

    def counted(low, high):
        values = (low + (high - low) * peak) * random.uniform(0.9, 1.1, len(minutes))
        times = [f"{minute} min" for minute in minutes]
        return {"times": times, "values": values.round(3).tolist(), "interpolate": "step"}

    short, roads, junctions = {**LANE, "length": "200 m"}, {}, {}
    for i, cells in enumerate([1, 3, 6, 7, 5, 2, 3, 9, 11, 8, 3]):
        roads[f"main{i}"] = {**LANE, "length": f"{200 * cells} m", "lanes": 3, "density": 20}
    for i in range(10):
        roads[f"link{i}"] = {**short, "lanes": 3, "density": 20}
        roads[f"off{i}"], roads[f"on{i}"] = short, {**short, "demand": counted(150, 620)}
        split = counted(0.9, 0.9)
        junctions[f"fork{i}"] = link([f"main{i}"], [f"link{i}", f"off{i}"], split=split)
        junctions[f"merge{i}"] = link([f"link{i}", f"on{i}"], [f"main{i + 1}"], priority=0.7)
    roads["main0"]["demand"] = counted(1800, 5400)
    return {
        "roads": {name: {**each, "gamma": gamma} for name, each in roads.items()},
        "junctions": junctions,
        "detectors": {f"d{i}": {"road": f"main{i}", "at": "100 m"} for i in range(11)},
        "simulation": {"duration": "6 h", "cell_size": "200 m", "record": {"every": "5 min"}},
        "sweep": {"bottleneck": axis("main8.capacity", 1700, 2200, 1000 * size)},
    }


def real_rush_hour(size):
    """Workload B on real roads of two lanes."""
    study = rush_hour(size)
    for each in study["roads"].values():
        del each["gamma"], each["relaxation"]
        each |= {**LANE, "lanes": 2}
    study["roads"]["main"]["demand"] = 3000
    return study


def restless_ring(roads, cells, updates):
    """Congested traffic that relaxes so slowly that every cell changes in every step."""
    duration = f"{0.27 * updates / (roads * cells)} s"
    crawling = road(gamma=1.2, density=120, speed=10, relaxation=duration, length=f"{10 * cells} m")
    return {
        "roads": {f"r{i}": crawling for i in range(roads)},
        "junctions": {f"j{i}": link([f"r{i}"], [f"r{(i + 1) % roads}"]) for i in range(roads)},
        "simulation": {"duration": duration, "cell_size": "10 m"},
    }


def batch_of(source, cases=None):
    """The solver's form of these cases of a study, by default all."""
    study = load_study(source)
    cases = np.arange(study.size) if cases is None else cases
    positions = np.unravel_index(cases, study.shape) if study.axes else ()
    return to_batch(study, study.swept(positions), len(cases))
