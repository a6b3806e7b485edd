"""Turns a study file into a validated, immutable Study. Importing this does not load Numba."""

from arzsim.study.core import Axis, Coordinate, Junction, Profile, Study, cell_count
from arzsim.study.load import load_study, study_files, with_axis_values
from arzsim.study.size import case_cost
from arzsim.study.validity import invalid_reasons

__all__ = [
    "Axis",
    "Coordinate",
    "Junction",
    "Profile",
    "Study",
    "case_cost",
    "cell_count",
    "invalid_reasons",
    "load_study",
    "study_files",
    "with_axis_values",
]
