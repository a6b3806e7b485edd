"""The estimators on the detectors of a store."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import arzsim
from arzsim.analysis.congestion import thresholds
from arzsim.analysis.detectors import detector_series, pairs_of
from arzsim.cli import main
from tests.sweep.support import client  # noqa: F401

pytestmark = pytest.mark.slow

LANE = {"rho_max": 130, "v_ref": 110, "capacity": 2100}
RUSH = {
    "times": ["0 min", "20 min", "40 min", "60 min", "70 min"],
    "values": [3600, 3600, 4700, 4700, 1500],
}


def lane_drop(demand=RUSH, cell_size="20 m", **sections):
    return {
        "roads": {
            "wide": {**LANE, "length": "3 km", "lanes": 3, "demand": demand},
            "narrow": {**LANE, "length": "2 km", "lanes": 2},
        },
        "junctions": {"drop": {"incoming": ["wide"], "outgoing": ["narrow"]}},
        "simulation": {"duration": "2 h", "cell_size": cell_size, "record": {"every": "1 min"}},
        **sections,
    }


@pytest.fixture(scope="module")
def store(tmp_path_factory, client):  # noqa: F811
    sweep = {
        "model": {"set": "simulation.model", "values": ["arz", "lwr"]},
        "share": {"set": ["wide.discharge", "narrow.discharge"], "values": [0.85, 0.92]},
        "scale": {"set": "wide.demand.scale", "values": [0.7, 1]},
    }
    path = tmp_path_factory.mktemp("lane_drop") / "lane_drop.zarr"
    arzsim.run(lane_drop(sweep=sweep), path, client, progress=False)
    return path


def test_detectors_read_the_discharge_of_a_lane_drop(store):
    events = arzsim.breakdown(store).squeeze("event")
    assert events["drop"].dims == ("model", "share", "scale")
    assert events["drop"].sel(scale=0.7).isnull().all()
    jammed = events.sel(scale=1)
    np.testing.assert_allclose(
        jammed["discharge_flow"] / (jammed["share"] * 2100 * 2), 1, rtol=0.03
    )
    # Demand passes 0.9 of capacity at minute 23, and capacity at minute 31.
    assert ((jammed["start"] > 23 / 60) & (jammed["start"] < 40 / 60)).all()
    assert "below 70.4 km/h" in events.attrs["notes"]


def test_results_and_their_selections_find_their_detectors(store):
    chosen = {"model": "lwr", "scale": [1.0]}
    part = arzsim.breakdown(arzsim.open_results(store).sel(chosen))
    xr.testing.assert_equal(part, arzsim.breakdown(store).sel(chosen))


def test_a_csv_file_has_a_row_for_each_event(store, tmp_path):
    out = tmp_path / "events.csv"
    arguments = ["analyze", str(store), "--measure", "breakdown", "--select", "share=0.85"]
    done = CliRunner().invoke(main, [*arguments, "-o", str(out)])
    assert done.exit_code == 0, done.output
    rows = pd.read_csv(out)[["model", "scale", "upstream"]].to_numpy().tolist()
    assert rows == [["arz", 1, "drop_before"], ["lwr", 1, "drop_before"]]


@pytest.mark.parametrize("model", ["arz", "lwr"])
def test_a_run_written_out_as_a_detector_file_gives_the_same_events(store, tmp_path, model):
    case = arzsim.open_results(store, "detectors").sel(model=model, share=0.85, scale=1)
    rows = case.isel(time=slice(1, None)).to_dataframe().reset_index()
    midnight = pd.Timestamp("2026-04-13")
    rows["time"] = midnight + pd.to_timedelta((60 * rows["time"]).round() - 1, "min")
    header = ["time", "detector", "position [km]", "flow [veh/h]", "speed [km/h]"]
    columns = [each.split()[0] for each in header]
    rows[columns].to_csv(tmp_path / "run.csv", header=header, index=False)
    site = arzsim.observe(tmp_path / "run.csv", progress=False)
    assert not site["suspect"].any()

    measured, simulated = (arzsim.breakdown(each, threshold=65) for each in (site, case))
    assert measured.sizes["event"] == 1
    measured["start"] = (measured["start"] - midnight.to_datetime64()) / np.timedelta64(1, "h")
    xr.testing.assert_allclose(measured, simulated.reset_coords(drop=True), rtol=1e-9)


def test_seeds_count_together_and_an_axis_may_be_called_speed(tmp_path, client):  # noqa: F811
    demand = {**RUSH, "noise": {"size": "5 %", "every": "1 min"}}
    sweep = {
        "speed": {"set": ["wide.v_ref", "narrow.v_ref"], "values": [100, 120]},
        "seed": {"set": "wide.demand.noise.seed", "values": list(range(6))},
    }
    path = tmp_path / "seeds.zarr"
    arzsim.run(lane_drop(demand, "100 m", sweep=sweep), path, client, progress=False)
    np.testing.assert_allclose(thresholds(detector_series(path)).isel(detector=0), [64, 76.8])
    chance = arzsim.breakdown_probability(path).squeeze("pair")
    assert chance["probability"].dims == ("speed_axis", "flow")
    assert chance["breakdowns"].values.tolist() == [6, 6]
    assert (chance["probability"].diff("flow") >= 0).all()
    assert (chance["highest_flow"] < 1.03 * 4200).all()
    assert arzsim.breakdown_probability(path, over="speed_axis,seed")["breakdowns"].item() == 12


def test_neighbours_follow_the_routes(tmp_path, client):  # noqa: F811
    road = {"rho_max": 180, "v_ref": 100, "gamma": 1, "length": "1 km"}
    entries = {name: {**road, "demand": 500} for name in ("main", "ramp")}
    places = {"m2": ("main", 900), "m1": ("main", 100), "r": ("ramp", 500)}
    places |= {"left": ("left", 500), "right": ("right", 500)}
    study = {
        "roads": entries | dict.fromkeys(("middle", "left", "right"), road),
        "junctions": {
            "merge": {"incoming": ["main", "ramp"], "outgoing": ["middle"], "priority": 0.5},
            "fork": {"incoming": ["middle"], "outgoing": ["left", "right"], "split": [0.5, 0.5]},
        },
        "detectors": {name: {"road": on, "at": f"{at} m"} for name, (on, at) in places.items()},
        "simulation": {"duration": "5 min", "cell_size": "100 m", "record": {"every": "1 min"}},
    }
    arzsim.run(study, tmp_path / "routes.zarr", client, progress=False)
    series = detector_series(tmp_path / "routes.zarr")
    onward = {(up, down) for up in ("m2", "r") for down in ("left", "right")}
    assert set(pairs_of(series)) == {("m1", "m2"), *onward}
    assert (thresholds(series) == 40).all()
    with pytest.raises(arzsim.InputError, match="does not go on to 'r'"):
        pairs_of(series, "m1", "r")
