"""The estimators, on series that are built to have known answers."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from scipy.optimize import brentq

import arzsim
from arzsim.analysis.breakdowns import bottlenecks
from arzsim.cli import main
from arzsim.sites.layout import Doubt, site_dataset

START = np.datetime64("2026-04-13T06:00")
SPEEDS = {".": 100.0, "#": 30.0, "?": np.nan, "!": 30.0}


def site(*detectors, flow=4000.0, seconds=300):
    """A sign for each interval: free, congested (#), a gap (?), or congested and suspect (!)."""
    signs = np.array([list(each.ljust(len(detectors[0]), ".")) for each in detectors]).T
    speed = np.vectorize(SPEEDS.get)(signs)
    return site_dataset(
        start=START,
        seconds=seconds,
        detectors=list("abcd"[: len(detectors)]),
        position=np.arange(len(detectors), dtype=float),
        lanes=np.full(len(detectors), np.nan),
        flow=np.where(np.isnan(speed), np.nan, np.reshape(flow, (-1, 1))),
        speed=speed,
        doubt=np.where(signs == "!", Doubt.STUCK, 0).astype(np.uint8),
        direction="rising",
    )


def spans(result):
    """The first interval and the number of intervals of each event."""
    first = (result["start"].values - START) // np.timedelta64(5, "m")
    return list(zip(first.tolist(), (12 * result["duration"].values).round(), strict=True))


@pytest.mark.parametrize(
    ("upstream", "downstream", "expected"),
    [
        ("......###...", "", [(6, 3)]),
        ("......##....", "", []),
        ("......###..##...", "", [(6, 7)]),  # ten free minutes do not end it
        ("......###......###...", "", [(6, 3), (15, 3)]),
        ("......###.....###...", "", [(6, 3)]),  # the second follows only 25 free minutes
        ("...###...", "", [(3, 3)]),  # a record that starts free
        ("..###...", "", []),
        ("......###...", "#", []),
        ("......###...", "......#", []),
        ("......####...", ".......##", []),  # a queue from further down
        ("......#####...", ".......##", [(6, 5)]),
        ("..?.....###...", "", []),
        (".......!!!...", "", []),
        ("#" + "?" * 12 + "...###...", "." + "?" * 12, [(16, 3)]),  # the next morning
    ],
)
def test_what_counts_as_a_breakdown(upstream, downstream, expected):
    assert spans(arzsim.breakdown(site(upstream, downstream))) == expected


FLOWS = [9000, 3000, 4100, 4200, 4300, 3000, 3000, 3600, 1000, *[3900] * 10, 1000, 1000]
QUEUE = "......." + "#" * 14


def test_flows_are_the_best_quarter_hour_and_the_active_part_of_the_first_hour():
    event = arzsim.breakdown(site(QUEUE, "........#", flow=FLOWS)).isel(event=0)
    discharge = (3600 + 10 * 3900) / 11
    assert event["pre_breakdown_flow"] == 4200
    assert event["discharge_flow"] == pytest.approx(discharge)
    assert event["drop"] == pytest.approx(1 - discharge / 4200)
    assert not event["ended"]


def test_minutes_give_what_five_minutes_give():
    coarse = arzsim.breakdown(site(QUEUE, "", flow=FLOWS))
    signs = "".join(5 * sign for sign in QUEUE)
    fine = arzsim.breakdown(site(signs, "", flow=np.repeat(FLOWS, 5), seconds=60))
    xr.testing.assert_allclose(fine, coarse)


def test_the_threshold_takes_a_unit():
    queued = site("......###...", "")
    assert arzsim.breakdown(queued, threshold="20 mph").sizes["event"] == 1
    assert arzsim.breakdown(queued, threshold=20).sizes["event"] == 0


def test_neighbours_skip_an_unsound_detector_and_say_so():
    result = arzsim.breakdown(site("......###...", "!" * 12, ""))
    assert (result["upstream"].item(), result["downstream"].item()) == ("a", "c")
    assert "Left out 12 suspect values, of b" in result.attrs["notes"]


def test_a_plain_dataset_and_one_with_dropped_times():
    whole = site("......###.........###...", "")
    plain = whole.reset_coords(drop=True).drop_attrs().assign_coords(time=np.arange(24) / 12)
    assert arzsim.breakdown(plain)["start"].values.tolist() == [0.5, 1.5]
    assert spans(arzsim.breakdown(whole.drop_isel(time=[14]))) == [(6, 3)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"upstream": "b", "downstream": "a"}, "Swap"),
        ({"upstream": "x"}, "no detector 'x'"),
        ({"upstream": "b"}, "no detector lies downstream"),
        ({"threshold": "5 km"}, "give a speed"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(arzsim.InputError, match=message):
        arzsim.breakdown(site("......###...", ""), **options)


def test_hourly_data_is_refused():
    with pytest.raises(arzsim.InputError, match="60 min are too long"):
        arzsim.breakdown(site("......###...", "", seconds=3600))


def test_bottlenecks_are_ranked_beside_busy_periods_without_a_breakdown():
    drops = [0.02, 0.05, 0.08, 0.11, 0.6]
    flow = [each for drop in drops for each in [4000] * 6 + [4000 * (1 - drop)] * 3]
    calm = [4000] * 6 + [3960] * 12
    first = "." * 6 + "###" + "." * 54
    ranked = bottlenecks(site(first, "", "......###" * 5, "", flow=flow + calm))
    assert ranked["pair"].values.tolist() == ["c to d", "a to b"]
    top = ranked.isel(pair=0)
    assert (top["breakdowns"], top["hours"], top["calm_periods"]) == (5, 1.25, 1)
    measured = [top[name] for name in ("drop_low", "drop", "drop_high", "calm_drop")]
    np.testing.assert_allclose(measured, [0.05, 0.08, 0.11, 0.01])


@pytest.mark.parametrize("suffix", ["csv", "nc", "zarr"])
@pytest.mark.parametrize("upstream", ["......###...", "............"])
def test_the_command_writes_dates(tmp_path, suffix, upstream):
    site(upstream, "").to_netcdf(tmp_path / "site.nc", engine="h5netcdf")
    out = tmp_path / f"events.{suffix}"
    arguments = ["analyze", str(tmp_path / "site.nc"), "--measure", "breakdown", "-o", str(out)]
    done = CliRunner().invoke(main, arguments)
    assert done.exit_code == 0, done.output
    if suffix == "csv":
        starts = pd.to_datetime(pd.read_csv(out)["start"])
    else:
        starts = xr.load_dataset(out, engine="zarr" if suffix == "zarr" else None)["start"]
    expected = [START + np.timedelta64(30, "m")] if "#" in upstream else []
    assert list(starts.values) == expected
    assert ("a to b: 1 breakdown" if expected else "No breakdown") in done.output


def test_the_product_limit_by_hand():
    flow = [1000] * 4 + [4200, 3800, 4000, 0, 0, 0] + [1000] * 4 + [4000, 4500, 4400, 0, 0, 0]
    result = arzsim.breakdown_probability(site(".......###" * 2, "", flow=np.add(flow, 0.0)))
    curve = result.sel(pair="a to b")
    # Of five intervals with 4000 or more, one breaks down at it; of two with 4400 or more, one.
    expected = [0, 1 / 5, 1 / 5, 1 - 4 / 5 * 1 / 2]
    np.testing.assert_allclose(curve["probability"].sel(flow=[3950, 4000, 4350, 4400]), expected)
    assert (curve["breakdowns"], curve["censored"]) == (2, 12)
    assert curve["shape"].isnull()


def test_the_fit_finds_the_capacities_that_traffic_was_drawn_from():
    random = np.random.default_rng(3)
    demand = random.uniform(3000, 4600, 4000)
    breaks = 5000 * random.weibull(14, demand.size) < demand
    # Free, quiet time parts the trials, so that each can count.
    signs = "".join("......" + ("###" if each else "...") for each in breaks)
    flow = np.full((demand.size, 9), 100.0)
    flow[:, 5] = demand
    fit = arzsim.breakdown_probability(site(signs, "", flow=flow.ravel())).squeeze()

    x = np.concatenate([demand, np.full(int(fit["censored"]) - (~breaks).sum(), 100)]) / 4000
    logs = np.log(x[: demand.size][breaks]).mean()
    shape = brentq(lambda k: 1 / k + logs - (x**k * np.log(x)).sum() / (x**k).sum(), 1, 100)
    scale = 4000 * ((x**shape).sum() / breaks.sum()) ** (1 / shape)
    np.testing.assert_allclose([fit["shape"], fit["scale"]], [shape, scale], rtol=1e-3)
    at = fit.sel(flow=4300)
    assert at["weibull"] == pytest.approx(1 - np.exp(-((4300 / scale) ** shape)), rel=1e-2)
