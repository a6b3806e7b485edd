import json
import pickle
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
import yaml

from arzsim import InputError, load_study
from arzsim.study import Junction, Profile, case_cost, study_files

DATA = Path(__file__).parents[1] / "data"
ALINEA = "metering: {alinea: {at: 200 m, target: 40, gain: 30, max_rate: 1800}}"


def test_settings_are_flat_in_km_h_and_vehicles_with_defaults(desk):
    study = desk.load()
    assert (study.name, study.description) == ("study", "Capacity drop at a merge")
    assert study.roads == ("road1", "road2", "road3")
    assert study.junctions == (Junction("merge", ("road1", "road2"), ("road3",)),)
    assert (study.shape, study.size, study.record_times) == ((), 1, ())
    assert {path: value for path, value in study.settings.items() if path[:5] != "road1"} == {
        **{"road2.length": 1, "road2.rho_max": 180, "road2.v_ref": 100, "road2.gamma": 1.2},
        **{"road3.length": 1, "road3.rho_max": 90, "road3.v_ref": 100, "road3.gamma": 1.7},
        **{"road2.demand": 1500, "road3.density": 10},
        **{"merge.priority": 0.5, "merge.rule": "pareto"},
        **{"simulation.method": "godunov", "simulation.model": "arz", "simulation.cfl": 0.9},
        **{"simulation.duration": 0.25, "simulation.cell_size": 0.01},
    }


def test_rush_hour():
    study = load_study(DATA / "rush_hour.yaml")
    times = (0, 1 / 6, 1 / 3, 2 / 3, 5 / 6)
    assert study.settings["ramp.demand"] == Profile(times, (400, 400, 1800, 1800, 400), "linear")
    assert study.settings["ramp.demand.scale"] == 1
    assert study.settings["ramp.relaxation"] == 0.005
    assert study.axes[0].settings["ramp.metering"].tolist() == [900, 1100, 1400, 9000]


def test_alinea_defaults(desk):
    settings = desk.load("demand: 1500", ALINEA).settings
    found = {path.rpartition(".")[2]: v for path, v in settings.items() if "metering" in path}
    assert found == {
        **{"road": "road3", "at": 0.2, "target": 40, "gain": 30},
        **{"interval": 1 / 60, "min_rate": 0, "max_rate": 1800},
    }


@pytest.mark.parametrize("split", ["0.7", "70 %", "[0.7, 0.3]", "{road3: 0.3}", "[7/10, 30%]"])
def test_forms_of_a_split(desk, split):
    fork = f"[road1], outgoing: [road2, road3], split: {split}"
    settings = desk.load(
        "[road1, road2], outgoing: [road3], priority: 0.5", fork, ", demand: 1500", ""
    ).settings
    assert (settings["merge.split.road2"], settings["merge.split.road3"]) == (0.7, 0.3)


def test_records_fall_on_multiples_and_cells_have_typed_centres(desk):
    study = desk.load("10 m}", "400 m, record: {every: 6 min, fields: true}}", "15 min", "20 min")
    assert study.record_times == (0, 0.1, 0.2, 0.3)
    assert study.cell_centres["road1"].tolist() == [0.25, 0.75]  # round(2.5) cells
    assert desk.load("10 m}", "10 m, record: {every: 30 s}}").record_times[-1] == 0.25


def test_a_sweep_that_keeps_time_and_x_may_record(desk):
    study = desk.load(
        *("10 m}", "10 m, record: {every: 5 min}}"),
        sweep="dx: {set: simulation.cell_size, values: [10 m, 20 m]}\n"
        "end: {set: simulation.duration, values: [15 min, 16 min]}",
    )
    assert (len(study.record_times), study.cell_centres) == (4, {})


def test_the_resolved_study_gives_the_same_study_without_its_files(desk):
    counts = desk.save("counts.csv", "time,ramp [veh/5min]\n07:00,33.3\n07:07:01,100\n")
    cases = desk.save(
        "cases.csv",
        "road1.length,road1.v_ref [mph],merge.rule,merge.priority [%]\n"
        "1 mi,65,pareto,33.3\n1000 m,100 km/h,fixed_ratio,70\n",
    )
    study = desk.load(
        *("demand: 1500", f"{ALINEA}, demand: {{file: counts.csv, interpolate: step}}"),
        *("10 m}", "1 ft, record: {every: 7 s}}"),
        sweep="cases: {table: cases.csv}\n"
        "tau: {set: [road1.relaxation, road2.relaxation], values: [1 min, 10 s]}\n"
        "cfl: {set: simulation.cfl, values: [50 %, 0.9]}\n"
        "gain: {set: road2.metering.alinea.gain, start: 1 mph, stop: 2 mph, num: 4, log: true}\n"
        "a: {sample: sobol, num: 5, ranges: {road2.demand.scale: [50 %, 2]}}\n"
        "b: {sample: latin_hypercube, num: 3, seed: 7, ranges: {road3.length: [1 km, 1 mi]}}",
    )
    counts.unlink(), cases.unlink()
    for again in (
        load_study(json.loads(json.dumps(study.resolved))),
        pickle.loads(pickle.dumps(study)),
    ):
        assert (again.name, again.resolved) == (study.name, study.resolved)
        assert (again.settings, again.record_times) == (study.settings, study.record_times)
        for axis, other in zip(study.axes, again.axes, strict=True):
            np.testing.assert_equal(dict(other.settings), dict(axis.settings))
            np.testing.assert_equal(
                {name: vars(each) for name, each in other.coordinates.items()},
                {name: vars(each) for name, each in axis.coordinates.items()},
            )


def test_arrays_are_read_only(desk):
    (axis,) = desk.load(sweep="p: {set: merge.priority, values: [0.1, 0.2]}").axes
    with pytest.raises(ValueError, match="read-only"):
        axis.settings["merge.priority"][0] = 1


def test_a_mapping_may_hold_python_and_numpy_values(desk):
    data = yaml.safe_load(desk.text())
    data["roads"][1] = data["roads"].pop("road1")
    data["roads"][1]["demand"] = {"times": [timedelta(0), timedelta(minutes=6)], "values": (1, 2)}
    data["junctions"]["merge"].update(incoming=(1, "road2"), priority=np.float32(0.25))
    data["sweep"] = {
        "q": {"set": "road2.demand", "values": np.linspace(0, 100, 3)},
        "t": {"table": {"road3.density": range(2), "road3.length [m]": np.array([500, 600])}},
    }
    study = load_study(data)
    assert study.settings["1.demand"] == Profile((0, 0.1), (1, 2), "linear")
    assert (study.settings["merge.priority"], study.shape) == (0.25, (3, 2))
    assert study.axes[1].settings["road3.length"].tolist() == [0.5, 0.6]


def test_a_name_that_yaml_1_1_turned_into_a_boolean_is_explained(desk):
    with pytest.raises(InputError, match="Put it in quotes"):
        load_study(yaml.safe_load(desk.text().replace("road2", "on")))


@pytest.mark.parametrize(
    ("overrides", "path", "value"),
    [
        ({"merge.priority": "70 %"}, "merge.priority", 0.7),
        ({"roads.road1.length": "500 m"}, "road1.length", 0.5),
        ({"road1.relaxation": "18 s"}, "road1.relaxation", 0.005),
        ({"road3.density": "null"}, "road3.density", None),
        ({"road1.demand": 900}, "road1.demand", 900),
        ({"simulation.record.every": "6 min"}, "simulation.record.every", 0.1),
        (
            {"road1.demand": "{times: [0 h], values: [5]}", "road1.demand.scale": 2},
            "road1.demand.scale",
            2,
        ),
    ],
)
def test_overrides(desk, overrides, path, value):
    assert desk.load(overrides=overrides).settings.get(path) == value
    assert load_study(desk.load(), overrides).settings.get(path) == value


def test_an_override_spares_roads_that_share_an_anchor(desk):
    second = "{length: 1 km, rho_max: 180, v_ref: 100, gamma: 1.2, demand: 1500}"
    study = desk.load("road1: ", "road1: &a ", second, "*a", overrides={"road2.demand": 7})
    assert (study.settings["road1.demand"], study.settings["road2.demand"]) == (2500, 7)


def test_overrides_of_axes(desk):
    sweep = "p: {set: merge.priority, start: 0, stop: 1, step: 0.1}"
    assert desk.load(sweep=sweep, overrides={"sweep.p.num": "3"}).shape == (3,)
    assert desk.load(sweep=sweep, overrides={"sweep.p.values": "[0.2, 0.3]"}).shape == (2,)
    assert desk.load(sweep=sweep, overrides={"sweep.p": None, "merge.priority": 1}).shape == ()
    assert "axis p sweeps this path" in desk.refusal(sweep=sweep, overrides={"merge.priority": 1})


def test_overriding_one_of_two_shares_moves_the_other(desk):
    fork = "[road1], outgoing: [road2, road3], split: {road2: 0.5, road3: 0.5}"
    changes = "[road1, road2], outgoing: [road3], priority: 0.5", fork, ", demand: 1500", ""
    study = desk.load(*changes, overrides={"merge.split.road3": 0.1})
    assert study.settings["merge.split.road2"] == 0.9
    both = {"merge.split.road3": 0.1, "merge.split.road2": 0.1}
    assert "sum to 0.2" in desk.refusal(*changes, overrides=both)


@pytest.mark.parametrize(
    ("path", "value", "fix"),
    [
        ("raod1.demand", "5", "Did you mean road1.demand?"),
        ("road1.relaxaton", "null", "Did you mean relaxation?"),
        ("road1.length", "5", "needs its unit"),
        ("road1.demand.scale", "2", "only a profile has a scale"),
        ("sweep.p", "null", "no such entry"),
        ("road1.demand", "[1,", "not valid YAML"),
    ],
)
def test_a_wrong_override_is_blamed_on_the_option(desk, path, value, fix):
    message = desk.refusal(overrides={path: value})
    assert message.startswith("--set: ")
    assert fix in message


def test_study_files_lists_what_is_read_even_if_it_is_wrong(desk):
    text = desk.text(
        "demand: 1500", "demand: {file: data/q.csv}", sweep="c: {table: my cases.xlsx}"
    )
    path = desk.save("s.yaml", text)
    assert study_files(path) == [path, desk.folder / "data/q.csv", desk.folder / "my cases.xlsx"]
    assert study_files(desk.save("s.yaml", "roads: [")) == [path]


def test_case_cost_is_cells_times_steps_of_the_dearest_case(desk):
    steps = 0.25 / (0.9 * 0.01 / (1.7 * 100))
    assert case_cost(desk.load()) == pytest.approx(300 * steps, rel=1e-3)
    swept = desk.load(sweep="t: {set: simulation.duration, values: [30 min, 1 min]}")
    assert case_cost(swept) == pytest.approx(600 * steps, rel=1e-3)
    assert case_cost(desk.load("{duration", "{method: riemann, duration")) == 0


def test_a_resolved_study_loads_without_heavy_libraries(desk):
    study = desk.load(sweep="s: {sample: sobol, num: 4, ranges: {merge.priority: [0, 1]}}")
    path = desk.save("resolved.json", json.dumps(study.resolved))
    code = "import sys, arzsim; arzsim.load_study(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code, path], capture_output=True, text=True, check=True
    )
    assert {"numba", "pandas", "scipy", "openpyxl", "xarray"}.isdisjoint(run.stdout.split())
