"""Random Riemann problems at a 2-to-1 merge."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from arzsim.model.junction import Road

_BATCH = 50_000
_ROADS = ("road1", "road2", "road3")

Problems = Mapping[str, Any]  # an array for `merge.priority` and for each `ROAD.KEY`


def random_problems(count: int, seed: int) -> Iterator[Problems]:
    """Batches of merges in which every road has its own law, and a state that need not be on V."""
    random = np.random.default_rng(seed)
    for start in range(0, count, _BATCH):
        size = min(_BATCH, count - start)
        problems = {"merge.priority": random.random(size)}
        for road in _ROADS:
            rho_max = problems[f"{road}.rho_max"] = random.uniform(60, 240, size)
            v_ref = problems[f"{road}.v_ref"] = random.uniform(40, 140, size)
            problems[f"{road}.gamma"] = random.uniform(0.5, 3, size)
            problems[f"{road}.density"] = random.uniform(0, rho_max)
            problems[f"{road}.speed"] = random.uniform(0, v_ref)
        yield problems


def roads_of(problems: Problems) -> list[Road]:
    keys = ("rho_max", "v_ref", "gamma", "density", "speed")
    return [Road(*(problems[f"{road}.{key}"] for key in keys)) for road in _ROADS]
