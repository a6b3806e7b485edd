import numpy as np
import pytest

from arzsim.model import lwr, road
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
    assert road.modified_density(law, w, v) == pytest.approx(rho[k], rel=1e-12)
    assert road.sonic_density(law, w) == pytest.approx(rho[flow.argmax()], rel=1e-4)


def test_no_density_is_left_behind_faster_traffic():
    assert road.modified_density(Law(180, 100, 1.2), 50, 80) == 0


@pytest.mark.parametrize(("flow", "density"), [(0, 0), (2500, 30), (4500, 90), (9000, 90)])
def test_free_density(flow, density):
    assert road.free_density(Law(180, 100, 1.2), flow) == pytest.approx(density)


@pytest.mark.parametrize("limit", [20, 60, np.inf])
@pytest.mark.parametrize("k", [100, 800, 1300, 1700])
def test_lwr_demand_and_supply_under_a_speed_limit(limit, k):
    law, rho = Law(180, 100, 2), np.linspace(0, 180, 1801)
    flow = rho * np.minimum(100 * (1 - rho / 180), limit)
    assert lwr.demand(law, rho[k], limit) == pytest.approx(flow[: k + 1].max())
    assert lwr.supply(law, rho[k], limit) == pytest.approx(flow[k:].max())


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
