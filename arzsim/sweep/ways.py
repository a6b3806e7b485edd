"""Which way a case is stepped: alone, with its cells in vectors, or beside seven other cases.

Short roads leave most of a vector of cells empty, so their cases go side by side. That way cannot
skip cells at rest, so it is only for cases that something keeps moving. The two round differently,
which is why the choice rests on nothing but a case's own settings. Loads no Numba.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from arzsim.study.core import Profile, Study, cell_count

SHORT_ROAD = 16  # cells, on average
CASES_SIDE_BY_SIDE = 8  # fewer cost as much


def keeps_moving(study: Study, settings: Mapping[str, Any]) -> Any:
    """For each case, whether it has a profile, feedback or relaxation."""
    moving: Any = any(
        isinstance(value, Profile) or ".metering.alinea." in path
        for path, value in settings.items()
    )
    for road in study.roads:
        moving = moving | np.isfinite(settings.get(f"{road}.relaxation", math.inf))
    return moving


def side_by_side(study: Study, settings: Mapping[str, Any]) -> Any:
    """For each case of these settings, which are numbers or have one for each case."""
    size = settings["simulation.cell_size"]
    cells = sum(cell_count(settings[f"{road}.length"], size) for road in study.roads)
    return keeps_moving(study, settings) & (cells <= SHORT_ROAD * len(study.roads))


def extreme_settings(study: Study) -> dict[str, Any]:
    """For the functions above: the case least and the case most likely to go side by side."""
    settings = study.all_values()
    for path, values in settings.items():
        if path.endswith((".length", ".relaxation")):
            settings[path] = np.array([np.max(values), np.min(values)])
        elif path == "simulation.cell_size":
            settings[path] = np.array([np.min(values), np.max(values)])
    return settings
