"""Profiles and ramp metering."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.solver.support import DATA, compute, link, road, simulate


@pytest.mark.parametrize("cell_size", ["7 m", "1 km"])
@pytest.mark.parametrize(
    ("interpolate", "vehicle_minutes"),
    [
        ("linear", 600 * 1 + 3300 * 0.1 + 3000 * 5.9 + 450 * 6 + 900 * 2),
        ("step", 600 * 1.1 + 6000 * 5.9 + 900 * 2),
    ],
)
def test_the_vehicles_offered_are_the_integral_of_the_profile(
    cell_size, interpolate, vehicle_minutes
):
    demand = {"times": ["1 min", "66 s", "7 min", "13 min"], "values": [600, 6000, 0, 900]}
    roads = {"a": road(demand={**demand, "interpolate": interpolate})}
    sweep = {"scale": {"set": "a.demand.scale", "values": [1, 2.5]}}
    result = simulate(roads, None, sweep, cell_size=cell_size, average_over="15 min")
    offered = np.array([1, 2.5]) * vehicle_minutes / 60
    assert_allclose(result.entry_flux[:, 0] / 4 + result.queue[:, 0], offered, rtol=1e-12)
    assert_allclose(result.desired_flux[:, 0] / 4, offered, rtol=1e-12)


def test_the_rush_hour_approaches_a_separate_code_on_a_fine_grid():
    reference = pd.read_csv(DATA / "rush_hour.csv").time_spent.to_numpy()
    errors = [
        abs(
            compute(DATA / "rush_hour.yaml", {"simulation.cell_size": size}).time_spent / reference
            - 1
        )
        for size in ("10 m", "5 m", "2.5 m")
    ]
    assert 0.02 > errors[0].max() > errors[1].max() > errors[2].max()


def alinea(main=2500, **changes):
    """An on-ramp with γ = 1, where a density ρ downstream carries ρ·V(ρ)."""
    settings = {"road": "exit", "at": "300 m", "target": 54, "gain": 20, "interval": "1 min"}
    settings |= {"min_rate": 300, "max_rate": 1800, **changes}
    roads = {
        "main": road(gamma=1, demand=main),
        "ramp": road(gamma=1, demand=1700, metering={"alinea": settings}, length="200 m"),
        "exit": road(gamma=1),
    }
    record = {"every": "1 min", "fields": True}
    return simulate(roads, {"merge": link("main ramp", "exit")}, duration="2 h", record=record)


def test_alinea_holds_its_target():
    result = alinea()
    assert result.fields_exit_density[-1, 30] == pytest.approx(54, rel=1e-6)
    assert result.flux[1] == pytest.approx(54 * 70 - 2500, rel=1e-6)


def test_alinea_steps_by_gain_times_error():
    settings = {"road": "probe", "at": "1 km", "target": 20, "gain": 25, "interval": "2 min"}
    metering = {"alinea": {**settings, "min_rate": 900, "max_rate": 1800}}
    roads = {"ramp": road(density=100, metering=metering), "probe": road(density=30)}
    result = simulate(roads, duration="12 min", record={"every": "2 min"})
    assert_allclose(result.series_flux[1:, 0], [1800, 1550, 1300, 1050, 900, 900])


@pytest.mark.parametrize(("main", "bound"), [(4000, 300), (500, 1500)])
def test_alinea_stops_at_its_bounds(main, bound):
    rates = alinea(main, max_rate=1500, gain=300).series_flux[1:, 1]
    assert rates.min() >= 300 - 1e-9 and rates.max() <= 1500 + 1e-9
    assert rates[-1] == pytest.approx(bound)


def test_a_long_queue_overrides_alinea():
    assert alinea().queue[1] > 500
    limited = alinea(max_queue=50)
    assert limited.flux[1] == pytest.approx(1700, rel=0.05)
    assert limited.series_queue[:, 1].max() < 50 + 36  # the opening must first cross the ramp
