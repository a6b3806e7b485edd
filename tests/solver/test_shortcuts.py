"""The tuned kernel against the plain scheme, and its fast powers against exact ones."""

import os
import pickle
import subprocess
import sys

import mpmath
import numba
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from arzsim.compiler.power import power
from arzsim.compiler.tables import load, new_table, store
from arzsim.compiler.vectors import WIDTH
from arzsim.solver.batch import simulate
from arzsim.solver.nearby_power import nearby_power, set_exponent
from arzsim.solver.network import Batch, Curve
from arzsim.solver.records import SERIES
from benchmarks.baselines import plain
from benchmarks.baselines.problem import problem_of
from tests.solver.support import DATA, paper_merge

EXPONENTS = [0.05, 0.4, 1 / 1.7, 1 + 2**-52, 1.2, 2.0, 3.5, 20.0]


@numba.njit
def raise_groups(x, y, series, memory, nearby):
    set_exponent(series[0], y)
    for k in range(0, len(x), WIDTH):
        store(
            x,
            k,
            nearby_power(load(x, k), series[0], memory, 0, True)
            if nearby
            else power(load(x, k), y),
        )


def powers(x, y, nearby=False):
    """If `nearby`, one group of cells takes the rows of x, step after step."""
    table = new_table(x.size)
    table.memory[:] = x.ravel()
    raise_groups(table, y, new_table(1, SERIES), new_table(2 * WIDTH), nearby)
    return table.memory.reshape(x.shape)


@pytest.mark.parametrize("y", EXPONENTS)
def test_power_over_its_whole_range(y):
    random = np.random.default_rng(1)
    edges = [sys.float_info.min, sys.float_info.max, 0.5**0.5, 2**0.5, 0.5, 1, 2, 1 - 2**-53]
    x = np.concatenate([2 ** random.uniform(-1022, 1023, 1000), random.uniform(0, 3, 1000), edges])
    with mpmath.workdps(30):
        for base, result in zip(x, powers(x, y), strict=True):
            exponent = min(max(y * mpmath.log(base, 2), -900), 900)
            assert abs(result / 2**exponent - 1) <= 1e-15 * (1 + abs(exponent))
    subnormal = np.array([0, 5e-324, 1e-320, 1e-315, 1e-312, 1e-310, 1e-309, 2.2e-308])
    assert not powers(subnormal, y).any()


@pytest.mark.parametrize("y", EXPONENTS)
def test_nearby_power_gathers_no_error_along_a_walk(y):
    random = np.random.default_rng(2)
    strides = random.normal(size=(50_000, WIDTH)) * 10 ** random.uniform(-8, -1.5, (50_000, 1))
    x = np.exp(np.sin(strides.cumsum(axis=0)))
    assert_allclose(powers(x, y, nearby=True), x**y, rtol=1e-15 * (2 + y))


def random_network(seed, real=False):
    """Grown junction by junction from open ends; some get a loop. If `real`, most roads are.

    Relaxation comes with γ ≤ 1 only: elsewhere the flow is unstable and amplifies rounding.
    """
    random = np.random.default_rng(seed)
    batch = Batch(1, {"duration": 0.08, "cell_size": 0.01, "cfl": random.uniform(0.5, 1)})
    relaxing = random.random() < 0.4 or real
    if real:  # its roads are unstable in part, so it gets less time to amplify rounding
        batch.simulation |= {"duration": 0.03, "cell_size": 0.05, "adaptive": True}

    def signal(low, high):
        if random.random() < 0.5:
            return random.uniform(low, high)
        times, values = np.sort(random.uniform(0, 0.06, 3)), random.uniform(low, high, 3)
        return Curve(list(times), list(values), random.random() < 0.5, random.uniform(0.5, 1))

    def new_road():
        rho_max, v_ref = random.uniform(80, 300), random.uniform(60, 130)
        road = {"length": random.uniform(0.005, 0.6), "rho_max": rho_max, "v_ref": v_ref}
        road["gamma"] = random.uniform(0.6, 1 if relaxing else 3)
        road["density"] = random.choice([0, 0.3, 1]) * random.uniform(0, rho_max)
        optional = {"speed": random.uniform(0, v_ref), "metering": signal(0, 4000)}
        if relaxing:
            road["relaxation"] = random.uniform(1, 60) / 3600
            optional["speed_limit"] = signal(40, 120)
        if real and (not batch.roads or random.random() < 0.8):
            road |= {"lanes": 2, "capacity": rho_max * v_ref * random.uniform(0.08, 0.18)}
            road |= {
                "critical_speed": v_ref * random.uniform(0.5, 1),
                "gamma": random.choice([1, 1.5]),
            }
            road["discharge"] = random.uniform(0.8, 1)
            del optional["speed_limit"]
        batch.roads.append(road | {k: v for k, v in optional.items() if random.random() < 0.25})
        return len(batch.roads) - 1

    def join(incoming, outgoing):
        batch.links.append((incoming, outgoing))
        batch.junctions.append({"priority": random.random(), "rule": random.choice([0, 0, 1, 2])})
        for i, share in zip(outgoing, random.dirichlet(np.ones(len(outgoing))), strict=True):
            if len(incoming) == 1:
                batch.shares[incoming[0], i] = share

    entries = [new_road()]
    exits = list(entries)
    for _ in range(random.integers(0, 5)):
        incoming = [exits.pop(random.integers(len(exits)))]
        if random.random() < 0.5:
            entries.append(new_road())
            incoming.append(entries[-1])
        outgoing = [new_road() for _ in range(random.integers(1, 4) if len(incoming) == 1 else 1)]
        join(incoming, outgoing)
        exits += outgoing
    if random.random() < 0.3:
        join([exits.pop()], [entries.pop()])
    for ends, key, high, chance in (
        (entries, "demand", 5000, 0.7),
        (exits, "downstream_speed", 90, 0.4),
    ):
        for i in ends:
            if random.random() < chance:
                batch.roads[i][key] = signal(0, high)
    batch.detectors.append({"road": 0, "at": random.uniform(0, batch.roads[0]["length"])})
    return batch


def assert_equals_plain(batch, tolerance, together=False):
    end = batch.simulation["duration"]
    flows, totals, recording = simulate(batch, [0, end], together=together)
    state = plain.run(problem_of(batch, 0))
    close = {"rtol": tolerance, "atol": 1000 * tolerance}  # flows of 1000s
    assert_allclose(flows.flux[0], state.mean, **close)
    assert_allclose(recording.detector_flow[0, 1], state.sensed[:, 0] / end, **close)
    assert_allclose(recording.detector_density[0, 1], state.sensed[:, 1] / end, **close)
    assert_allclose(totals.distance[0], state.totals[1], **close)
    assert_allclose(totals.time_spent[0], state.totals[0], rtol=tolerance)
    assert totals.mass_error[0] < 1e-10
    return totals


@pytest.mark.slow
@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("real", [False, True])
@settings(max_examples=100, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(seed=st.integers(0, 2**32))
def test_equals_the_plain_scheme_on_random_networks(seed, real, together):
    assert_equals_plain(random_network(seed, real), 1e-9, together)


def test_equals_the_plain_scheme_on_3_x_100_active_cells():
    law = {"length": 1.0, "rho_max": 180.0, "v_ref": 100.0, "gamma": 1.2, "density": 120.0}
    waves = Curve(list(np.linspace(0, 0.25, 26)), [5.0, 30.0] * 13, False, 1.0)
    roads = [{**law, "demand": 3000.0}, {**law, "gamma": 2.0}, {**law, "downstream_speed": waves}]
    batch = Batch(1, {"duration": 0.25, "cell_size": 0.01}, roads, [{}], [([0, 1], [2])])
    totals = assert_equals_plain(batch, 1e-10)
    assert totals.cell_updates[0] > 0.9 * 300 * len(problem_of(batch, 0).steps)


def test_a_case_does_not_depend_on_the_others_of_its_block():
    def block(sizes, demands):
        sweep = {
            "size": {"set": "simulation.cell_size", "values": sizes},
            "demand": {"set": "road2.demand", "values": demands},
        }
        return vars(paper_merge(sweep))

    alone, among_others = block(["10 m"], [2000]), block(["3 m", "50 m", "10 m"], [3500, 0, 2000])
    for name, values in alone.items():
        assert_array_equal(values[0], among_others[name][-1], err_msg=name)


@pytest.mark.slow
def test_a_generic_processor_gives_the_same_answers():
    batches = [random_network(seed) for seed in range(30)]
    script = (
        "import pickle, sys; from arzsim.solver.batch import simulate;"
        "pickle.dump([simulate(b) for b in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script],
        input=pickle.dumps(batches),
        env={**os.environ, "NUMBA_CPU_NAME": "generic"},
        cwd=DATA.parents[1],
    )
    for batch, (generic_flows, generic_totals, _) in zip(
        batches, pickle.loads(output), strict=True
    ):
        flows, totals, _ = simulate(batch)
        assert_allclose(generic_flows.flux, flows.flux, rtol=1e-9, atol=1e-6)
        assert_allclose(generic_totals.time_spent, totals.time_spent, rtol=1e-9)
