"""Small real stores, and a way to call the commands, for the tests of analysis and figures."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import arzsim
from arzsim.cli import main
from arzsim.store.compatibility import numerics_version
from arzsim.store.variables import variables_of
from arzsim.sweep.compute import compute_cases

PRINTED = Path(__file__).parents[1] / "data" / "paper_table.csv"
TABLE_DEMANDS = [1000, 1400, 1500, 1750, 2000, 2500, 3000, 3500]
GAMMAS = ["road1.gamma", "road2.gamma"]

_MERGE = {
    "roads": {
        "road1": {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 1.2, "demand": 2500},
        "road2": {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 1.2, "demand": 1500},
        "road3": {"length": "1 km", "rho_max": 90, "v_ref": 100, "gamma": 1.7, "density": 10},
    },
    "junctions": {"merge": {"incoming": ["road1", "road2"], "outgoing": ["road3"]}},
    "simulation": {"method": "riemann"},
}


def merge_study(simulation=None, **sweep):
    """The paper's merge, with these axes."""
    study = copy.deepcopy(_MERGE) | {"sweep": sweep}
    return study | {"simulation": simulation} if simulation else study


def axis(path, values):
    return {"set": path, "values": list(values)}


def run(study, store=None):
    return arzsim.run(study, store, workers=1, progress=False)


def computed(study, changes=None):
    """The results as `run` gives them, but straight from the solver: no cluster, no store."""
    study = arzsim.load_study(study, changes)
    results = compute_cases(study, [each.ravel() for each in np.indices(study.shape)])
    dims = [each.name for each in study.axes]
    variables = {
        each.path: ([*dims, *each.dims], results[each.key].reshape(study.shape + each.shape))
        for each in variables_of(study)
        if "/" not in each.path
    }
    coordinates = {each.name: np.arange(len(each)) for each in study.axes}
    for each in study.axes:
        coordinates |= {name: (each.name, known.values) for name, known in each.coordinates.items()}
    coordinates["road"] = list(study.roads)
    coordinates["junction"] = [each.name for each in study.junctions]
    attributes = {"study": json.dumps(study.resolved), "numerics_version": numerics_version()}
    return xr.Dataset(variables, coordinates, attributes)


def command(*arguments, status=0):
    """What an arzsim command prints. It must end with this exit status."""
    result = CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def _store(factory, name, study):
    path = factory.mktemp(name) / f"{name}.zarr"
    run(study, path)
    return path


@pytest.fixture(scope="session")
def table_store(tmp_path_factory):
    simulation = {"duration": "15 min", "cell_size": "50 m"}
    study = merge_study(simulation, demand=axis("road2.demand", TABLE_DEMANDS))
    return _store(tmp_path_factory, "table", study)


@pytest.fixture(scope="session")
def grid_store(tmp_path_factory):
    study = merge_study(
        priority=axis("merge.priority", [0.1, 0.3, 0.5, 0.7, 0.9]),
        demand={"set": "road2.demand", "start": 200, "stop": 3500, "step": 150},
        gamma=axis(GAMMAS, [2, 1, 1.2, 3]),
    )
    return _store(tmp_path_factory, "grid", study)


@pytest.fixture(scope="session")
def sample_store(tmp_path_factory):
    ranges = {"road2.gamma": [1, 3], "merge.priority": [0.3, 0.6], "road3.length": ["1 km", "2 km"]}
    study = merge_study(
        design={"sample": "sobol", "num": 256, "seed": 1, "ranges": ranges},
        demand={"set": "road2.demand", "start": 500, "stop": 3500, "step": 250},
    )
    return _store(tmp_path_factory, "sample", study)


MARKUP = "<img src=x onerror=alert(1)> $x^{"
DESCRIPTION = "</script><script>alert(2)</script><b>bold</b> & {{ 7 * 7 }}"


@pytest.fixture(scope="session")
def awkward_store(tmp_path_factory):
    """Names with markup, an axis of words, and cases that are invalid, unsteady or unsaturated."""
    road = {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 2}
    study = {
        "description": DESCRIPTION,
        "roads": {
            MARKUP: road | {"demand": 2500, "relaxation": "18 s"},
            "_ramp": road,
            "exit": road | {"density": 70},
        },
        "junctions": {"=merge": {"incoming": [MARKUP, "_ramp"], "outgoing": ["exit"]}},
        "simulation": {
            "duration": "3 min",
            "cell_size": "100 m",
            "record": {"every": "30 s", "fields": True},
        },
        "sweep": {
            "rule": axis("=merge.rule", ["pareto", "haut_bastin"]),
            "jam": axis("exit.rho_max", [60, 120, 400]),
            "demand": axis("_ramp.demand", [200, 1000, 2000, 3500]),
        },
    }
    return _store(tmp_path_factory, "awkward", study)
