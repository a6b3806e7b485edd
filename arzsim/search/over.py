"""Reads `optimize.over`: which values are free, between which bounds, and where they start."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from arzsim.files.entry import Entry, as_text
from arzsim.files.problems import Mistake, shown
from arzsim.files.units import TIME, Unit, exact
from arzsim.search.space import Floats, Free, Space
from arzsim.study.compare import fixed_value
from arzsim.study.core import Profile, Study
from arzsim.study.curves import curves_of
from arzsim.study.kinds import Keys, Quantity, Special
from arzsim.study.paths import Paths
from arzsim.study.reading import read_draft
from arzsim.study.sections import read_section

_MOST_VALUES = 500
_SAMPLES_IN_A_STEP = 30
_EVERY = Quantity("length of a plan's steps", TIME, "15 min", positive=True)
_FREE: Keys = {
    "set": Special("the paths that share the value"),
    "between": Special("the bounds, [low, high]", required=True),
    "every": _EVERY,
}


def read_space(over: Entry, study: Study) -> Space:
    paths = Paths(read_draft(Entry(study.resolved, "", over.place, over.source)).network)
    entries = over.named()
    if not entries and (over.is_blank() or isinstance(over.value, Mapping)):
        over.complain("is empty. Give a path and its bounds, as in ramp.metering: [300, 1800].")
    free = []
    seen: set[str] = set()
    for name, entry in entries.items():
        if each := _read_free(name, entry, study, paths):
            if twice := seen.intersection(each.paths):
                entry.complain_of_key(f"{shown(min(twice))} is free twice. Remove one.")
            seen.update(each.paths)
            free.append(each)
    space = Space(tuple(free))
    if len(space.owners) > _MOST_VALUES:
        over.complain_of_key(
            f"frees {len(space.owners):,} values; the limit is {_MOST_VALUES}. Take longer steps."
        )
    return space


def _read_free(name: str, entry: Entry, study: Study, known: Paths) -> Free | None:
    is_long = isinstance(entry.value, Mapping)
    fields = read_section(entry, _FREE) if is_long else {"between": entry}
    named = fields["set"].items() if "set" in fields else [replace(entry, value=name)]
    found = [item.attempt(_find, study, known) for item in named]
    quantities = dict(each for each in found if each)
    if None in found or not found or "between" not in fields:
        return None
    if len({each.dimension for each in quantities.values()}) > 1:
        fields["set"].complain("these take different kinds of value. Give each kind its own entry.")
        return None
    bounds = fields["between"].attempt(_bounds, list(quantities.values()), entry)
    times = fields["every"].attempt(_steps, quantities, study, entry) if "every" in fields else ()
    if bounds is None or times is None:
        return None
    profiles = [path for path in quantities if isinstance(study.settings.get(path), Profile)]
    if profiles and not times:
        entry.complain_of_key(
            f"would replace the profile of {shown(profiles[0])} by a constant. Free its "
            f"`.scale`, give `every` for a plan in steps, or remove the profile."
        )
        return None
    low, high, unit = bounds
    key = max(quantities.values(), key=lambda each: each.whole)
    own = _mean([_own_values(study, path, times) for path in quantities]) / float(unit.factor)
    own = np.array([float(f"{value:.12g}") for value in own])
    return Free(
        name, tuple(quantities), key, unit, low, high, times, own.round() if key.whole else own
    )


def _find(value: object, study: Study, known: Paths) -> tuple[str, Quantity]:
    path, key = known.resolve(as_text(value))
    path = known.target(path)
    if not isinstance(key, Quantity):
        raise Mistake("is not a number with a range. Sweep it, or search once for each value.")
    if path.startswith("simulation."):
        raise Mistake("says how to simulate; a search would only find the error that pays most.")
    for axis in study.axes:
        if path in axis.settings:
            raise Mistake(
                f"axis {shown(axis.name)} sweeps this path. Remove the axis, or drop it with "
                f"--set sweep.{shown(axis.name)}=null."
            )
    return path, key


def _bounds(value: object, quantities: list[Quantity], entry: Entry) -> tuple[float, float, Unit]:
    key, notation = quantities[0], entry.source.notation
    ends = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise Mistake("give the bounds as [low, high], or {between: [low, high], every: 10 min}.")
    measured = [key.measure(end, notation) for end in ends]
    for each in quantities:  # any of them may refuse
        low, high = (each.convert(*end) for end in measured)
    if not low < high < math.inf:
        raise Mistake("the bounds must be two numbers, the lower one first.")
    if not key.dimension.needs_unit:
        return low, high, key.dimension.unit
    unit = next(unit for _, unit in measured if unit)
    low, high = (float(f"{end / unit.factor:.12g}") for end in (low, high))
    return low, high, unit


def _steps(
    value: object, quantities: Mapping[str, Quantity], study: Study, entry: Entry
) -> tuple[float, ...]:
    """The hours at which the steps of a plan begin."""
    if fixed := [path for path, key in quantities.items() if not key.profile]:
        raise Mistake(f"{shown(fixed[0])} cannot change in time. Remove `every`.")
    number, unit = _EVERY.measure(value, entry.source.notation)
    hours = _EVERY.convert(number, unit)
    assert unit
    count = math.ceil(np.max(study.all_values()["simulation.duration"]) / hours - 1e-9)
    if count > _MOST_VALUES:
        raise Mistake(f"makes {count:,} steps; the limit is {_MOST_VALUES}. Take longer ones.")
    return tuple(float(step * exact(number) * unit.factor) for step in range(max(1, count)))


def _own_values(study: Study, path: str, times: tuple[float, ...]) -> Floats:
    """What the study's first case has: for a plan, the mean over each step."""
    own = fixed_value(study, path)
    if not isinstance(own, Profile):
        return np.full(len(times) or 1, math.nan if own in (None, math.inf) else own)
    swept = study.swept([np.zeros(1, np.intp)] * len(study.axes))
    curve = curves_of(study, path, swept, 1)
    points = slice(int(np.min(curve.first)), int(np.max(curve.last)) + 1)
    known, values = curve.times[points], curve.values[points]
    edges = np.array([*times, np.max(study.all_values()["simulation.duration"])])
    within = (np.arange(_SAMPLES_IN_A_STEP) + 0.5) / _SAMPLES_IN_A_STEP
    samples = edges[:-1] + np.outer(within, np.diff(edges))
    if curve.stepwise:
        sampled = values[np.maximum(np.searchsorted(known, samples, "right") - 1, 0)]
    else:
        sampled = np.interp(samples, known, values)
    return sampled.mean(0) * float(study.settings.get(f"{path}.scale", 1))  # type: ignore[arg-type]


def _mean(rows: list[Floats]) -> Floats:
    """Of the paths that have a value."""
    given = [row for row in rows if not np.isnan(row).any()]
    return np.mean(given, axis=0) if given else rows[0]
