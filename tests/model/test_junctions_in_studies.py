"""The rival rules and larger junctions, under time stepping."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from arzsim import Road, load_study, solve_junction
from arzsim.sweep.compute import compute_cases
from tests.model.support import pressure, supply


def computed(source):
    study = load_study(source)
    positions = np.unravel_index(np.arange(study.size), study.shape) if study.axes else ()
    results = compute_cases(study, positions)
    assert not results["reason"].any()
    return results


def test_on_ramp_has_the_hysteresis_of_kolb_gottlich_and_goatin():
    lane = {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 2, "relaxation": "18 s"}
    demands = [500, 1000, 1500, 2000, 2500, 1000, 500]
    hours = np.cumsum([0, 1, 1, 1, 1, 1, 4, 2])  # the ramp's queue takes long to go
    profile = {"times": [f"{h} h" for h in hours[:-1]], "values": demands, "interpolate": "step"}
    results = computed(
        {
            "roads": {
                "main": {**lane, "demand": 3500},
                "ramp": {**lane, "demand": profile},
                "exit": lane,
            },
            "junctions": {
                "merge": {"incoming": ["main", "ramp"], "outgoing": ["exit"], "rule": "on_ramp"}
            },
            "simulation": {
                "duration": f"{hours[-1]} h",
                "cell_size": "100 m",
                "record": {"every": "10 min"},
            },
        }
    )
    outflow = results["series/outflow"][0, 6 * hours[1:], 0]
    assert_allclose(outflow, [4000, 4500, 3554, 3527, 3527, 3629, 3762], atol=1)

    road = Road(180, 100, 2, speed=0)

    def jammed(ramp):
        """The main road's queue is on V, and the two fluxes use up the supply for its w."""

        def flows(rho):
            v = 100 * (1 - rho / 180)
            return rho * v, supply(road, v + pressure(road, rho))

        def unused(rho):
            main, most = flows(rho)
            return most - main - min(ramp, most / 2)

        return flows(brentq(unused, 110, 180))[1]

    assert_allclose(outflow[2:], list(map(jammed, demands[2:])), rtol=1e-4)


@pytest.mark.parametrize("exits", [1, 2])
def test_both_methods_and_solve_junction_agree_on_a_larger_junction(exits):
    incoming = {
        "a": Road(180, 130, 1.2, 100),
        "b": Road(180, 40, 1.5, 120),
        "c": Road(90, 60, 1, 3),
    }
    outgoing = dict(list({"x": Road(90, 100, 1.7), "y": Road(60, 80, 1)}.items())[:exits])
    priority, split = [0.05, 0.75, 0.2], [[0.7, 0.3], [0.5, 0.5], [0.0, 1.0]]
    junction = {"incoming": list(incoming), "outgoing": list(outgoing), "priority": priority}
    if exits > 1:
        junction["split"] = dict(zip(incoming, split, strict=True))
    keys = ("rho_max", "v_ref", "gamma", "density")
    results = computed(
        {
            "roads": {
                name: {"length": "1 km", **{key: getattr(road, key) for key in keys}}
                for name, road in (incoming | outgoing).items()
            },
            "junctions": {"node": junction},
            "simulation": {"duration": "30 min", "cell_size": "50 m"},
            "sweep": {"method": {"set": "simulation.method", "values": ["riemann", "godunov"]}},
        }
    )
    solution = solve_junction(
        list(incoming.values()),
        list(outgoing.values()),
        priority=priority,
        split=split if exits > 1 else None,
    )
    assert_allclose(results["flux"][:, :3], [solution.incoming_flux] * 2, rtol=1e-6)
    assert_allclose(results["entry_flux"][1, 3:], solution.outgoing_flux, rtol=1e-6)
    assert solution.incoming_flux[0] > 1.5 * solution.incoming_flux[1] * 0.05 / 0.75
