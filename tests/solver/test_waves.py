"""Time stepping against exact solutions: the paper's table does not test it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from arzsim.model.riemann import exact_solution
from arzsim.model.road import Law
from tests.solver.support import link, road, simulate

RIEMANN_PROBLEMS = {  # (density, speed) on the left and on the right
    "shock": ((30, 80), (120, 20)),
    "transonic fan": ((160, 10), (20, 48)),
    "contact": ((40, 50), (120, 50)),
    "opening gap": ((60, 20), (50, 90)),
    "empty ahead": ((150, 10), (0, 0)),
    "empty behind": ((0, 0), (80, 40)),
    "standstill ahead": ((40, 70), (170, 0)),
    "start from standstill": ((180, 0), (30, 40)),
}


def riemann_error(left, right, gamma, cells):
    """The L1 error of the density after 12 s, over the vehicles on the 2 km."""
    roads = {
        name: road(gamma=gamma, density=rho, speed=v)
        for name, (rho, v) in (("a", left), ("b", right))
    }
    result = simulate(
        roads,
        {"seam": link("a", "b")},
        duration="12 s",
        cell_size=f"{1000 / cells} m",
        record={"every": "12 s", "fields": True},
    )
    assert result.mass_error < 1e-10
    density = np.concatenate([result.fields_a_density[-1], result.fields_b_density[-1]])
    x = (np.arange(2 * cells) + 0.5) / cells - 1
    exact, _ = exact_solution(Law(180, 100, gamma), left, right, x / (12 / 3600))
    return abs(density - exact).sum() / exact.sum()


@pytest.mark.parametrize("gamma", [0.7, 2])
@pytest.mark.parametrize("name", RIEMANN_PROBLEMS)
def test_density_converges_in_l1(name, gamma):
    # Theory gives order ½ at a contact, and more elsewhere. The overshoot of speed at a strong
    # contact delays that order to finer grids.
    grids = (100, 800, 6400, 51200) if name == "contact" else (100, 800, 6400)
    errors = [riemann_error(*RIEMANN_PROBLEMS[name], gamma, cells) for cells in grids]
    assert (np.diff(errors) < 0).all()
    assert errors[-1] < min(errors[-2] / 2, 0.01)


def test_a_standing_jam_stays_as_it_is():
    roads = {"a": road(density=120, speed=0), "b": road(density=170, speed=0)}
    result = simulate(roads, {"seam": link("a", "b")}, record={"every": "15 min", "fields": True})
    assert (result.fields_a_density == 120).all() and (result.fields_b_speed == 0).all()
    assert not result.flux.any() and result.drift == 0
    assert np.isnan(result.flux_ratio).all() and np.isnan(result.mixed_w).all()
    assert result.time_spent == pytest.approx(290 / 4)


def test_a_road_empties_and_fills_again():
    demand = {
        "times": ["0 min", "2 min", "20 min"],
        "values": [2000, 0, 2500],
        "interpolate": "step",
    }
    record = {"every": "10 min", "fields": True}
    result = simulate({"a": road(demand=demand, density=0)}, duration="30 min", record=record)
    assert result.fields_a_density[2].max() < 1e-11 and np.isnan(result.fields_a_speed[2]).all()
    assert_allclose(result.fields_a_density[3], 30)
    assert result.mass_error < 1e-10


def test_an_empty_network_gives_zeros():
    result = simulate({"a": road(), "b": road()}, {"seam": link("a", "b")})
    assert result.status == 1
    assert result.outflow == result.time_spent == result.mass_error == result.drift == 0


@pytest.mark.parametrize("gamma", [0.5, 1, 2, 6])
def test_a_closed_exit_fills_the_road_to_its_jam_density_and_no_further(gamma):
    closed = road(gamma=gamma, density=30, downstream_speed=0)
    result = simulate({"a": closed}, duration="1 h", cfl=1)
    w = 100 * (1 - 1 / 6 + (1 / 6) ** gamma / gamma)
    assert_allclose(result.peak_density, 180 * (w * gamma / 100) ** (1 / gamma), rtol=1e-12)


def test_a_jam_spills_back_through_a_diverge_and_a_merge_into_the_queues():
    demand, share, exit_speed = 1620, 0.25, 2.0  # 18 veh/km at 90 km/h, so that w is 90.5
    w = 90.5

    def density(v):
        return 180 * (2 * (w - v) / 100) ** 0.5

    def speed(flow, low, high):
        return brentq(lambda v: v * density(v) - flow, low, high)

    def free(flow):
        v = speed(flow, 2 * w / 3, w)
        return {"density": density(v), "speed": v}

    def crossing_time(before, after):
        return (density(speed(after, 0, 2 * w / 3)) - free(before)["density"]) / (before - after)

    roads = {
        "a": road(demand=demand),
        "b": road(demand=demand),
        "middle": road(**free(2 * demand)),
        "blocked": road(**free(2 * demand * share), downstream_speed=exit_speed),
        "open": road(**free(2 * demand * (1 - share))),
    }
    junctions = {
        "merge": link("a b", "middle"),
        "fork": link("middle", "blocked open", split=share),
    }
    result = simulate(roads, junctions, duration="3 h", record={"every": "10 s"})

    jammed = exit_speed * density(exit_speed) / share
    arrival = sum(crossing_time(2 * demand * part, jammed * part) for part in (share, 1, 0.5))
    time = np.arange(len(result.series_queue)) / 360
    expected = (demand - jammed / 2) * np.maximum(0, time - arrival)
    assert 0.5 < arrival < 2.5
    for queue in result.series_queue.T[:2]:
        assert abs(queue - expected).max() < 2.5  # the vehicles of one jammed cell
    assert_allclose(result.queue[:2], expected[-1], rtol=1e-9)
    assert_allclose(result.flux, jammed * np.array([0.5, 0.5, 1, share, 1 - share]), rtol=1e-9)
    assert result.mass_error < 1e-10


@pytest.mark.parametrize("relaxation", [{}, {"relaxation": "30 s"}])
def test_a_ring_keeps_its_vehicles(relaxation):
    roads = {
        "a": road(density=120, speed=15, **relaxation),
        "b": road(density=20, gamma=1.3, rho_max=120, length="370 m", **relaxation),
    }
    junctions = {"one": link("a", "b"), "two": link("b", "a")}
    result = simulate(roads, junctions, duration="10 h", record={"every": "10 h", "fields": True})
    vehicles = 120 + 20 * 0.37
    counted = (result.fields_a_density[-1].sum() + result.fields_b_density[-1].sum()) * 0.01
    assert counted == pytest.approx(vehicles, rel=1e-10)
    assert result.time_spent == pytest.approx(10 * vehicles)
    assert result.mass_error < 1e-10


def test_a_road_of_one_cell_can_feed_itself():
    result = simulate({"a": road(density=60, length="3 m")}, {"loop": link("a", "a")})
    assert_allclose(result.flux, 60 * 100 * (1 - 60 / 180))


def test_demand_above_capacity_queues():
    result = simulate({"a": road(gamma=1, demand=6000)}, duration="1 h")
    assert_allclose([result.entry_flux[0], result.flux[0], result.queue[0]], [4500, 4500, 1500])
    assert result.time_spent == pytest.approx(90 + 1500 / 2)


def test_series_and_drift_of_a_flow_that_follows_its_metering():
    metering = {"times": ["0 min", "60 min"], "values": [0, 1200]}
    jam = road(density=100, metering=metering)
    result = simulate({"a": jam}, duration="1 h", average_over="20 min", record={"every": "25 min"})
    assert_allclose(result.series_flux[:, 0], [np.nan, 250, 750])
    assert_allclose(result.flux, 1000)
    assert result.drift == pytest.approx((1100 - 900) / 1000)
