"""Does a merge rule meet the paper's conditions? Every rule conserves vehicles by construction."""

from typing import Any

import numpy as np

from arzsim.experiments.problems import Problems, roads_of
from arzsim.model.junction import solve_junction
from arzsim.model.road import Law, pressure, speed_seen, supply

_TOLERANCE = 1e-6  # relative


def shares_failing(problems: Problems, rule: str) -> dict[str, float]:
    """The shares of the problems where the rule's answer lacks each property.

    It is `admissible` if the flow is within the supply for the mix that arrives, and
    `pareto_optimal` if no other such answer gives one road more and the other no less.
    """
    *incoming, out = roads_of(problems)
    priority = problems["merge.priority"]
    answer = solve_junction(incoming, out, priority=priority, rule=rule)
    flows = answer.outflow > 0
    z = np.divide(answer.incoming_flux[0], answer.outflow, out=priority.copy(), where=flows)
    w1, w2 = map(_w_of, incoming)
    mix = z * w1 + (1 - z) * w2
    fits = _supplies(out.rho_max, out.v_ref, out.gamma, mix, out.density, out.speed)
    # Of the Pareto-optimal answers, this is the one whose share is closest to z.
    optimal = solve_junction(incoming, out, priority=z)
    distance = np.abs(np.subtract(optimal.incoming_flux, answer.incoming_flux)).max(axis=0)
    failing = {
        "conserving_rho_w": flows & (np.abs(answer.mixed_w - mix) > _TOLERANCE * mix),
        "admissible": answer.outflow > fits * (1 + _TOLERANCE),
        "pareto_optimal": distance > _TOLERANCE * optimal.outflow,
    }
    return {name: float(fails.mean()) for name, fails in failing.items()}


def _w_of(road: Any) -> Any:
    return road.speed + pressure(Law(road.rho_max, road.v_ref, road.gamma), road.density)


_supplies = np.vectorize(
    lambda rho_max, v_ref, gamma, w, rho, v: supply(
        Law(rho_max, v_ref, gamma), w, speed_seen(rho, v)
    )
)
