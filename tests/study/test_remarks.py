from pathlib import Path

import pytest

from arzsim import load_study
from arzsim.study import implied, remarks

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests/data"
RIEMANN = {"simulation": {"method": "riemann"}}
LWR = {"simulation.model": "lwr", **{f"road{n}.gamma": None for n in (1, 2, 3)}}
REAL = {"road3.capacity": 1800, "road3.gamma": None}
REAL_ENTRY = {"road1.capacity": 2600}


def axis(path, *values):
    return {"sweep.swept": {"set": path, "values": list(values)}}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        RIEMANN,
        LWR,
        REAL,
        REAL | LWR,
        REAL_ENTRY | RIEMANN,
        REAL | RIEMANN | LWR,
        LWR | {"road1.gamma": 1, "road1.relaxation": "none"},
        REAL
        | LWR
        | {"road1.capacity": 2000}
        | axis(["road1.discharge", "road3.discharge"], 0.8, 1),
        REAL_ENTRY | axis("simulation.method", "riemann", "godunov"),
        {"road1.relaxation": "18 s"} | axis("simulation.model", "arz", "lwr"),
        RIEMANN | {"road2.metering": 900},
        {"merge.priority": 0.7} | axis("merge.rule", "pareto", "haut_bastin"),
        {"merge.rule": "haut_bastin"},
        {"simulation.record.every": "0.1 min"},
    ],
)
def test_no_false_alarm(desk, changes):
    study = desk.load(overrides=changes)
    assert remarks(study) == remarks(load_study(study.resolved)) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"simulation.method": "riemann"},
            "simulation.duration, simulation.cell_size have no effect: method riemann",
        ),
        (RIEMANN | {"simulation.cfl": 0.5}, "simulation.cfl has no effect"),
        (
            RIEMANN | {"road1.length": None} | axis("road1.length", "1 km", "2 km"),
            "road1.length on the axis swept",
        ),
        (RIEMANN | {"road3.downstream_speed": 20}, "road3.downstream_speed has no effect"),
        (RIEMANN | {"road3.metering": 900}, "road3.metering has no effect"),
        (RIEMANN | REAL_ENTRY | {"road1.relaxation": "9 s"}, "road1.relaxation has no effect"),
        (
            RIEMANN | REAL_ENTRY | {"road1.speed_limit": 60, "road1.speed": 70},
            "road1.speed_limit has no",
        ),
        (RIEMANN | REAL, "more than its capacity may flow into road3"),
        (
            {"road1.density": 9} | axis("simulation.method", "riemann", "godunov"),
            "in the riemann cases",
        ),
        (
            {"simulation.model": "lwr"},
            "road1.gamma, road2.gamma, road3.gamma have no effect: under model lwr",
        ),
        (LWR | {"road3.speed": 20}, "road3.speed has no effect"),
        (LWR | {"road3.relaxation": "5 s"}, "road3.relaxation has no effect"),
        (LWR | REAL | axis("road3.relaxation", "5 s", "9 s"), "road3.relaxation on the axis swept"),
        (LWR | {"road1.capacity": 2000, "road1.discharge": 0.8}, "road1.discharge has no effect"),
        ({"merge.rule": "haut_bastin"} | axis("merge.priority", 0.2, 0.5), "the rule haut_bastin"),
        (axis("simulation.start", "2026-04-13 06:00"), "no profile has dates"),
        ({"simulation.duration": "1 h", "simulation.record.every": "25 min"}, "the last 10 min"),
        (REAL | {"road3.gamma": 0.8}, "road3.gamma: outside 1 to 2"),
        (REAL | axis("road3.relaxation", "3 s", "30 s"), "road3.relaxation: outside 3 s to 18 s"),
        (REAL | {"road3.lanes": 3, "road3.capacity": 6000}, "`capacity` is for one lane"),
    ],
)
def test_one_remark_names_the_cause(desk, changes, words):
    [remark] = remarks(desk.load(overrides=changes))
    assert words in remark


def test_a_density_silences_the_demand_under_riemann():
    [remark] = remarks(load_study(DATA / "cases/riemann_preloaded.yaml"))
    assert remark.startswith("ramp.demand on the axis demand has no effect")
    assert "ramp.density" in remark


def test_riemann_passes_no_traffic_from_junction_to_junction():
    study = load_study(DATA / "cases/spillback.yaml", RIEMANN)
    assert ["no traffic leaves mid" in remark for remark in remarks(study)] == [True]


def test_what_real_roads_imply():
    # 3 × 2100/90 = 70 and 2100/(130 − 23.33) = 19.69; 1900/65 = 29.23 and 1900/100.77 = 18.85.
    assert implied(load_study(DATA / "motorway.yaml")) == [
        "main, exit: capacity 6300 veh/h, critical density 70.0 veh/km, wave speed 19.7 km/h "
        "upstream, discharge 5355 to 5670 veh/h",
        "ramp: capacity 1900 veh/h, critical density 29.2 veh/km, wave speed 18.9 km/h "
        "upstream, discharge 1615 to 1710 veh/h",
    ]


def test_invalid_cases_imply_nothing(desk):
    assert implied(desk.load()) == []
    [line] = implied(desk.load(overrides=axis("road3.capacity", 1600, 2000, 9000)))
    assert "capacity 1600 to 2000 veh/h, critical density 20.0 to 25.0 veh/km" in line
