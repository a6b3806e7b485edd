"""Eight cases side by side, one at a time, and with nothing compiled, give the same answers."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from arzsim import load_study
from arzsim.sweep import ways
from arzsim.sweep.compute import compute_cases
from tests.solver.support import DATA, compute, link, road

RUSH = {"times": ["0 min", "2 min", "3 min", "5 min"], "values": [600, 4400, 2500, 300]}
SIGNAL = {"times": ["0 s", "20 s"], "values": ["none", 0], "interpolate": "step", "repeat": "45 s"}
ALINEA = {"alinea": {"at": "100 m", "target": 40, "gain": 40, "max_rate": 2000, "max_queue": 20}}


def everything(real, duration="8 min", **sweep):
    """Each feature of the time stepping, on roads of a few cells."""
    short = road(length="300 m", relaxation="10 s", gamma=0.9)
    if real:
        short |= {"lanes": 2, "rho_max": 130, "capacity": 2000}
    roads = {
        "main": {**short, "demand": RUSH},
        "ramp": {**short, "demand": {**RUSH, "scale": 0.5}, "metering": ALINEA},
        "link": {**short, "speed_limit": {"times": ["0 min", "4 min"], "values": [120, 60]}},
        "off": {**short, "metering": SIGNAL},
        "next": short,
        "side": {**short, "density": 30},
        "left": {**short, "downstream_speed": 25},
        "right": short,
    }
    split = {"times": ["0 min", "5 min"], "values": [0.9, 0.6]}
    turns = {"next": [0.7, 0.3], "side": [0.2, 0.8]}
    return {
        "roads": roads,
        "junctions": {
            "merge": link("main ramp", "link"),
            "fork": link("link", "next off", split=split),
            "cross": link("next side", "left right", split=turns),
        },
        "simulation": {
            "duration": duration,
            "cell_size": "100 m",
            "record": {"every": "1 min", "fields": "cell" not in sweep},
        },
        "sweep": sweep,
    }


def table(**columns):
    return {"table": {path.replace("__", "."): values for path, values in columns.items()}}


def varied(real):
    random = np.random.default_rng(0)

    def some(*choices):
        return [choices[i] for i in random.integers(len(choices), size=60)]

    cases = table(
        main__demand__scale=some(0, 0.3, 1, 1.5),
        main__gamma=some(1, 0.9, 0.7),
        link__gamma=some(1, 0.9),
        link__relaxation=some("4 s", "20 s"),
        next__relaxation=some("none", "20 s"),
        off__metering__shift=some("0 s", "7 s"),
        merge__rule=some("pareto", "fixed_ratio", "haut_bastin"),
        simulation__model=some("arz", "arz", "arz", "lwr"),
        simulation__cfl=some(0.9, 0.6),
    )
    return everything(
        real, cases=cases, cell={"set": "simulation.cell_size", "values": ["100 m", "150 m"]}
    )


@pytest.mark.parametrize("real", [False, True])
def test_a_cases_bits_do_not_depend_on_those_beside_it(real):
    study = load_study(varied(real))
    assert np.all(ways.side_by_side(study, ways.extreme_settings(study)))

    def of(cases):
        return compute_cases(study, np.unravel_index(cases, study.shape))

    every = of(np.arange(study.size))
    assert (every["status"] == 1).all()
    shuffled = np.random.default_rng(1).permutation(study.size)
    for cases in (shuffled, shuffled[:11], *shuffled[:20, None]):
        for name, values in of(cases).items():
            assert_array_equal(values, every[name][cases], err_msg=name)


def assert_agree(ours, theirs):
    for name, values in vars(ours).items():
        if name != "merge_case":  # rounding decides ties
            assert_allclose(values, vars(theirs)[name], rtol=1e-9, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("real", [False, True])
def test_both_ways_agree(real, monkeypatch):
    together = compute(varied(real))
    monkeypatch.setattr(ways, "SHORT_ROAD", 0)
    assert_agree(together, compute(varied(real)))


@pytest.mark.slow
def test_the_kernels_run_as_plain_python_with_bounds_checked():
    models = {"model": {"set": "simulation.model", "values": ["arz", "lwr"]}}
    merge = {
        "roads": {"a": road(demand=3000), "b": road(demand=2500), "c": road(rho_max=90)},
        "junctions": {"merge": link("a b", "c")},
        "simulation": {"duration": "1 min", "cell_size": "50 m"},
        "sweep": {
            **models,
            "method": {"set": "simulation.method", "values": ["godunov", "riemann"]},
        },
    }
    studies = [merge, *(everything(real, "3 min", **models) for real in (False, True))]
    script = (
        "import pickle, sys; from tests.solver.support import compute;"
        "pickle.dump([compute(s) for s in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)"
    )
    output = subprocess.check_output(
        [sys.executable, "-W", "error", "-c", script],
        input=pickle.dumps(studies),
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        cwd=DATA.parents[1],
    )
    for study, plain in zip(studies, pickle.loads(output), strict=True):
        assert (plain.status == 1).all()
        assert_agree(plain, compute(study))
