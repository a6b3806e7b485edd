"""The study that replays a site."""

import numpy as np
import pandas as pd
import pytest
import yaml

import arzsim
from arzsim.search.problem import read_problem
from tests.search.support import LANE, QUIET, saved_site, site_from
from tests.sweep.support import cli

NAMES = ["12.5", "on", "<c>: #1", "14"]


@pytest.fixture
def site(tmp_path):
    """Three steady days, against the positions: 600 veh/h join, then a quarter leaves."""
    flow = np.tile([3000.0, 3600, 2700, 2700], (864, 1))
    flow[75:78, 1] = np.nan  # a quarter of an hour
    flow[288 + 70 : 288 + 90, 3] = np.nan
    speed = np.where(np.isnan(flow), np.nan, 100)
    return saved_site(tmp_path / "site.nc", flow, speed, NAMES, [9, 8.3, 7, 6.1])


def test_steady_traffic_is_replayed_with_no_edit(site, client, tmp_path):
    study = tmp_path / "studies/replay.yaml"
    days = "--day", "2026-04-13", "--hold-out", "2026-4-15"
    done = cli("corridor", *days, "--from", "5:30", "--to", "7am", site, "-o", study)
    assert done.exit_code == 0, done.output
    assert "Warning" not in cli("check", study).output
    arzsim.run(study, tmp_path / "replay.zarr", client, **QUIET)
    seen = arzsim.open_results(tmp_path / "replay.zarr", "detectors")
    assert seen["detector"].values.tolist() == NAMES
    assert np.diff(seen["position"]) == pytest.approx([0.7, 1.3, 0.9])
    assert seen["flow"][:, -1].values.round().tolist() == [[3000, 3600, 2700, 2700]] * 2
    assert seen["time"][-1] == 1.5
    problem = read_problem(arzsim.load_study(study))
    assert problem.held_out.tolist() == [False, True]
    assert np.array_equal(problem.space.start, problem.space.own)


def test_a_growing_queue_is_not_taken_for_an_off_ramp(client, tmp_path):
    """A lane drop, with no ramp at all."""
    rush = {"times": ["0 h", "0.5 h", "1.5 h", "2 h"], "values": [3000, 4400, 4400, 2000]}
    study = {
        "roads": {
            "wide": {**LANE, "length": "20 km", "lanes": 3, "demand": rush},
            "narrow": {**LANE, "length": "1 km", "lanes": 2},
        },
        "junctions": {"drop": {"incoming": ["wide"], "outgoing": ["narrow"]}},
        "detectors": {f"d{km}": {"road": "wide", "at": f"{km}.5 km"} for km in range(10, 20)},
        "simulation": {"duration": "2 h", "cell_size": "200 m", "record": {"every": "5 min"}},
    }
    site = site_from(study, tmp_path, client)
    arzsim.corridor(site, tmp_path / "replay.yaml", **QUIET)
    profiles = pd.read_csv(tmp_path / "replay_profiles.csv")[12:18]
    flow = arzsim.open_results(tmp_path / "truth.zarr", "detectors")["flow"].values[13:19]
    assert (flow[:, 0] - flow[:, -1]).mean() > 400
    leaving = (profiles.filter(like="off").to_numpy() / 100 * flow[:, :-1]).sum(1)
    assert abs((profiles.filter(regex="^on").sum(axis=1) - leaving).mean()) < 100


def test_a_detector_with_a_long_gap_is_left_out_and_named(site, tmp_path):
    done = cli("corridor", site, "-o", tmp_path / "s.yaml", "--day", "2026-04-13", "2026-04-14")
    assert "Left out detector 14: it has a gap, or suspect values, for 100 min" in done.stderr
    written = yaml.safe_load((tmp_path / "s.yaml").read_text())
    assert list(written["detectors"]) == NAMES[:3]
    assert arzsim.load_study(tmp_path / "s.yaml").settings["simulation.duration"] == 24


def test_an_edited_study_is_not_written_over(site, tmp_path):
    study = arzsim.corridor(site, tmp_path / "s.yaml", "2026-04-13", "22:00", "02:00", **QUIET)
    arzsim.corridor(site, study, "2026-04-13", "22:00", "02:00", **QUIET)
    study.write_text("# mine")
    with pytest.raises(arzsim.InputError, match="--overwrite"):
        arzsim.corridor(site, study, "2026-04-13", "22:00", "02:00", **QUIET)
    assert study.read_text() == "# mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "Name the days to replay with --day"),
        (["--day", "2026-05-01"], "nothing was measured on that day"),
        (["--day", "13/04/2026"], "with the year first"),
        (["--day", "2026-04-13", "--hold-out", "2026-04-13"], "both fitted"),
        (["--day", "2026-04-13", "--from", "25:00"], "not a clock time"),
        (["--day", "2026-04-15", "--from", "22:00", "--to", "02:00"], "does not cover"),
        (["--day", "2026-04-13", "--detectors", "12.50"], "two usable detectors"),
        (["--day", "2026-04-13", "--detectors", "on", "off"], "has no detector off"),
        (["--day", "2026-04-14", "--detectors", "on", "14"], "14 cannot be used: it has a gap"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(options, message, site, tmp_path):
    done = cli("corridor", site, "-o", tmp_path / "s.yaml", *options)
    assert done.exit_code == 2
    assert message in done.stderr
    assert [each.name for each in tmp_path.iterdir()] == ["site.nc"]
