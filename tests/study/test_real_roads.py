import json
import math

import numpy as np
import pytest

from arzsim import load_study
from arzsim.flags import Reason
from arzsim.study import invalid_reasons
from arzsim.study.names import result_name

REAL = {"road3.capacity": "1800 veh/h/lane", "road3.gamma": None}
RECORD = ("10 m}", "10 m, record: {every: 1 min}}")


def top(section):
    return "roads:", f"{section}\nroads:"


def test_a_real_road_has_defaults(desk):
    def road3(changes):
        settings = desk.load(overrides=REAL | changes).settings
        return [settings.get(f"road3.{key}") for key in ("gamma", "discharge", "relaxation")]

    assert road3({}) == [1, 0.9, 5 / 3600]
    assert road3({"simulation.method": "riemann"}) == [1, 0.9, None]
    assert road3({"road3.relaxation": "None"}) == [1, 0.9, math.inf]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (REAL | {"road3.critical_speed": 49}, "half of v_ref and v_ref: 50 to 100 km/h"),
        (REAL | {"road3.critical_speed": 101}, "half of v_ref and v_ref"),
        ({"road3.capacity": 7200}, "takes 90 veh/km, and traffic stands still at rho_max, 90"),
        (REAL | {"road3.discharge": 90}, "Did you mean 0.9, or 90 %?"),
        (REAL | {"road3.discharge": 0}, "must be above 0"),
        (REAL | {"road3.speed": 120}, "120 is above road3.v_ref"),
        (REAL | {"road3.speed_limit": 80, "road3.relaxation": "none"}, "`relaxation` is none"),
        ({"road3.discharge": 0.9}, "only a road with a capacity has a discharge"),
        ({"road3.lanes": 2.5}, "must be a whole number"),
        ({"road3.lanes": 2, "road3.density": 181}, "lanes × rho_max is 2 × 90 = 180"),
        ({"road1.demand": "none"}, "is not a number"),
        (
            {"sweep.m": {"set": "road1.metering", "start": 1, "stop": "none", "num": 3}},
            "cannot reach",
        ),
    ],
)
def test_values_that_do_not_fit(desk, changes, words):
    assert words in desk.refusal(overrides=changes)


@pytest.mark.parametrize(
    ("changes", "path", "values", "reason"),
    [
        (REAL, "road3.critical_speed", [50, 40], Reason.CRITICAL_SPEED_OUT_OF_RANGE),
        ({}, "road3.capacity", [7199, 7200], Reason.CAPACITY_TOO_HIGH),
        ({"road3.density": 100}, "road3.lanes", [2, 1], Reason.DENSITY_ABOVE_RHO_MAX),
        (
            {"road3.speed_limit": 80},
            "road3.relaxation",
            ["9 s", "none"],
            Reason.SPEED_LIMIT_WITHOUT_RELAXATION,
        ),
        (
            {"simulation.record.every": "1 min", "detectors.d": {"road": "road3", "at": "800 m"}},
            "road3.length",
            ["800 m", "700 m"],
            Reason.DETECTOR_BEYOND_ROAD,
        ),
    ],
)
def test_a_swept_value_that_does_not_fit_makes_its_case_invalid(
    desk, changes, path, values, reason
):
    study = desk.load(overrides=changes | {"sweep.swept": {"set": path, "values": values}})
    assert invalid_reasons(study, study.axes[0].settings, 2).tolist() == [0, reason]


def test_none_on_an_axis_and_in_a_table(desk):
    desk.save("t.csv", "road1.relaxation [s],road1.metering\nnone,900\n18,NONE\n")
    study = desk.load(sweep="tau: {set: road2.relaxation, values: [none, 9 s]}\nt: {table: t.csv}")
    for each in (study, load_study(json.loads(json.dumps(study.resolved, allow_nan=False)))):
        tau = each.axes[0].coordinates["tau"]
        assert (tau.values.tolist(), tau.units) == ([math.inf, 9], "s")
        assert each.axes[1].settings["road1.relaxation"].tolist() == [math.inf, 0.005]
        assert each.axes[1].settings["road1.metering"].tolist() == [900, math.inf]


def test_a_sample_of_lanes_is_whole_and_even(desk):
    study = desk.load(sweep="s: {sample: latin_hypercube, num: 9, ranges: {road1.lanes: [2, 4]}}")
    assert sorted(study.axes[0].settings["road1.lanes"]) == [2] * 3 + [3] * 3 + [4] * 3


def test_default_detectors_stand_around_each_junction(desk):
    assert desk.load().detectors == ()
    study = desk.load(*RECORD)
    assert [(d.name, d.road, *d.position(np.array([1, 5]))) for d in study.detectors] == [
        ("merge_before", "road1", 0.75, 4.7),
        ("merge_after", "road3", 0.75, 1.5),
    ]
    assert "detectors" not in study.resolved


def test_named_detectors(desk):
    study = desk.load(*RECORD, *top("detectors: {288.54: {road: road3, at: 500 m}}"))
    assert [(d.name, d.road, d.position(1)) for d in study.detectors] == [("288.54", "road3", 0.5)]
    assert load_study(study.resolved).detectors == study.detectors


@pytest.mark.parametrize(
    ("record", "detector", "words"),
    [
        ((), "{road: road3, at: 5 m}", "detectors need simulation.record"),
        (RECORD, "{road: road3, at: 2 km}", "beyond the end of road3, which is 1 km long"),
        (RECORD, "{road: rood3, at: 5 m}", "Did you mean road3?"),
        (RECORD, "{road: road3}", "`at` is missing"),
        (RECORD, "&d {road: road3, at: 5}, e: *d", "needs its unit"),
    ],
)
def test_mistakes_in_detectors(desk, record, detector, words):
    assert words in desk.refusal(*record, *top(f"detectors: {{d: {detector}}}"))


@pytest.mark.parametrize("name", ["detectors", "optimize", "user_rules", "detector", "optimal"])
def test_a_new_name_may_hold_anchors(desk, name):
    plain = desk.load(*RECORD)
    holder = top(f"{name}: &r {{length: 1 km}}")
    study = desk.load(*RECORD, *holder, "road1: {length: 1 km", "road1: {<<: *r")
    assert (study.resolved, study.detectors, study.optimize) == (
        plain.resolved,
        plain.detectors,
        None,
    )


def test_a_new_name_may_be_that_of_a_road_or_an_axis(desk):
    changes = ("road2:", "detectors:", "road2]", "detectors]")
    sweep = "Delay: {set: detectors.demand, values: [1]}"
    study = desk.load(*changes, sweep=sweep, overrides={"detectors.gamma": 2})
    assert study.settings["detectors.gamma"] == 2
    names = [result_name(name, ["Delay", "delay_result"]) for name in ("delay", "distance")]
    assert names == ["delay_result_result", "distance"]


def test_the_optimize_section_of_a_loaded_study_can_be_changed(desk):
    study = desk.load(*top("optimize: {minimize: delay}"))
    section = load_study(study, {"optimize.seed": 1}).optimize
    assert (section.value, section.source.folder) == ({"minimize": "delay", "seed": 1}, desk.folder)
    assert load_study(study, {"optimize": None}).optimize is None


def test_a_run_ignores_the_optimize_section(desk):
    study = desk.load(*top("optimize: {minimize: delay}"), overrides={"optimize.budget": "9"})
    assert study.resolved == desk.load().resolved
    assert load_study(study, {"merge.priority": 0.6}).optimize.value == {
        "minimize": "delay",
        "budget": "9",
    }
