"""Relaxation, speed limits, and the LWR model as their limit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.solver.support import link, road, simulate

RING = {"loop": link("a", "a")}


@pytest.mark.parametrize("seconds", [1e-6, 0.1, 18, 3600])
@pytest.mark.parametrize(("limit", "target"), [({}, 75), ({"speed_limit": 60}, 60)])
def test_uniform_traffic_relaxes_at_the_exact_rate(seconds, limit, target):
    ring = road(density=45, speed=20, relaxation=f"{seconds} s", **limit)
    result = simulate({"a": ring}, RING, duration="1 min", record={"every": "10 s", "fields": True})
    expected = target + (20 - target) * np.exp(-np.arange(0, 61, 10) / seconds)
    assert_allclose(result.fields_a_speed, np.tile(expected, (100, 1)).T, rtol=1e-11)


@pytest.mark.parametrize("rule", ["pareto", "haut_bastin", "fixed_ratio"])
def test_arz_with_gamma_1_is_lwr(rule):
    rush = {"times": ["0 min", "5 min", "12 min"], "values": [300, 2600, 0]}
    roads = {
        "main": road(gamma=1, demand=2800),
        "ramp": road(gamma=1, rho_max=90, demand=rush, metering=1900, length="400 m"),
        "middle": road(gamma=1, density=150),
        "off": road(gamma=1, rho_max=60, downstream_speed=20),
        "through": road(gamma=1, density=20),
    }
    junctions = {
        "merge": link("main ramp", "middle", priority=0.7, rule=rule),
        "fork": link("middle", "off through", split=0.3),
    }
    sweep = {"model": {"set": "simulation.model", "values": ["arz", "lwr"]}}
    result = simulate(roads, junctions, sweep, record={"every": "1 min", "fields": True})
    assert result.series_queue.max() > 10
    for name, (arz, lwr) in vars(result).items():
        if name != "merge_case":
            assert_allclose(arz, lwr, rtol=1e-10, atol=1e-9, err_msg=name)
    assert not result.merge_case[1].any()


def test_arz_tends_to_lwr_as_relaxation_quickens():
    """With γ < 1 the subcharacteristic condition holds. The exit's jam sends back a shock."""
    roads = {"a": road(gamma=0.8, density=0, demand=3000, metering=1500)}
    options = {
        "duration": "4 min",
        "cell_size": "1 m",
        "record": {"every": "4 min", "fields": True},
    }
    lwr = simulate(roads, model="lwr", **options).fields_a_density[-1]
    sweep = {"tau": {"set": "a.relaxation", "values": ["20 s", "2 s", "0.2 s"]}}
    arz = simulate(roads, None, sweep, **options).fields_a_density[:, -1]
    distance = abs(arz - lwr).mean(axis=1) / lwr.mean()
    assert (distance[1:] < distance[:-1] / 3).all()
    assert distance[-1] < 0.01


def test_a_speed_limit_lowers_the_capacity_under_lwr():
    result = simulate({"a": road(demand=4400, speed_limit=30)}, model="lwr")
    assert_allclose(result.flux, 30 * 180 * (1 - 30 / 100))


@pytest.mark.parametrize("model", ["arz", "lwr"])
def test_vehicles_are_conserved_under_every_feature_at_once(model):
    def profile(*values, **options):
        return {"times": ["1 min", "7.3 min", "16 min"], "values": list(values), **options}

    alinea = {"road": "c", "at": "200 m", "target": 40, "gain": 30, "interval": "47 s"}
    alinea |= {"min_rate": 200, "max_rate": 1800, "max_queue": 20}
    limit = profile(100, 25, 70, interpolate="step")
    roads = {
        "a": road(demand=profile(1000, 4000, 500), relaxation="18 s", speed_limit=limit),
        "b": road(demand=1500, metering={"alinea": alinea}, length="250 m"),
        "c": road(
            relaxation="5 s", speed_limit=profile(40, 90, 50), metering=profile(4e3, 2e3, 5e3)
        ),
        "d": road(relaxation="9 s", speed_limit=35, downstream_speed=profile(80, 0, 60)),
    }
    junctions = {"merge": link("a b", "c"), "seam": link("c", "d")}
    record = {"every": "1 min", "fields": True}
    result = simulate(roads, junctions, duration="20 min", model=model, record=record)
    on_roads = sum(getattr(result, f"fields_{name}_density").sum(axis=1) for name in roads) * 0.01
    entered = result.series_entry_flux[1:, :2].sum(axis=1) - result.series_flux[1:, 3]
    assert_allclose(on_roads[1:], on_roads[0] + entered.cumsum() / 60, rtol=1e-10)
    assert result.mass_error < 1e-10
