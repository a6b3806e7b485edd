import numpy as np
import pytest

from arzsim.model import equilibrium, lwr, road
from arzsim.model.diagram import diagram, largest_w, speed
from arzsim.model.riemann import exact_solution
from arzsim.model.road import Law

LAWS = [Law(1, 2, 2), Law(180, 100, 1.2), Law(90, 70, 0.5)]


def flow_curve(law, w):
    """ρ and ρv along the curve of this w, finely enough to find its peak by looking."""
    jam = law.rho_max * (w * law.gamma / law.v_ref) ** (1 / law.gamma)
    rho = np.linspace(0, jam, 200_001)
    return rho, rho * (w - law.v_ref / law.gamma * (rho / law.rho_max) ** law.gamma)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("part", [0.05, 0.3, 0.6, 0.95])
def test_demand_and_supply_are_the_largest_flows_on_either_side(law, part):
    w = 0.8 * law.v_ref
    rho, flow = flow_curve(law, w)
    k = int(part * len(rho))
    v = flow[k] / rho[k]
    assert road.demand(law, rho[k], v, w) == pytest.approx(flow[: k + 1].max(), rel=1e-9)
    assert road.supply(law, w, v) == pytest.approx(flow[k:].max(), rel=1e-9)
    assert not road.surely_fits(law, w, v, flow[k:].max())
    assert road.surely_fits(law, w, v, 0.1 * flow[k:].max()) or law.gamma < 1
    assert road.modified_density(law, w, v) == pytest.approx(rho[k], rel=1e-12)
    assert road.sonic_density(law, w) == pytest.approx(rho[flow.argmax()], rel=1e-4)


def test_no_density_is_left_behind_faster_traffic():
    assert road.modified_density(Law(180, 100, 1.2), 50, 80) == 0


@pytest.mark.parametrize(("flow", "density"), [(0, 0), (2500, 30), (4500, 90), (9000, 90)])
def test_free_density(flow, density):
    assert equilibrium.free_density(diagram(180, 100), flow, np.inf) == pytest.approx(density)


# Two lanes of 90 veh/km and 1600 veh/h. The speeds at capacity put the corner on a whole density.
SHAPES = {
    "paper": (diagram(180, 100), lambda rho: 100 * (1 - rho / 180)),
    "real": (
        diagram(90, 100, 1, 2, 1600, 80),
        lambda rho: np.where(rho < 40, 100 - rho / 2, 3200 * (180 - rho) / 140 / (rho + 1e-300)),
    ),
    "triangle": (
        diagram(90, 100, 1, 2, 1600, 100),
        lambda rho: np.minimum(100, 3200 * (180 - rho) / 148 / (rho + 1e-300)),
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("limit", [20, 60, 85, np.inf])
def test_lwr_demand_supply_and_free_state_under_a_speed_limit(shape, limit):
    (given, on_v), rho = SHAPES[shape], np.linspace(0, 180, 1_800_001)
    flow = rho * np.minimum(on_v(rho), limit)
    np.testing.assert_allclose(speed(given, rho[::1000]), on_v(rho[::1000]), atol=1e-9)
    for k in (100_000, 350_000, 800_000, 1_700_000):
        assert lwr.demand(given, rho[k], limit) == pytest.approx(flow[: k + 1].max(), rel=1e-5)
        assert lwr.supply(given, rho[k], limit) == pytest.approx(flow[k:].max(), rel=1e-5)
    for wanted in (0, 1000, 3000, 9000):
        first = rho[np.argmax(flow >= min(wanted, flow.max()))]
        assert equilibrium.free_density(given, wanted, limit) == pytest.approx(first, abs=1e-3)


@pytest.mark.parametrize("gamma", [0.3, 0.9, 1, 2])
@pytest.mark.parametrize("critical_speed", [55, 90, 110])
def test_a_real_road_is_sonic_at_its_discharge_flow(gamma, critical_speed):
    given, rho = (
        diagram(130, 110, gamma, 3, 2100, critical_speed, 0.85),
        np.linspace(0, 390, 390_001),
    )
    v, p = speed(given, rho), given.v_p / gamma * (rho / 390) ** gamma
    sonic = np.argmax(v <= gamma * p)
    assert (rho * v).max() == pytest.approx(3 * 2100, rel=1e-4)
    assert rho[sonic] * v[sonic] == pytest.approx(0.85 * 3 * 2100, rel=1e-4)
    assert largest_w(given, gamma) == pytest.approx((v + p).max(), rel=1e-4)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("left", [(0.2, 0.8), (0.8, 0.1), (0.5, 0.0), (0.0, 0.5)])
@pytest.mark.parametrize("right", [(0.6, 0.2), (0.1, 1.9), (0.9, 0.0), (0.0, 0.1)])
def test_exact_solution_conserves_vehicles_and_rho_w(law, left, right):
    left, right = ((rho * law.rho_max, v * law.v_ref) for rho, v in (left, right))
    reach = 6 * law.v_ref
    rays = (np.arange(20_000) + 0.5) / 10_000 * reach - reach
    rho, v = exact_solution(law, left, right, rays)
    for carried in (lambda rho, v: rho, lambda rho, v: rho * (v + road.pressure(law, rho))):
        behind, ahead = carried(*left), carried(*right)
        expected = (behind + ahead) / 2 + (behind * left[1] - ahead * right[1]) / (2 * reach)
        assert carried(rho, np.nan_to_num(v)).mean() == pytest.approx(expected, rel=1e-3)
