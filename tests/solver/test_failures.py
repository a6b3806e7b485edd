"""A case that cannot be computed is marked, and spares its neighbours."""

import numpy as np
import pytest

from arzsim.flags import Reason, Status
from tests.solver.support import link, road, simulate


@pytest.mark.parametrize("method", ["godunov", "riemann"])
def test_an_invalid_case_has_no_results(method):
    sweep = {"rho_max": {"set": "a.rho_max", "values": [180, 20, 60]}}
    roads = {"a": road(density=30), "b": road()}
    result = simulate(roads, {"seam": link("a", "b")}, sweep, method=method)
    assert list(result.status) == [Status.OK, Status.INVALID, Status.OK]
    assert result.reason[1] == Reason.DENSITY_ABOVE_RHO_MAX
    np.testing.assert_allclose(result.outflow[:, 0], [2500, np.nan, 1500])
