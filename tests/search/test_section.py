"""Mistakes in the `optimize` section."""

import pytest

import arzsim
from arzsim import search
from tests.search.support import on_ramp, saved_site
from tests.sweep.support import cli, saved

DAYS = {"day": {"set": "simulation.start", "values": ["2026-04-13 06:00", "2026-04-14 06:00"]}}


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"minimize": "dely"}, "Did you mean delay?"),
        ({"minimize": None}, "`minimize` is missing"),
        ({"buget": 5}, "Did you mean budget?"),
        ({"budget": 0}, "1 or more"),
        ({"over": {}}, "is empty"),
        ({"over": ["ramp.metering"]}, "must be a mapping"),
        ({"over": {"ramp.meterng": [1, 2]}}, "Did you mean ramp.metering?"),
        ({"over": {"ramp.metering": 900}}, r"as \[low, high\]"),
        ({"over": {"ramp.metering": [900, 300]}}, "the lower one first"),
        ({"over": {"ramp.metering": [300, "none"]}}, "must be two numbers"),
        ({"over": {"ramp.relaxation": [2, 20]}}, "needs its unit"),
        ({"over": {"merge.priority": [0, 2]}}, "between 0 and 1"),
        ({"over": {"merge.rule": [0, 1]}}, "not a number with a range"),
        ({"over": {"simulation.duration": ["1 h", "2 h"]}}, "says how to simulate"),
        ({"over": {"ramp.demand": [0, 900]}}, "would replace the profile"),
        ({"over": {"exit.demand": [0, 900]}}, "only an open end takes a demand"),
        ({"over": {"main.density": [1, 9]}}, "axis start sweeps this path"),
        ({"over": {"exit.capacity": {"between": [1, 2], "every": "1 min"}}}, "cannot change in"),
        ({"over": {"ramp.metering": {"between": [1, 2], "every": "1 s"}}}, "3,600 steps"),
        ({"over": {"a": {"set": ["ramp.v_ref", "ramp.capacity"], "between": [1, 2]}}}, "kinds"),
        (
            {"over": {"a": {"set": "ramp.metering", "between": [1, 2]}, "ramp.metering": [1, 2]}},
            "free twice",
        ),
        ({"at_most": {"peak_queue.rmp": 9}}, "Did you mean peak_queue.ramp?"),
        ({"at_most": {"peak_queue.ramp": "9 km"}}, "unit of a length"),
        ({"hold_out": ["2026-04-15"]}, "is not a day of axis day"),
        ({"hold_out": ["2026-04-13", "2026-04-14"]}, "leaves no day to fit"),
        ({"hold_out": "03/04/2026"}, "with the year first"),
        ({"minimize": "misfit"}, "`observed` is missing"),
        ({"minimize": "misfit", "observed": "nowhere.nc"}, "no such file"),
        ({"minimize": "misfit", "observed": "other.nc"}, "has the name of one at the site"),
        ({"minimize": "misfit", "observed": "short.nc"}, "no trusted speed .* 2026-04-14T06:00"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(section, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "observed" in section:
        for file, name in (("other.nc", "a"), ("short.nc", "merge_before")):
            saved_site(tmp_path / file, [[900]] * 288, [[90]] * 288, [name], [0])
    study = on_ramp(**section)
    study["simulation"]["record"] = {"every": "5 min"}
    study["sweep"] = DAYS | {"start": {"set": "main.density", "values": [1, 2]}}
    with pytest.raises(arzsim.InputError, match=message):
        arzsim.optimize(study, "out")
    assert not (tmp_path / "out").exists()


def test_a_study_without_the_section_is_shown_one(tmp_path):
    study = on_ramp()
    assert search.wanted(saved(study, tmp_path / "with.yaml"))
    del study["optimize"]
    assert not search.wanted(saved(study, tmp_path / "without.yaml"))
    done = cli("optimize", tmp_path / "without.yaml", "-o", tmp_path / "out")
    assert done.exit_code == 2
    assert "optimize: {minimize:" in done.stderr


def test_the_workflow_learns_of_the_site_beside_the_study(tmp_path):
    file = saved(on_ramp(observed="site.nc"), tmp_path / "fit.yaml")
    assert search.observed_files(file) == [tmp_path / "site.nc"]
