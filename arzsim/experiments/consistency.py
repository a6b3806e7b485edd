"""Is a merge rule consistent? Apply it to its own junction states, and see whether they move.

This is Definition 2 of the paper, RS(RS(U)) = RS(U), tried on random Riemann problems U.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arzsim.model.junction import Road, solve_junction
from arzsim.model.names import MERGE_RULES

# Near the sonic point a state is the square root of a flux, which can turn rounding errors of
# 1e-16 into 1e-8. Only a move well above that counts.
TOLERANCE = 1e-6
_THRESHOLDS = 10.0 ** (np.arange(-64, 5) / 4)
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


def moves(problems: Problems, rule: str) -> dict[str, Any]:
    """How far a second application of the rule moves each problem's states and fluxes.

    `state` is the largest change of a density over its rho_max or of a speed over its v_ref.
    `flux` is the largest change of an incoming flux, over the larger of the two outflows.
    """
    keys = ("rho_max", "v_ref", "gamma", "density", "speed")
    roads = [Road(*(problems[f"{road}.{key}"] for key in keys)) for road in _ROADS]
    merge = {"priority": problems["merge.priority"], "rule": rule}
    first = solve_junction(roads[:2], roads[2:], **merge)
    second = solve_junction(first.incoming, first.outgoing, **merge)

    before, after = (
        np.array([[road.density, road.speed] for road in (*states.incoming, *states.outgoing)])
        for states in (first, second)
    )
    scales = np.array([[road.rho_max, road.v_ref] for road in roads])
    flux_change = np.abs(np.subtract(second.incoming_flux, first.incoming_flux)).max(axis=0)
    outflow = np.maximum(first.outflow, second.outflow)
    return {
        "state": (np.abs(after - before) / scales).max(axis=(0, 1)),
        "flux": flux_change / np.where(outflow > 0, outflow, 1),
    }


def experiment(count: int, seed: int = 0) -> xr.Dataset:
    """For each rule, on the same problems: the share that moves, and the one that moves most."""
    results = xr.concat([_try_rule(rule, count, seed) for rule in MERGE_RULES], "rule")
    return results.assign_coords(rule=list(MERGE_RULES)).assign_attrs(problems=count, seed=seed)


def _try_rule(rule: str, count: int, seed: int) -> xr.Dataset:
    quantities = ["state", "flux"]
    above = np.zeros((len(quantities), len(_THRESHOLDS)))
    worst_move = np.full(len(quantities), -1.0)
    worst_problem: list[list[float]] = [[] for _ in quantities]
    for problems in random_problems(count, seed):
        moved = moves(problems, rule)
        for row, quantity in enumerate(quantities):
            move = moved[quantity]
            above[row] += (move[:, None] > _THRESHOLDS).sum(axis=0)
            if move[worst := move.argmax()] > worst_move[row]:
                worst_move[row] = move[worst]
                worst_problem[row] = [values[worst] for values in problems.values()]

    def described(long_name: str) -> dict[str, str]:
        return {"long_name": long_name, "units": "1"}

    return xr.Dataset(
        {
            "share": (
                ("quantity", "threshold"),
                above / count,
                described("share of problems that move by more than the threshold"),
            ),
            "worst_move": ("quantity", worst_move, described("largest relative move")),
            "worst_problem": (
                ("quantity", "setting"),
                worst_problem,
                {"long_name": "the problem that moves most, in veh/km and km/h"},
            ),
        },
        coords={"quantity": quantities, "threshold": _THRESHOLDS, "setting": list(problems)},
    )


def summary(results: xr.Dataset) -> pd.DataFrame:
    """One row for each rule and quantity, ending in the settings of its worst problem."""
    rows = ["rule", "quantity"]
    moved = results.share.sel(threshold=TOLERANCE, method="nearest", drop=True)
    table = xr.Dataset({"share_moved": moved, "worst_move": results.worst_move})
    table = table.assign(results.worst_problem.to_dataset("setting"))
    frame = table.to_dataframe(rows)
    frame.insert(0, "problems", results.attrs["problems"])
    return frame
