"""Searching for a control: what it finds, what it writes, and what it says about the winner."""

import shutil

import numpy as np
import pytest
import yaml

import arzsim
from arzsim.flags import Reason, Status
from arzsim.search import best_file
from arzsim.search.problem import read_problem
from tests.search.support import QUIET, history, on_ramp, unwrapped
from tests.sweep.support import cli, saved

PLAN = {"ramp.metering": {"between": [300, 1800], "every": "10 min"}}


@pytest.fixture(scope="module")
def planned(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    study = on_ramp(over=PLAN, budget=241) | {"description": "<b>rush</b>"}
    return folder, arzsim.optimize(study, folder, client, **QUIET)


def test_a_plan_is_no_worse_than_the_best_fixed_rate_of_a_fine_sweep(planned, client):
    rates = {"rate": {"set": "ramp.metering", "start": 300, "stop": 1800, "step": 10}}
    fixed = arzsim.run(on_ramp() | {"sweep": rates}, client=client, **QUIET)["time_spent"]
    assert planned[1].value <= fixed.min() < 0.9 * planned[1].before


def test_best_yaml_is_a_plain_study_that_gives_the_value_from_anywhere(planned, client, tmp_path):
    folder, found = planned
    moved = shutil.copy(folder / "best.yaml", tmp_path)
    assert arzsim.run(moved, client=client, **QUIET)["time_spent"] == found.value
    best = yaml.safe_load((folder / "best.yaml").read_text())
    assert "optimize" not in best
    assert best["roads"]["ramp"]["metering"]["values"] == found.values["ramp.metering"]
    assert best["roads"]["ramp"]["metering"]["times"][1:3] == ["10 min", "20 min"]


def test_the_history_holds_every_candidate_from_the_middle_of_the_range_on(planned):
    tried = history(planned[0])
    assert tried["value"].shape == (241, 6)
    assert (tried["value"][0] == 1050).all()
    assert tried["objective"].min() == planned[1].value
    assert (tried["value"].min(), tried["value"].max()) == (300, 1800)


def test_a_plan_on_the_edge_of_breakdown_is_named_with_the_remedy(planned):
    said = " ".join(planned[1].warnings)
    assert "With 3 % more demand, the gain" in said
    assert "demand levels or seeds" in said
    assert "With 3 % less demand" not in said


def test_the_report_repeats_the_findings_and_keeps_text_as_text(planned):
    page = (planned[0] / "report.html").read_text()
    assert "With 3 % more demand, the gain" in page
    assert page.count("<img") == 3
    assert "&lt;b&gt;rush" in page


def test_worth_is_the_mean_over_the_sweep_and_a_bound_holds_in_each_case(client, tmp_path):
    study = on_ramp(at_most={"peak_queue.ramp": "60 veh"}, minimize="delay", budget=49)
    study["sweep"] = {"delay": {"set": "ramp.demand.scale", "values": [0.9, 1.05]}}
    found = arzsim.optimize(study, tmp_path, client, **QUIET)
    results = arzsim.run(tmp_path / "best.yaml", client=client, **QUIET)
    assert found.feasible
    assert results["delay_result"].mean() == pytest.approx(found.value, rel=1e-12)
    assert results["peak_queue"].sel(road="ramp").max() <= 60
    tried = history(tmp_path)
    assert tried["objective"].where(tried["excess"] > 0).min() < found.value  # the bound binds


def test_the_nearest_is_given_when_nothing_meets_the_bound(client, tmp_path):
    study = on_ramp(over={"ramp.metering": [300, 500]}, at_most={"peak_queue.ramp": 5})
    address = client.scheduler.address
    done = cli(
        "optimize", saved(study, tmp_path / "s.yaml"), "-o", tmp_path, "--scheduler", address
    )
    assert done.exit_code == 3
    said = unwrapped(done.stdout)
    assert "No candidate meets `at_most`" in said
    assert "On a bound: ramp.metering" in said
    assert "vehicles are still queued" in said
    assert "Best so far" in done.stderr
    best = yaml.safe_load((tmp_path / "best.yaml").read_text())
    assert best["roads"]["ramp"]["metering"] == pytest.approx(500, abs=1)


def test_invalid_candidates_count_as_worst_and_an_idle_value_is_named(client, tmp_path):
    study = on_ramp(over={"exit.critical_speed": [60, 600], "main.metering": [7000, 9000]})
    found = arzsim.optimize(study, tmp_path, client, **QUIET)
    tried = history(tmp_path)
    too_fast = tried["value"][:, 0].values > 110
    assert too_fast.any()
    assert np.array_equal(tried["status"] == Status.INVALID, too_fast)
    assert found.value <= found.before == tried["objective"][0]
    said = unwrapped(found)
    assert f"{too_fast.sum()} of 33 candidates counted as worst, being invalid" in said
    assert "Not determined by the time spent: main.metering" in said


def test_an_invalid_start_ends_a_search_only_if_nothing_valid_is_found(client, tmp_path):
    study = on_ramp(over={"exit.critical_speed": [100, 200]}, budget=1)
    del study["roads"]["exit"]["critical_speed"]
    with pytest.raises(arzsim.RunError, match="No candidate has a result"):
        arzsim.optimize(study, tmp_path, client, **QUIET)
    study["optimize"]["budget"] = 17
    assert arzsim.optimize(study, tmp_path, client, **QUIET).values["exit.critical_speed"] <= 110


def test_a_solver_that_fails_on_some_candidates_spares_the_search(client, tmp_path, monkeypatch):
    from arzsim.sweep import compute

    def fragile(study, positions, sound=compute.compute_cases):
        if (study.swept(positions).get("ramp.metering", np.zeros(1)) > 1400).any():
            raise FloatingPointError
        return sound(study, positions)

    monkeypatch.setattr(compute, "compute_cases", fragile)
    found = arzsim.optimize(on_ramp(budget=17), tmp_path, client, **QUIET)
    tried = history(tmp_path)
    assert np.array_equal(tried["reason"] == Reason.SOLVER_ERROR, tried["value"][:, 0] > 1400)
    assert any("being failed: solver_error" in each for each in found.warnings)


def test_a_generation_is_the_same_as_its_candidates_written_as_studies(client):
    """With a share whose complement follows, a time in its own unit, and a plan from a profile."""
    study = on_ramp()
    study["roads"] |= {name: dict(study["roads"]["exit"]) for name in ("left", "right")}
    study["junctions"]["fork"] = {"incoming": ["exit"], "outgoing": ["left", "right"], "split": 0.7}
    study["optimize"]["over"] = {
        "fork.split": ["10 %", "90 %"],
        "tau": {"set": ["main.relaxation", "exit.relaxation"], "between": ["2 s", "0.2 min"]},
        "ramp.demand": {"between": [0, 2000], "every": "20 min"},
        "merge.priority": {"between": [0.1, 0.9], "every": "30 min"},
        "ramp.lanes": [1, 4],
        "ramp.v_ref": ["60 mph", "70 mph"],
    }
    problem = read_problem(arzsim.load_study(study))
    rush = (5 * 950 + 10 * 1600 + 5 * 900) / 20
    assert problem.space.start == pytest.approx([0.7, 5, rush, 200, 200, 0.5, 0.5, 1, 110], 2e-3)
    candidates = problem.space.values_at(np.random.default_rng(0).random((3, 9)))
    from arzsim.sweep.compute import compute_cases

    together = compute_cases(problem.generation(candidates), [np.arange(3)])["time_spent"]
    alone = [compute_cases(problem.study_of(each), [])["time_spent"][0] for each in candidates]
    assert together.tolist() == alone


def test_profiles_too_long_for_a_study_file_go_beside_it(tmp_path, monkeypatch):
    monkeypatch.setattr(best_file, "_MOST_POINTS", 0)
    study = on_ramp()
    minutes = range(600)
    study["roads"]["main"]["demand"] = {
        "times": [f"2026-04-13 {minute // 60:02}:{minute % 60:02}" for minute in minutes],
        "values": [4000 + minute / 7 for minute in minutes],
        "scale": 1.1,
    }
    study["simulation"]["start"] = "2026-04-13 03:00"
    loaded = arzsim.load_study(study | {"name": "best"})
    files = best_file.best_files(loaded, "")
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert len(files) == 2
    assert arzsim.load_study(tmp_path / "best.yaml").resolved == loaded.resolved
