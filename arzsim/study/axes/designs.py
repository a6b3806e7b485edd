"""Space-filling points in the unit cube, the same under every version of NumPy and SciPy.

Chance comes only from the raw stream of PCG64, which NumPy promises never to change. SciPy gives
the Sobol' direction numbers, and the resolved study keeps them, so it needs no SciPy at all.
"""

import numpy as np
from numpy.typing import NDArray

BITS = 30  # of a Sobol' coordinate
SOBOL_DIMENSIONS = 1000


def direction_count(num: int) -> int:
    return max(1, (num - 1).bit_length())


def sobol_directions(dimensions: int, num: int) -> list[list[int]]:
    """For each dimension, the numbers that generate the first `num` points."""
    from scipy.stats import qmc

    directions = []
    for bit in range(direction_count(num)):
        # In Gray-code order, point 2^(bit + 1) - 1 is the direction number itself.
        engine = qmc.Sobol(dimensions, scramble=False, bits=BITS)
        point = engine.fast_forward(2 ** (bit + 1) - 1).random(1)[0]
        directions.append(point * 2**BITS)
    return np.array(directions, dtype=np.int64).T.tolist()


def sobol(directions: list[list[int]], num: int, seed: int) -> NDArray[np.float64]:
    """Sobol' points with a random digital shift, by dimension. More points extend fewer."""
    shifts = np.random.PCG64(seed).random_raw(len(directions)) >> np.uint64(64 - BITS)
    points = shifts.astype(np.int64)[:, np.newaxis]
    for direction in np.array(directions, dtype=np.int64).T:
        mirrored = points[:, ::-1][:, : num - points.shape[1]]
        points = np.hstack([points, mirrored ^ direction[:, np.newaxis]])
    return (points + 0.5) / 2**BITS


def latin_hypercube(dimensions: int, num: int, seed: int) -> NDArray[np.float64]:
    """One point in each of `num` equal strata of every dimension, by dimension."""
    stream = np.random.PCG64(seed)
    points = np.empty((dimensions, num))
    for row in points:
        strata = np.argsort(stream.random_raw(num), kind="stable")
        within = ((stream.random_raw(num) >> np.uint64(64 - BITS)) + 0.5) / 2**BITS
        row[:] = (strata + within) / num
    return points
