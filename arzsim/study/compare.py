"""Whether the cases of one study mean the same in another."""

import math
from itertools import product
from typing import Any

import numpy as np

from arzsim.study.core import Profile, Study
from arzsim.study.curves import curve_of, profile_of
from arzsim.study.paths import POINT

_IF_NOT_GIVEN = {"lanes": 1.0} | dict.fromkeys(("metering", "speed_limit", "relaxation"), math.inf)


def fixed_value(study: Study, path: str) -> Any:
    """What a path that no axis sweeps is in effect, also if it is not given; else None."""
    if path in study.settings:
        return study.settings[path]
    above = profile_of(path, study)
    if above is None:
        has_alinea = f"{path}.alinea.road" in study.settings
        return None if has_alinea else _IF_NOT_GIVEN.get(path.partition(".")[2])
    if point := POINT.fullmatch(path):
        numbers = getattr(study.settings[above], point[2])
        return numbers[int(point[3])] if int(point[3]) < len(numbers) else None
    return 0.0 if path == f"{above}.shift" else None


def same_setting(old: Study, new: Study, path: str) -> bool:
    """Whether the old study's cases keep a setting that neither study sweeps.

    A profile may gain days and columns, and change where none of those cases looks.
    """
    before, after = fixed_value(old, path), fixed_value(new, path)
    if before == after or not (isinstance(before, Profile) and isinstance(after, Profile)):
        return bool(before == after)
    kinds = [(p.interpolate, bool(p.begins), bool(p.columns)) for p in (before, after)]
    if kinds[0] != kinds[1] or not (before.begins or before.columns):
        return False
    # A day or a column that is gone shows as a change of its axis.
    starts = dict(before.begins).keys() & dict(after.begins) if before.begins else {""}
    columns = dict(before.columns).keys() & dict(after.columns) if before.columns else {""}
    values = old.all_values()
    return all(
        _seen(before, path, values, *case) == _seen(after, path, values, *case)
        for case in product(starts, columns)
    )


def _seen(profile: Profile, path: str, values: dict[str, Any], start: str, column: str) -> Any:
    """All that the cases of one day and column see of a profile, whatever their other values."""
    profile = dict(profile.columns).get(column, profile)
    if f"{path}.repeat" in values:
        return profile.times, profile.values, dict(profile.begins).get(start)
    shifts = values.get(f"{path}.shift", 0.0)
    case = {
        path: profile,
        f"{path}.shift": np.max(shifts),
        "simulation.start": start,
        "simulation.duration": np.max(values["simulation.duration"]) + np.ptp(shifts),
    }
    return [part.tolist() for part in curve_of(path, case)]
