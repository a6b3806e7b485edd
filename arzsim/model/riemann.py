"""The exact solution of a Riemann problem on one road.

A shock or a fan on the left state's curve of w leads to the right state's speed. A contact at that
speed leads on to the right state. If the left drivers cannot go that fast, a gap opens.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arzsim.model.road import Law, modified_density, pressure, speed_seen

State = tuple[float, float]  # density, speed


def exact_solution(
    law: Law, left: State, right: State, x_over_t: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Density and speed along the rays x/t. The speed is NaN where the road is empty."""
    rays = np.asarray(x_over_t, dtype=float)
    states = np.array([_on_ray(law, left, right, ray) for ray in rays.ravel().tolist()])
    rho, v = states.T.reshape(2, *rays.shape)
    return rho, np.where(rho > 0, v, np.nan)


def _on_ray(law: Law, left: State, right: State, ray: float) -> State:
    rho, v = left
    ahead = speed_seen(*right)
    if ray >= ahead:
        return right
    if rho == 0:
        return left
    w = v + pressure(law, rho)
    middle = modified_density(law, w, ahead)
    if ahead < v and middle > rho:
        shock = (middle * ahead - rho * v) / (middle - rho)
        return left if ray < shock else (middle, ahead)
    # In the fan, the wave speed v − γp equals x/t.
    in_fan = (ray + law.gamma * w) / (1 + law.gamma)
    if in_fan <= v:
        return left
    speed = min(in_fan, ahead)
    return modified_density(law, w, speed), speed
