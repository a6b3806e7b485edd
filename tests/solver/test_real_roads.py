"""Roads with lanes, a capacity and a discharge rate."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from arzsim.model.names import MERGE_RULES
from tests.solver.support import DATA, compute, link, road, simulate

LANE = {"rho_max": 130, "v_ref": 110, "capacity": 2100, "critical_speed": 90}


def lanes(count, length="1 km", **settings):
    return {**LANE, "lanes": count, "length": length, **settings}


def test_the_motorway_against_a_separate_code():
    expected = np.genfromtxt(DATA / "motorway.csv", delimiter=",", names=True)
    result = compute(DATA / "motorway.yaml", {"simulation.cell_size": "12.5 m"})
    away_from_the_edge = (expected["discharge"] != 0.85) | (expected["metering"] != 1100)
    outflow = result.series_outflow[:, 46:61, 0].mean(axis=1)
    for ours, name in ((result.time_spent, "time_spent"), (outflow, "outflow_minutes_45_to_60")):
        assert_allclose(ours[away_from_the_edge], expected[name][away_from_the_edge], rtol=0.02)


@pytest.mark.parametrize("model", ["arz", "lwr"])
def test_a_lane_drop_discharges_what_is_stated(model):
    shares = [0.85, 0.9, 0.95]
    sweep = {"share": {"set": ["wide.discharge", "narrow.discharge"], "values": shares}}
    roads = {"wide": lanes(3, "2 km", demand=5000), "narrow": lanes(2, "2 km")}
    drop = {"drop": link("wide", "narrow")}
    result = simulate(roads, drop, sweep, model=model, duration="1 h", cell_size="20 m")
    assert_allclose(result.outflow[:, 0], np.multiply(shares, 2 * 2100), rtol=0.015)


def test_under_lwr_a_demand_that_just_fits_causes_no_drop():
    sweep = {"demand": {"set": "wide.demand", "values": [4200, 4201]}}
    roads = {"wide": lanes(3), "narrow": lanes(2)}
    result = simulate(roads, {"drop": link("wide", "narrow")}, sweep, model="lwr", cell_size="50 m")
    assert_allclose(result.outflow[:, 0], [4200, 0.9 * 4200], rtol=1e-6)


def test_a_jam_runs_back_at_the_speed_of_the_diagram():
    roads = {"a": lanes(1, "3 km", demand=2100, metering=0)}
    record = {"every": "5 min", "fields": True}
    result = simulate(roads, model="lwr", duration="5 min", record=record)
    jam = 0.01 * np.count_nonzero(result.fields_a_density[-1] > 75)
    assert jam * 12 == pytest.approx(2100 / (130 - 2100 / 90), rel=0.01)


@pytest.mark.parametrize("model", ["arz", "lwr"])
def test_traffic_enters_within_capacity_and_speed_limit(model):
    sweep = {"limit": {"set": "a.speed_limit", "values": ["none", 100, 40]}}
    record = {"every": "5 min", "fields": True}
    result = simulate({"a": lanes(2, demand=6000)}, None, sweep, model=model, record=record)
    wave = 2100 / (130 - 2100 / 90)
    assert_allclose(result.entry_flux[:, 0], [4200, 4200, 260 * wave * 40 / (wave + 40)], rtol=1e-6)
    assert result.fields_a_speed[2, :, 0] == pytest.approx(40)


@pytest.mark.parametrize("method", ["godunov", "riemann"])
def test_lanes_multiply_the_jam_density_of_the_papers_roads(method):
    def run(**first):
        roads = {"a": road(demand=4000, **first), "b": road(rho_max=90)}
        return simulate(roads, {"seam": link("a", "b")}, method=method)

    assert_array_equal(run(rho_max=60, lanes=3).flux, run().flux)


@st.composite
def real_roads(draw, entry):
    v_ref, rho_max, count = (
        draw(st.floats(50, 130)),
        draw(st.floats(110, 160)),
        draw(st.integers(1, 4)),
    )
    result = {
        "length": f"{draw(st.integers(30, 1500))} m",
        "lanes": count,
        "rho_max": rho_max,
        "v_ref": v_ref,
        "capacity": draw(st.floats(1200, 2400)),
        "critical_speed": v_ref * draw(st.floats(0.5, 1)),
        "discharge": draw(st.floats(0.7, 1)),
        "gamma": draw(st.sampled_from([0.7, 1, 2])),
        "relaxation": draw(st.sampled_from(["2 s", "20 s", "none"])),
        "density": count * rho_max * draw(st.floats(0, 1)),
        "metering": {
            "times": ["0 s", "70 s", "150 s"],
            "values": draw(st.lists(st.sampled_from([0, 900, "none"]), min_size=3, max_size=3)),
            "interpolate": "step",
        },
    }
    return result | ({"demand": draw(st.floats(0, 9000))} if entry else {})


@pytest.mark.slow
@settings(max_examples=120, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(
    st.tuples(*map(real_roads, (True, True, False, False, False))),
    st.sampled_from(MERGE_RULES),
    st.sampled_from(["arz", "lwr"]),
    st.sampled_from(["25 m", "200 m"]),
)
def test_vehicles_are_conserved_and_states_stay_physical(roads, rule, model, cell_size):
    roads = dict(zip("abcde", roads, strict=True))
    junctions = {"merge": link("a b", "c", rule=rule), "fork": link("c", "d e", split=0.8)}
    record = {"every": "10 s", "fields": True}
    result = simulate(
        roads, junctions, model=model, duration="4 min", cell_size=cell_size, record=record
    )
    assert result.mass_error < 1e-10
    for name, each in roads.items():
        speed = np.nan_to_num(getattr(result, f"fields_{name}_speed"))
        assert 0 <= speed.min() <= speed.max() <= each["v_ref"]
        assert getattr(result, f"fields_{name}_density").min() >= 0
