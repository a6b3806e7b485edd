"""Faults put into made-up readings are found, and nothing else is."""

import numpy as np
import pytest

from tests.sites.made_up import HEADER, observed, readings, saved


def reasons(site):
    """The intervals of each detector and reason."""
    flags = site["suspect_reason"]
    np.testing.assert_array_equal(site["suspect"], flags > 0)
    found = {}
    for time, at in np.argwhere(flags.values):
        reason = flags.attrs["flag_meanings"].split()[flags.values[time, at]]
        found.setdefault((site["detector"].values[at], reason), []).append(time)
    return found


def changed(table, detector, intervals, **values):
    rows = table.index[table["detector"] == detector][intervals]
    for column, value in values.items():
        table[column] = table[column].astype(float)
        table.loc[rows, column] = value(table.loc[rows, column]) if callable(value) else value
    return table


@pytest.fixture
def table():
    return readings(detectors=5, intervals=96, start="2026-04-13 06:00")


@pytest.mark.parametrize("detector", ["D0", "D2"])
@pytest.mark.parametrize(
    "values", [{"count": 301, "speed": 99.99}, {"speed": 99.99}, {"count": 0, "speed": np.nan}]
)
def test_stuck_readings(tmp_path, table, detector, values):
    site = observed(saved(tmp_path, changed(table, detector, slice(30, 50), **values)))
    assert reasons(site) == {(detector, "stuck"): list(range(30, 50))}
    assert site["sound"].all()


@pytest.mark.parametrize("values", [{"count": -1}, {"count": 9999}, {"speed": 255}, {"speed": 0}])
def test_impossible_values_are_marked_and_kept(tmp_path, table, values):
    site = observed(saved(tmp_path, changed(table, "D1", [7], **values)))
    assert reasons(site) == {("D1", "impossible"): [7]}
    assert site["flow"].sum() == 12 * table["count"].sum()


@pytest.mark.parametrize(
    ("header", "measured", "made_up"),
    [("% Observed", 80, 20), ("imputed", False, True), ("status", "ok", "Estimated")],
)
def test_imputed_values(tmp_path, table, header, measured, made_up):
    table["mark"] = np.where(table.index == 11, made_up, measured)
    assert reasons(observed(saved(tmp_path, table, f"{HEADER},{header}"))) == {
        ("D1", "imputed"): [2]
    }


def test_a_sound_detector_between_two_faulty_ones_stays_sound(tmp_path, table):
    changed(table, "D1", slice(None), count=lambda count: count // 2)
    changed(table, "D3", slice(None), speed=lambda speed: speed / 1.6)
    site = observed(saved(tmp_path, table))
    assert set(reasons(site)) == {("D1", "unlike_neighbours"), ("D3", "unlike_neighbours")}
    assert site["sound"].values.tolist() == [True, False, True, False, True]


def test_a_fault_of_one_day_costs_only_that_day(tmp_path):
    table = readings(intervals=3 * 288, start="2026-04-13")
    changed(table, "D1", slice(288, 576), count=lambda count: count // 2)
    assert reasons(observed(saved(tmp_path, table))) == {
        ("D1", "unlike_neighbours"): list(range(288, 576))
    }


def test_a_narrow_stretch_and_a_long_queue_are_no_faults(tmp_path, table):
    changed(table, "D1", slice(None), count=lambda count: count * 0.6)
    changed(table, "D3", slice(20, None), speed=lambda speed: speed / 3)
    table["lanes"] = np.where(table["detector"] == "D1", 2, 3)
    assert not reasons(observed(saved(tmp_path, table, f"{HEADER},lanes")))


def test_steady_flow_is_not_stuck(tmp_path, table):
    table = table.assign(count=250, speed=100.0)
    assert not reasons(observed(saved(tmp_path, table)))
    # Nor is it upstream of a ramp whose demand is random, where speed follows flow.
    ramp = np.random.default_rng(0).integers(0, 50, 96)
    for detector in ("D2", "D3", "D4"):
        changed(table, detector, slice(None), count=250 + ramp, speed=100 - ramp / 10)
    assert not reasons(observed(saved(tmp_path, table)))
