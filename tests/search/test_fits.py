"""Fitting a road to detector data, and the misfit that a fit minimizes."""

import numpy as np
import pytest
import xarray as xr
import yaml

import arzsim
from arzsim.analysis.matching import Matching
from arzsim.sites.reading import open_site
from tests.search.support import QUIET, history, on_ramp, saved_site, site_from, unwrapped
from tests.sweep.support import cli

ROADS = ("main", "exit")
DETECTORS = {
    "0.5": {"road": "main", "at": "500 m"},
    "1.1": {"road": "main", "at": "1.1 km"},
    "1.7": {"road": "main", "at": "1.7 km"},
    "2.7": {"road": "exit", "at": "700 m"},
}
STARTS = ["2026-04-13 06:00", "2026-04-14 06:00"]


def watched(every="2 min", **lane):
    study = on_ramp() | {"detectors": DETECTORS}
    study["simulation"]["record"] = {"every": every}
    for road in ROADS:
        study["roads"][road] |= lane
    return study


def test_capacity_times_discharge_is_recovered_from_noisy_data(client, tmp_path):
    site = site_from(watched(capacity=2100, discharge=0.88), tmp_path, client, noise=0.05)
    bounds = {"capacity": [1600, 2600], "discharge": [0.7, 1]}
    over = {
        key: {"set": [f"{road}.{key}" for road in ROADS], "between": between}
        for key, between in bounds.items()
    }
    study = watched(capacity=2310, discharge=0.968)
    study["optimize"] = {"minimize": "misfit", "observed": site, "over": over, "budget": 600}
    found = arzsim.optimize(study, tmp_path / "fit", client, **QUIET)
    fitted = yaml.safe_load((tmp_path / "fit/best.yaml").read_text())["roads"]["exit"]
    assert fitted["capacity"] * fitted["discharge"] == pytest.approx(2100 * 0.88, rel=0.02)
    assert "No day is held out" in unwrapped(found)
    arzsim.run(tmp_path / "fit/best.yaml", tmp_path / "best.zarr", client, **QUIET)
    assert arzsim.misfit(tmp_path / "best.zarr", site)["misfit"] == pytest.approx(found.value)


@pytest.fixture(scope="module")
def three_days(tmp_path_factory):
    """Every five minutes of three days; the third detector is suspect at one time."""
    rng = np.random.default_rng(0)
    speed = np.tile(rng.uniform(40, 110, (288, 5)), (3, 1)) + rng.normal(0, 2, (864, 5))
    doubt = np.zeros(speed.shape, np.uint8)
    speed[75, 2], doubt[75, 2] = 900, 1
    path = tmp_path_factory.mktemp("site") / "site.nc"
    names, position = [*DETECTORS, "9"], [9.5, 8.9, 8.3, 7.3, 1]
    return saved_site(
        path, rng.uniform(3000, 6000, speed.shape), speed, names, position, doubt=doubt
    )


@pytest.fixture(scope="module")
def store(client, tmp_path_factory):
    study = watched("5 min")
    study["sweep"] = {
        "metering": {"set": "ramp.metering", "values": [900, 1800]},
        "day": {"set": "simulation.start", "values": STARTS},
    }
    path = tmp_path_factory.mktemp("store") / "store.zarr"
    arzsim.run(study, path, client, **QUIET)
    return path


def rms(errors):
    return np.sqrt(np.nanmean(np.square(errors)))


def test_misfit_and_its_baselines_equal_a_few_lines_of_numpy(store, three_days):
    speed = xr.load_dataset(three_days)["speed"].values[:, :4].reshape(3, 288, 4)[:, 72:84]
    speed[speed == 900] = np.nan
    simulated = arzsim.open_results(store, "detectors")["speed"].values[:, :, 1:]
    result = arzsim.misfit(store, three_days)
    for day, measured in enumerate(speed[:2]):
        line = [np.interp([0, 0.6, 1.2, 2.2], [0, 2.2], row[[0, -1]]) for row in measured]
        expected = {
            "misfit": rms(simulated[1, day] - measured),
            "interpolation_misfit": rms(line - measured),
            "other_days_misfit": rms(np.nanmean(np.delete(speed, day, 0), 0) - measured),
        }
        case = result.isel(metering=1, day=day)
        assert {name: float(case[name]) for name in expected} == pytest.approx(expected)
        one = rms((simulated[1, day] - measured)[:, 2])
        assert case["detector_misfit"].sel(detector="1.7") == pytest.approx(one)
    chosen = arzsim.open_results(store, "detectors").sel(day=STARTS[1], metering=1800)
    assert arzsim.misfit(chosen, three_days)["misfit"] == result["misfit"][1, 1]


@pytest.mark.parametrize("minutes", [1, 15])
def test_the_shorter_intervals_are_averaged_as_distance_over_time(minutes, three_days):
    site = open_site(three_days)
    matching = Matching(arzsim.load_study(watched(f"{minutes} min")), site)
    if minutes == 15:
        flow, density = (site[name].values[12:24, :4] for name in ("flow", "density"))
        averaged = matching.observed(np.array("2026-04-13T01:00", "M8[s]"))
    else:
        flow, density = np.random.default_rng(0).uniform(20, 90, (2, 60, 4))
        averaged = matching.simulated(flow / density, density)
    sums = [each.reshape(len(averaged), -1, 4).sum(1) for each in (flow, density)]
    assert averaged == pytest.approx(sums[0] / sums[1])


def test_the_command_says_when_a_baseline_wins_and_the_figure_is_drawn(store, three_days, tmp_path):
    done = cli(
        "analyze", store, "--measure=misfit", "--observed", three_days, "-o", tmp_path / "m.csv"
    )
    assert "does no better than the mean of the site's other days" in done.output
    assert len((tmp_path / "m.csv").read_text().splitlines()) == 5
    drawn = cli("plot", "misfit", store, "--observed", three_days, "-o", tmp_path / "m.png")
    assert drawn.exit_code == 0, drawn.output


def test_days_held_out_are_reported_beside_the_calendar_but_not_fitted(
    three_days, client, tmp_path
):
    study = watched("5 min")
    study["sweep"] = {"day": {"set": "simulation.start", "values": STARTS}}
    study["optimize"] = {
        "minimize": "misfit",
        "observed": three_days,
        "over": {"exit.capacity": [1700, 2400]},
        "hold_out": ["2026-04-14"],
        "budget": 17,
    }
    found = arzsim.optimize(study, tmp_path, client, **QUIET)
    arzsim.run(tmp_path / "best.yaml", tmp_path / "best.zarr", client, **QUIET)
    fitted, held_out = arzsim.misfit(tmp_path / "best.zarr", three_days)["misfit"].values
    assert history(tmp_path)["objective"].min() == pytest.approx(fitted)
    assert f"On the days held out the error is {held_out:.2f} km/h" in unwrapped(found)
    assert "The calendar does better" in (tmp_path / "report.html").read_text()
