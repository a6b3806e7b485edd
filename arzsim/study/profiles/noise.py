"""Random factors that depend only on a profile's path and seed, not on the version of NumPy."""

import hashlib
import math

import numpy as np
from numpy.typing import NDArray


def noise_factors(path: str, seed: float, size: float, count: int) -> NDArray[np.float64]:
    """Independent log-normal factors with mean 1 and standard deviation `size`.

    More of them extend fewer. Chance comes from the raw stream of PCG64, which NumPy promises
    never to change, through the transform of Box and Muller.
    """
    key = int.from_bytes(hashlib.sha256(f"{int(seed)} {path}".encode()).digest())
    raw = np.random.PCG64(key).random_raw(2 * count)
    radius, turn = (((raw >> np.uint64(12)) + 0.5) / 2**52).reshape(count, 2).T
    normal = np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * turn)
    variance = math.log1p(size**2)
    factors = np.exp(math.sqrt(variance) * normal - variance / 2)
    # Rounding to seven digits hides the last bit, in which libraries' exp, log and cos differ.
    return factors.astype(np.float32).astype(np.float64)
