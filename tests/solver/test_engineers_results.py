"""Entry queues, switches, distance, delay and detectors, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.solver.support import DATA, compute, link, road, simulate

CASES = DATA / "cases"


def steps(**values):
    """A stepwise profile from `m0=…, m10=…`, by the minute."""
    times = [f"{name[1:]} min" for name in values]
    return {"times": times, "values": list(values.values()), "interpolate": "step"}


@pytest.mark.parametrize("cell_size", ["20 m", "50 m"])
def test_drivers_in_an_entry_queue_keep_the_w_of_their_arrival(cell_size):
    result = compute(CASES / "entry_queue.yaml", {"simulation.cell_size": cell_size})
    # 4000 veh/h arrive at 60 veh/km. The exit takes its largest flow of drivers with their w.
    w = 100 * (1 - 1 / 3) + 50 / 9
    assert_allclose(result.series_outflow[1:, 0], 2 * w / 3 * 90 * (w / 3 / 50) ** 0.5, rtol=1e-9)


@pytest.mark.parametrize("interpolate", ["linear", "step"])
def test_the_nth_driver_to_enter_is_the_nth_who_arrived(interpolate):
    demand = {"times": ["0 min", "6 min", "12 min"], "values": [4400, 2600, 3400]}
    main = road(length="50 m", demand={**demand, "interpolate": interpolate}, metering=1500)
    result = simulate({"main": main}, duration="40 min", record={"every": "1 min", "fields": True})
    t = np.linspace(0, 1, 100_001)
    if interpolate == "linear":
        flow = np.interp(t, [0, 0.1, 0.2], demand["values"])
    else:
        flow = np.take(demand["values"], np.searchsorted([0.1, 0.2], t, "right"))
    r = (1 - np.sqrt(1 - flow / 4500)) / 2
    entered = np.cumsum(result.series_entry_flux[1:, 0]) / 60
    # The first cell holds the last two or three to enter.
    expected = np.interp(entered - 2, np.cumsum(flow) * t[1], 100 * (1 - r) + 50 * r**2)
    w = result.fields_main_speed[1:, 0] + 50 * (result.fields_main_density[1:, 0] / 180) ** 2
    assert result.peak_queue[0] > 1000
    assert np.ptp(expected) > 14
    assert_allclose(w, expected, rtol=0.003)


def test_a_signal_passes_half_its_capacity_on_every_grid():
    assert_allclose(compute(CASES / "signal.yaml").flux, 900, rtol=1e-9)


@pytest.mark.parametrize(
    ("key", "open_"), [("metering", "none"), ("downstream_speed", 1000), ("speed_limit", "none")]
)
def test_nothing_passes_a_closed_cap_however_the_steps_fall(key, open_):
    cap = {"times": ["0 s", "101 s", "233 s"], "values": [open_, 0, open_], "interpolate": "step"}
    roads = {"a": road(gamma=1, demand=2500, **{key: cap})}
    result = simulate(roads, model="lwr", duration="4 min", cell_size="250 m", average_over="4 min")
    # Free flow for 101 s. The jam's front sends the capacity for the last 7 s.
    after = 2500 if key == "speed_limit" else 4500
    assert result.flux[0] == pytest.approx((101 * 2500 + 7 * after) / 240, rel=1e-9)


def test_riemann_carries_the_demand_under_a_speed_limit():
    result = compute(CASES / "riemann_limit.yaml")
    assert_allclose(result.outflow[:, 0], 3500, rtol=1e-9)


def test_riemann_carries_no_more_than_the_limit_allows():
    roads = {"a": road(demand=4400, speed_limit=30), "b": road()}
    result = simulate(roads, {"seam": link("a", "b")}, method="riemann", model="lwr")
    assert result.outflow[0] == pytest.approx(30 * 180 * 0.7)


def test_distance_and_delay_of_steady_flow():
    result = simulate({"a": road(demand=2500, length="2 km")}, duration="30 min")
    assert result.distance == pytest.approx(2500 * 2 * 0.5)
    assert result.delay == pytest.approx(30 * 2 * 0.5 - 2500 / 100)
    assert result.peak_queue[0] == 0


def test_the_longest_queue_behind_a_closed_road():
    roads = {"a": road(gamma=1, demand=1200, length="100 m", metering=steps(m0=0, m30=9000))}
    result = simulate(roads, duration="1 h")
    stored = 0.1 * (180 - 90 * (1 - np.sqrt(1 - 1200 / 4500)))
    assert result.queue[0] == 0
    assert result.peak_queue[0] == pytest.approx(600 - stored, rel=0.005)


@pytest.mark.parametrize("model", ["arz", "lwr"])
@pytest.mark.parametrize("cell_size", ["20 m", "625 m"])
def test_delay_behind_a_closure_and_a_detector_in_its_queue(model, cell_size):
    """For 10 minutes only 1000 of 3000 veh/h pass. The queue then clears at the capacity."""
    main = road(gamma=1, length="10 km", demand=3000)

    def run(metering):
        return compute(
            {
                "roads": {"main": {**main, "metering": metering}},
                "detectors": {"queue": {"road": "main", "at": "9.8 km"}},
                "simulation": {
                    "model": model,
                    "duration": "1 h",
                    "cell_size": cell_size,
                    "record": {"every": "1 min"},
                },
            }
        )

    closed, undisturbed = run(steps(m0=9000, m5=1000, m15=9000)), run(9000)
    held = 2000 / 6
    assert closed.delay - undisturbed.delay == pytest.approx(
        held / 2 * (1 / 6 + held / 1500), rel=0.03
    )
    jam = 90 * (1 + np.sqrt(1 - 1000 / 4500))
    assert closed.detectors_flow[14, 0] == pytest.approx(1000, rel=0.01)
    assert closed.detectors_density[14, 0] == pytest.approx(jam, rel=0.01)
    assert closed.detectors_speed[14, 0] == pytest.approx(1000 / jam, rel=0.01)


def test_a_detector_on_an_empty_road_has_no_speed():
    roads = {"a": road(demand=steps(m0=1000, m5=0)), "b": road()}
    result = simulate(roads, {"seam": link("a", "b")}, record={"every": "1 min"})
    speeds = result.detectors_speed
    assert np.isnan(speeds[-1]).all()
    assert np.nanmin(speeds) > 90


def test_shares_and_priorities_follow_their_profiles():
    roads = {name: road(gamma=1) for name in ("left", "right")} | {"a": road(gamma=1, demand=2000)}
    fork = {"fork": link("a", "left right", split=steps(m0=0.25, m10=0.9))}
    forked = simulate(roads, fork, duration="20 min", record={"every": "10 min"})
    assert_allclose(forked.series_entry_flux[1:, :2], [[500, 1500], [1800, 200]])
    roads = {name: road(gamma=1, demand=4000) for name in "ab"} | {"c": road(gamma=1)}
    merge = {"merge": link("a b", "c", priority=steps(m0=0.4, m10=0.7))}
    merged = simulate(roads, merge, duration="20 min", record={"every": "10 min"})
    assert_allclose(merged.series_flux[1:, :2], [[1800, 2700], [3150, 1350]])
