"""Is a merge rule consistent? Apply it to its own junction states, and see whether they move.

This is Definition 2 of the paper, RS(RS(U)) = RS(U), tried on random Riemann problems U.
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arzsim.experiments.problems import Problems, random_problems, roads_of
from arzsim.experiments.properties import shares_failing
from arzsim.model.junction import solve_junction
from arzsim.model.names import MERGE_RULES

# Near the sonic point a state is the square root of a flux, which can turn rounding errors of
# 1e-16 into 1e-8. Only a move well above that counts.
TOLERANCE = 1e-6
_THRESHOLDS = 10.0 ** (np.arange(-64, 5) / 4)


def moves(problems: Problems, rule: str) -> dict[str, Any]:
    """How far a second application of the rule moves each problem's states and fluxes.

    `state` is the largest change of a density over its rho_max or of a speed over its v_ref.
    `flux` is the largest change of an incoming flux, over the larger of the two outflows.
    """
    roads = roads_of(problems)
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
    """For each rule, on the same problems: the share that moves, and the one that moves most.

    `share_failing` adds the other properties of a rule, which fewer problems suffice to tell.
    """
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

    failing = shares_failing(next(random_problems(count, seed)), rule)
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
            "share_failing": (
                "property",
                list(failing.values()),
                described("share of the first batch of problems where the property fails"),
            ),
        },
        coords={
            "quantity": quantities,
            "threshold": _THRESHOLDS,
            "setting": list(problems),
            "property": list(failing),
        },
    )


def summary(results: xr.Dataset) -> pd.DataFrame:
    """One row for each rule and quantity: its moves, its worst problem, the other properties."""
    rows = ["rule", "quantity"]
    moved = results.share.sel(threshold=TOLERANCE, method="nearest", drop=True)
    table = xr.Dataset({"share_moved": moved, "worst_move": results.worst_move})
    table = table.assign(results.worst_problem.to_dataset("setting"))
    for name, share in results.share_failing.to_dataset("property").items():
        table[f"share_not_{name}"] = share
    frame = table.to_dataframe(rows)
    frame.insert(0, "problems", results.attrs["problems"])
    return frame
