"""On the paper's roads LWR has no capacity drop, so whatever looks like one needs a caveat."""

import numpy as np
import pytest

from tests.analysis.test_caveats import FIRST_STUDY, ROAD, lines


def random_network(rng, shapes):
    """Junctions added one by one at the open ends. The first road's demand is swept."""
    roads, junctions, ends = {}, {}, []

    def road(**more):
        name = f"r{len(roads)}"
        law = {"rho_max": int(rng.integers(60, 200)), "v_ref": int(rng.integers(50, 120))}
        roads[name] = ROAD | law | {"length": f"{rng.integers(2, 15)}00 m"} | more
        return name

    def shares(count):
        return [f"{each}/20" for each in 1 + rng.multinomial(20 - count, np.ones(count) / count)]

    ends.append(road())
    for number in range(rng.integers(1, 5)):
        n, m = shapes[rng.integers(len(shapes))]
        incoming = [
            ends.pop(rng.integers(len(ends))) for _ in range(min(len(ends), rng.integers(1, n + 1)))
        ]
        incoming += [road(demand=int(rng.integers(200, 2000))) for _ in range(n - len(incoming))]
        junction = {"incoming": incoming, "outgoing": [road() for _ in range(m)]}
        if m > 1:
            junction["split"] = {each: shares(m) for each in incoming} if n > 1 else shares(m)
        if (n, m) == (2, 1):
            junction["rule"] = str(rng.choice(["pareto", "haut_bastin", "fixed_ratio"]))
            junction["priority"] = shares(2)[0]
        junctions[f"j{number}"] = junction
        ends += junction["outgoing"]
    duration = f"{rng.choice([5, 20, 60])} min"
    return {
        "roads": roads,
        "junctions": junctions,
        "simulation": {"model": "lwr", "duration": duration, "cell_size": "100 m"},
        "sweep": {"demand": {"set": "r0.demand", "start": 100, "stop": 4000, "num": 14}},
    }


def test_under_lwr_no_drop_is_trusted():
    rng, drops, trusted = np.random.default_rng(0), 0, 0
    for _ in range(60):
        found = lines(random_network(rng, [(1, 1), (2, 1), (2, 1), (1, 2), (1, 3), (3, 1), (2, 2)]))
        assert not (found.trusted & (found.capacity_drop > 0)).any()
        drops, trusted = drops + (found.capacity_drop > 0).sum(), trusted + found.trusted.sum()
    assert drops >= 5 and trusted >= 5


@pytest.mark.parametrize("method", ["godunov", "riemann"])
def test_under_lwr_a_lone_merge_is_trusted(method):
    changes = {"simulation.duration": "10 min", "simulation.method": method}
    found = lines(FIRST_STUDY, changes | {"simulation.model": "lwr"})
    assert found.trusted and found.onset_demand == 500
    assert found.capacity.item() == pytest.approx(150 * 100 / 4)
