"""A road's fundamental diagram, from the numbers that an engineer gives. Loads no Numba.

On the paper's roads V falls in a straight line from v_ref to 0. A *real road* has a capacity C,
reached at the speed v_c and the density ρ_c = C/v_c, and two branches:

    V(ρ) = v_ref − (v_ref − v_c) ρ/ρ_c    up to ρ_c
    V(ρ) = c (ρ_max/ρ − 1)                beyond;  c = C/(ρ_max − ρ_c)

Its pressure is p(ρ) = (v_p/γ) (ρ/ρ_max)^γ. A standing bottleneck discharges at the state on V that
is sonic, V = ρp′. For that state to carry the share d of C,

    ρ* = ρ_max − dC/c,    v_p = (dC/ρ*) (ρ*/ρ_max)^(−γ).
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

CRITICAL_SPEED = 0.8  # of v_ref, unless given
DISCHARGE = 0.9


class Diagram(NamedTuple):
    """Numbers or arrays, for all lanes together."""

    real: bool
    rho_max: Any
    v_ref: Any
    capacity: Any
    critical_speed: Any
    critical_density: Any
    wave_speed: Any  # c: how fast a change runs upstream through a standing jam
    discharge_flow: Any  # dC; on the paper's roads, the capacity
    v_p: Any  # the scale of the pressure; on the paper's roads, v_ref
    fall: Any  # −V′ in free flow


def diagram(
    rho_max: Any,
    v_ref: Any,
    gamma: Any = 1.0,
    lanes: Any = 1.0,
    capacity: Any = None,
    critical_speed: Any = None,
    discharge: Any = None,
) -> Diagram:
    """`rho_max` and `capacity` are for one lane. Values that do not fit together give nonsense."""
    rho_max = rho_max * lanes
    if capacity is None:
        capacity, v_c, rho_c = rho_max * v_ref / 4, v_ref / 2, rho_max / 2
        return Diagram(
            False, rho_max, v_ref, capacity, v_c, rho_c, v_ref, capacity, v_ref, v_c / rho_c
        )
    capacity = capacity * lanes
    v_c = CRITICAL_SPEED * v_ref if critical_speed is None else critical_speed
    flow = (DISCHARGE if discharge is None else discharge) * capacity
    with np.errstate(all="ignore"):
        rho_c = np.divide(capacity, v_c)
        wave_speed = capacity / (rho_max - rho_c)
        sonic = rho_max - flow / wave_speed
        v_p = flow / sonic * _power(rho_max / sonic, gamma)
        fall = (v_ref - v_c) / rho_c
    return Diagram(True, rho_max, v_ref, capacity, v_c, rho_c, wave_speed, flow, v_p, fall)


def _power(x: Any, y: Any) -> Any:
    """The same bits for a number as in an array: `np.power` has shortcuts for either."""
    return np.float_power(x, y)


def diagram_of(values: Mapping[str, Any], road: str) -> Diagram:
    """From settings by path, as a study has them."""
    keys = ("rho_max", "v_ref", "gamma", "lanes", "capacity", "critical_speed", "discharge")
    return diagram(**{key: values[f"{road}.{key}"] for key in keys if f"{road}.{key}" in values})


def free_branch(road: Any, rho: Any) -> Any:
    return road.v_ref - road.fall * rho


def congested_branch(road: Any, rho: Any) -> Any:
    return road.wave_speed * (road.rho_max / rho - 1)


def speed(road: Diagram, rho: Any) -> Any:
    """V(ρ), for arrays."""
    rho = np.asarray(rho, float)
    with np.errstate(all="ignore"):
        congested = road.real & (rho > road.critical_density)
        return np.maximum(
            np.where(congested, congested_branch(road, rho), free_branch(road, rho)), 0
        )


def free_w(road: Diagram, gamma: Any, rho: Any) -> Any:
    """V + p on the free branch."""
    return free_branch(road, rho) + road.v_p / gamma * _power(rho / road.rho_max, gamma)


def largest_w(road: Diagram, gamma: Any) -> Any:
    """The largest V + p up to ρ_max: the highest w that traffic relaxes to."""
    jam = road.v_p / gamma
    if not road.real:
        return np.maximum(road.v_ref, jam)
    # Beyond ρ_c, V + p has no maximum inside. Before, it has one if γ < 1, where p′ = −V′.
    with np.errstate(all="ignore"):
        level = road.rho_max * _power(road.fall * road.rho_max / road.v_p, np.divide(1, gamma - 1))
    rho = np.where(gamma < 1, np.minimum(level, road.critical_density), road.critical_density)
    return np.maximum(np.maximum(road.v_ref, jam), free_w(road, gamma, rho))
