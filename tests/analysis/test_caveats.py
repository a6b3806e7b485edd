"""Inputs whose numbers mislead, and the caveats that say so. A false alarm is a fault too."""

from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import arzsim
from arzsim.analysis.trust import case_caveats, case_sentences
from arzsim.caveats.kinds import Caveat
from tests.analysis.stores import GAMMAS, axis, command, computed, merge_study, run

DATA = Path(__file__).parents[1] / "data"
ROAD = {"length": "500 m", "rho_max": 180, "v_ref": 100, "gamma": 2}
FIRST_STUDY = {
    "roads": {
        "main": ROAD | {"length": "1 km", "demand": 3300},
        "ramp": {"length": "300 m", "rho_max": 120, "v_ref": 80, "gamma": 2},
        "exit": {"length": "1 km", "rho_max": 150, "v_ref": 100, "gamma": 1.5, "density": 10},
    },
    "junctions": {"merge": {"incoming": ["main", "ramp"], "outgoing": ["exit"], "priority": 0.6}},
    "simulation": {"duration": "30 min", "cell_size": "50 m"},
    "sweep": {"demand": {"set": "ramp.demand", "start": 100, "stop": 2200, "step": 100}},
}


def case(name, changes=None):
    return arzsim.load_study(DATA / "cases" / f"{name}.yaml", changes)


def lines(study, changes=None):
    return arzsim.capacity_drop(computed(study, changes), "demand")


def caveats(result):
    return Caveat(result.caveats.values.item())


def test_the_papers_set_up_is_trusted(table_store, tmp_path):
    said = command("analyze", table_store, "-o", tmp_path / "out.csv")
    assert said.splitlines()[-2].split() == ["trusted", "1", "of", "1"]
    (sentence,) = case_sentences(arzsim.open_results(table_store))
    assert "still queued" in sentence
    assert lines(FIRST_STUDY).trusted.all()


def test_spillback_keeps_its_number_and_loses_its_trust(tmp_path):
    run(case("spillback"), tmp_path / "s.zarr")
    for only in [], ["--junction", "fork"]:
        said = command("analyze", tmp_path / "s.zarr", *only, "-o", tmp_path / "out.csv")
        assert "At fork, 1 of" in said and "showed spillback" in said
        table = pd.read_csv(tmp_path / "out.csv", index_col="junction")
        assert table.capacity_drop.fork == pytest.approx(1 - 2250 / 0.9 / 3500)
        assert not table.trusted.fork and table.caveats.fork == "spillback"
        assert only or (table.trusted.m and table.capacity_drop.m == 0)
    assert "showed spillback" in str(arzsim.show(tmp_path / "s.zarr"))
    alone = arzsim.open_results(tmp_path / "s.zarr").sel(junction="fork")
    assert caveats(arzsim.capacity_drop(alone)) == Caveat.SPILLBACK


def test_a_junction_is_not_steady_while_a_road_that_it_feeds_is_filling():
    results = computed(case("two_merges"))
    assert (results.drift < 1e-3).all()
    filling = results.sel(demand=1100, road="b")
    assert filling.entry_flux - filling.flux > 50
    found = arzsim.capacity_drop(results)
    assert caveats(found.sel(junction="m1")) == Caveat.FILLING | Caveat.SPILLBACK
    assert found.steady.values.tolist() == [False, True]  # the queue grows upstream of m2
    assert found.trusted.values.tolist() == [False, True]


def test_a_queue_counts_from_two_roads_further_down():
    roads = {"a": ROAD, "b": ROAD, "c": ROAD | {"length": "20 km", "density": 40, "metering": 2000}}
    study = {
        "roads": roads,
        "junctions": {
            "first": {"incoming": ["a"], "outgoing": ["b"]},
            "second": {"incoming": ["b"], "outgoing": ["c"]},
        },
        "simulation": {"duration": "20 min", "cell_size": "100 m", "model": "lwr"},
        "sweep": {"demand": axis("a.demand", [2500, 3000])},
    }
    assert not lines(study).steady.any()
    assert lines(study, {"c.metering": 4000, "simulation.duration": "1 h"}).steady.all()


@pytest.mark.parametrize("relaxation", [None, "18 s"])
@pytest.mark.parametrize(
    "block",
    [
        {"metering": 2000},
        {"downstream_speed": 15},
        {"metering": {"times": ["0 min"], "values": [2000]}},
    ],
)
def test_a_meter_or_slow_traffic_beyond_the_exit_spills_back(block, relaxation):
    changes = {f"exit.{key}": value for key, value in block.items()}
    assert Caveat.SPILLBACK in caveats(
        lines(FIRST_STUDY, changes | {"exit.relaxation": relaxation})
    )


@pytest.mark.parametrize("model", ["arz", "lwr"])
@pytest.mark.parametrize("relaxation", [None, "5 s"])
def test_a_jam_on_the_next_ramp_alone_is_no_spillback(model, relaxation):
    road = ROAD | {"gamma": 1.2, "relaxation": relaxation}
    narrow = road | {"rho_max": 90, "length": "1 km"}
    study = {
        "roads": {
            "a": road | {"demand": 1500},
            "r1": road,
            "b": narrow,
            "r2": road | {"demand": 4000},
            "c": road | {"length": "2 km"},
        },
        "junctions": {
            "m1": {"incoming": ["a", "r1"], "outgoing": ["b"]},
            "m2": {"incoming": ["b", "r2"], "outgoing": ["c"], "priority": 0.9},
        },
        "simulation": {"duration": "1 h", "cell_size": "50 m", "model": model},
        "sweep": {"demand": axis("r1.demand", [200, 2000, 3000])},
    }
    found = lines(study)
    assert found.saturated.all() and found.trusted.sel(junction="m1")


def test_an_exit_too_short_to_relax():
    results = computed(case("exit_length", {"simulation.cell_size": "50 m"}))
    found = arzsim.capacity_drop(results, "demand")
    assert (found.capacity > 180 * 100 / 4).all()
    assert (found.caveats & Caveat.SHORT_EXIT.value).all() and not found.trusted.any()
    assert any("At exit" in each and "relax" in each for each in case_sentences(results))
    # What V carries may pass any exit.
    assert not case_caveats(results.sel(demand=[800, 900])).any()


def test_a_rush_says_nothing_in_the_last_stretch(tmp_path):
    changes = {
        "simulation.cell_size": "100 m",
        "simulation.duration": "4 h",
        "sweep.metering": None,
        "sweep.scale": {"set": "ramp.demand.scale", "start": 0.5, "stop": 1.5, "step": 0.25},
    }
    run(arzsim.load_study(DATA / "rush_hour.yaml", changes), tmp_path / "s.zarr")
    said = command("analyze", tmp_path / "s.zarr", "-o", tmp_path / "out.csv")
    assert "--measure breakdown" in said and "raise the demand" not in said
    assert not pd.read_csv(tmp_path / "out.csv").trusted.any()


@pytest.mark.parametrize(("length", "short"), [("1 km", True), ("3 km", False)])
def test_a_metered_rush_that_gets_out_before_it_relaxes(length, short):
    changes = {
        "simulation.cell_size": "50 m",
        "simulation.duration": "6 h",
        "sweep.metering.values": [400, 1100],
        "exit.length": length,
    }
    bits = case_caveats(computed(DATA / "rush_hour.yaml", changes))
    assert (bits & Caveat.SHORT_EXIT.value > 0).values.tolist() == [False, short]


@pytest.mark.parametrize(
    ("path", "values", "rush"),
    [
        ("main.demand", [1000, 3300, 3300], False),  # warming up
        ("main.demand", [1000, 3300, 3000], True),
        ("main.metering", [9000, 0, 9000], True),
        ("main.metering", ["none", "none", 3000], False),
    ],
)
def test_only_a_peak_that_has_passed_is_a_rush(path, values, rush):
    profile = {"times": ["0 min", "2 min", "4 min"], "values": values, "interpolate": "step"}
    assert (Caveat.RUSH in caveats(lines(FIRST_STUDY, {path: profile}))) == rush


def test_the_onset_comes_before_the_peak():
    demand = {"set": "road2.demand", "start": 200, "stop": 3500, "step": 50}
    simulation = {"duration": "15 min", "cell_size": "50 m"}
    results = computed(merge_study(simulation, demand=demand), dict.fromkeys(GAMMAS, 3))
    found = arzsim.capacity_drop(results)
    assert (found.onset_demand.item(), found.breakdown_demand.item()) == (950, 1300)
    assert found.trusted.all()
    served = (results.outflow >= 2500 + results.demand - 1e-3).squeeze()
    assert (served == (results.demand < 950)).all()


def test_exponent_1_rules_out_a_drop_only_with_one_free_speed():
    flat = {f"{road}.gamma": 1 for road in FIRST_STUDY["roads"]}
    assert lines(FIRST_STUDY, flat).capacity_drop > 0.04
    assert lines(FIRST_STUDY, flat | {"ramp.v_ref": 100}).capacity_drop == 0


@pytest.mark.parametrize("method", ["godunov", "riemann"])
def test_an_entry_road_that_is_the_limit(method):
    changes = {
        "exit.rho_max": 400,
        "ramp.demand": 500,
        "simulation.method": method,
        "sweep.demand": axis("main.demand", [3000, 5000, 7000]),
    }
    results = computed(FIRST_STUDY, changes)
    assert caveats(arzsim.capacity_drop(results)) == Caveat.ENTRY_LIMIT
    assert case_sentences(results)[0].startswith("At main, 2 of 3 cases had an entry road")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"sweep.demand.start": 1500}, Caveat.STARTS_JAMMED),
        ({"sweep.demand.stop": 300}, Caveat.UNSATURATED),
        ({"ramp.metering": 50}, Caveat.IDLE_AXIS),
    ],
)
def test_an_axis_that_misses_the_breakdown(changes, expected):
    found = lines(FIRST_STUDY, changes)
    assert caveats(found) == expected and not found.trusted
    assert found.onset_demand.isnull() == (expected != Caveat.STARTS_JAMMED)


def test_a_silenced_axis_is_not_told_to_rise():
    assert caveats(lines(case("riemann_preloaded"))) == Caveat.IDLE_AXIS


def test_an_exit_that_keeps_the_speed_of_its_jam(capsys):
    arzsim.run(case("preloaded"), workers=1)
    said = capsys.readouterr().err
    assert "At a, the case had an exit that keeps the speed" in said and "downstream_speed" in said
    assert "still queued" in said and "time spent 1,300 veh h" in said
    assert "entry road" not in said
    freed = computed(case("preloaded", {"a.downstream_speed": 100}))
    assert freed.time_spent.item() == pytest.approx(80.3, abs=0.05) and not case_sentences(freed)
    for method in "godunov", "riemann":
        found = lines(FIRST_STUDY, {"exit.density": 100, "simulation.method": method})
        assert Caveat.JAMMED_EXIT in caveats(found) and Caveat.SPILLBACK not in caveats(found)


def test_the_summary_of_a_run_judges_the_axis(capsys):
    arzsim.run(arzsim.load_study(FIRST_STUDY, {"sweep.demand.start": 1500}), workers=1)
    assert "starts jammed" in capsys.readouterr().err


@pytest.mark.slow
def test_a_sample_over_several_blocks_is_analysed(tmp_path):
    results = run(case("many_samples"), tmp_path / "s.zarr")
    assert len(results.chunks["sample"]) > 1
    command("analyze", tmp_path / "s.zarr", "-o", tmp_path / "out.csv")
    outflow = results.outflow.values[..., 0]
    assert_allclose(pd.read_csv(tmp_path / "out.csv").capacity, outflow.max(axis=1))


def test_caveats_survive_any_selection_and_chunking():
    priority = axis("m2.priority", [0.2, 0.7])
    changes = {"sweep.trusted": priority, "m2.priority": None, "simulation.cell_size": "100 m"}
    results = computed(case("two_merges", changes))
    whole = arzsim.capacity_drop(results)
    assert whole.trusted_result.dims == ("trusted", "junction")
    pieces = results.chunk(demand=5, trusted=1, road=2).isel(junction=[1, 0]).transpose()
    found = arzsim.capacity_drop(pieces).caveats.isel(junction=[1, 0])
    xr.testing.assert_equal(found.transpose().compute(), whole.caveats)
    dropped = arzsim.capacity_drop(results.sel(trusted=0.7, drop=True))
    assert (dropped.caveats == whole.caveats.sel(trusted=0.7)).all()
