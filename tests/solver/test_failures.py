"""A case that cannot be computed is marked, and spares its neighbours."""

import dataclasses

import numpy as np
import pytest

from arzsim import load_study
from arzsim.flags import Reason, Status
from arzsim.sweep import compute
from tests.solver.support import link, road, simulate


@pytest.mark.parametrize("method", ["godunov", "riemann"])
def test_an_invalid_case_has_no_results(method):
    sweep = {"rho_max": {"set": "a.rho_max", "values": [180, 20, 60]}}
    roads = {"a": road(density=30), "b": road()}
    result = simulate(roads, {"seam": link("a", "b")}, sweep, method=method)
    assert list(result.status) == [Status.OK, Status.INVALID, Status.OK]
    assert result.reason[1] == Reason.DENSITY_ABOVE_RHO_MAX
    np.testing.assert_allclose(result.outflow[:, 0], [2500, np.nan, 1500])


def results_with(path, values, method):
    """Past the validator, which lets no value through that is known to break the kernel."""
    study = load_study(
        {
            "roads": {"a": road(density=150), "b": road(density=20)},
            "junctions": {"seam": link("a", "b")},
            "simulation": {"duration": "5 min", "cell_size": "10 m", "method": method},
            "sweep": {"axis": {"set": path, "values": [0.5, 0.6, 0.7]}},
        }
    )
    axis = dataclasses.replace(study.axes[0], settings={path: np.array(values)})
    return compute.compute_cases(dataclasses.replace(study, axes=(axis,)), [np.arange(3)])


@pytest.mark.parametrize(
    ("method", "path", "good", "bad", "reason"),
    [
        ("riemann", "a.speed", 10.0, np.inf, Reason.NOT_FINITE),
        ("godunov", "a.speed", 10.0, np.inf, Reason.NOT_FINITE),
        ("godunov", "simulation.cfl", 0.9, 20.0, Reason.MASS_NOT_CONSERVED),
    ],
)
def test_a_failed_case_has_no_results_and_leaves_no_trace(method, path, good, bad, reason):
    results = results_with(path, [good, bad, good], method)
    assert list(results.pop("status")) == [Status.OK, Status.FAILED, Status.OK]
    assert list(results.pop("reason")) == [Reason.NONE, reason, Reason.NONE]
    assert not results.pop("merge_case").any()
    for values in results.values():
        assert np.isnan(values[1]).all()
        np.testing.assert_array_equal(values[0], values[2])
