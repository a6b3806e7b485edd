"""Turns a study file into a validated, immutable Study. Importing this does not load Numba."""

from arzsim.study.core import Axis, Coordinate, Detector, Junction, Profile, Study
from arzsim.study.load import load_study, study_files
from arzsim.study.remarking import implied, remarks
from arzsim.study.schema import json_schema
from arzsim.study.size import case_cost
from arzsim.study.validity import invalid_reasons

__all__ = [
    "Axis",
    "Coordinate",
    "Detector",
    "Junction",
    "Profile",
    "Study",
    "case_cost",
    "implied",
    "invalid_reasons",
    "json_schema",
    "load_study",
    "remarks",
    "study_files",
]
