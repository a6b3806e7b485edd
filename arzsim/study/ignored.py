"""Settings and axes that have no effect under the chosen method, model or rule."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from arzsim.files.problems import listed, shown
from arzsim.study import keys
from arzsim.study.core import Profile, Study
from arzsim.study.topology import is_merge

# A value that a study has without asking for it is not worth a word.
_UNASKED = {
    **keys.REAL_ROAD_DEFAULTS,
    "priority": keys.PRIORITY.default,
    "cfl": keys.SIMULATION["cfl"].default,
}
_NO_TIME = "method riemann has no time and no cells. Use method: godunov to simulate."


class _Ignored(NamedTuple):
    path: str
    why: str
    only_if_swept: bool = False


def ignored_settings(study: Study) -> list[str]:
    """One sentence for each cause, with the settings and axes that it silences."""
    values = study.all_values()
    by_cause: dict[str, dict[str, list[str]]] = {}
    for path, why, only_if_swept in _ignored(study, values):
        axis = _axis_of(study, path)
        if axis or (not only_if_swept and _is_asked_for(path, values)):
            by_cause.setdefault(why, {}).setdefault(axis, []).append(path)
    sentences = []
    for why, by_axis in by_cause.items():
        subjects = [
            f"{listed(paths)} on the axis {shown(axis)}" if axis else listed(paths)
            for axis, paths in by_axis.items()
        ]
        verb = "has" if sum(map(len, by_axis.values())) == 1 else "have"
        sentences.append(f"{' and '.join(subjects)} {verb} no effect: {why}")
    return sentences


def _axis_of(study: Study, path: str) -> str:
    """The axis that sets a path or a part of its profile; empty if none does."""
    has_parts = isinstance(study.settings.get(path), Profile)
    for axis in study.axes:
        if path in axis.settings or (
            has_parts and any(each.startswith(f"{path}.") for each in axis.settings)
        ):
            return axis.name
    return ""


def _is_asked_for(path: str, values: dict[str, Any]) -> bool:
    owner, _, key = path.partition(".")
    has_default = key != "relaxation" or f"{owner}.capacity" in values
    return values.get(path) not in (None, math.inf, _UNASKED.get(key) if has_default else None)


def words_of(values: dict[str, Any], path: str) -> set[str]:
    return set(np.atleast_1d(values[path]).tolist())


def _ignored(study: Study, values: dict[str, Any]) -> Iterator[_Ignored]:
    methods, models = (words_of(values, f"simulation.{key}") for key in ("method", "model"))
    if methods == {"riemann"}:
        yield from _under_riemann(study, values)
    elif not any(isinstance(each, Profile) and each.begins for each in values.values()):
        yield _Ignored("simulation.start", "no profile has dates or clock times.", True)
    if "riemann" in methods:
        yield from _preloaded(study, values, "" if len(methods) == 1 else "in the riemann cases, ")
    if models == {"lwr"}:
        yield from _under_lwr(study, values, "godunov" in methods)
    for junction in filter(is_merge, study.junctions):
        if words_of(values, f"{junction.name}.rule") == {"haut_bastin"}:
            why = "the rule haut_bastin shares the supply as the demands do. Choose another rule."
            yield _Ignored(f"{junction.name}.priority", why)
    for road in study.roads:
        if f"{road}.demand" not in values:
            why = "only a road with a `demand` has an entry queue."
            yield _Ignored(f"{road}.metering.alinea.max_queue", why)


def _under_riemann(study: Study, values: dict[str, Any]) -> Iterator[_Ignored]:
    for key in ("start", "duration", "cell_size", "cfl", "average_over"):
        yield _Ignored(f"simulation.{key}", _NO_TIME)
    incoming = {road for junction in study.junctions for road in junction.incoming}
    outgoing = {road for junction in study.junctions for road in junction.outgoing}
    only_junctions = "method riemann sees only the states at junctions. Use method: godunov."
    for road in study.roads:
        yield _Ignored(f"{road}.length", _NO_TIME, only_if_swept=True)
        yield _Ignored(f"{road}.relaxation", _NO_TIME)
        yield _Ignored(f"{road}.downstream_speed", only_junctions)
        if road not in incoming:
            yield _Ignored(f"{road}.metering", only_junctions)
        if road not in incoming and road not in outgoing:
            for key in ("demand", "density", "speed"):
                yield _Ignored(f"{road}.{key}", only_junctions)
        is_given = f"{road}.density" in values or f"{road}.speed" in values
        if words_of(values, "simulation.model") == {"arz"} and (is_given or road in outgoing):
            why = (
                "under model arz traffic takes time to follow a limit, and method riemann has "
                "none. Give the road that `speed`, or use method: godunov."
            )
            yield _Ignored(f"{road}.speed_limit", why)


def _preloaded(study: Study, values: dict[str, Any], where: str) -> Iterator[_Ignored]:
    for junction in study.junctions:
        for road in junction.incoming:
            if f"{road}.density" in values:
                yield _Ignored(
                    f"{road}.demand",
                    f"{where}method riemann sees only initial states, and {shown(road)}.density "
                    "fixes this one. Remove that density, or use method: godunov.",
                )


def _under_lwr(study: Study, values: dict[str, Any], has_time: bool) -> Iterator[_Ignored]:
    why = "under model lwr, speed follows from density alone. Use model: arz, or do without."
    fed = {road for junction in study.junctions for road in junction.outgoing}
    # One discharge is often given to all roads at once, and then it acts where it can.
    acting = [values.get(f"{road}.discharge", 0) for road in fed]
    for road in study.roads:
        yield _Ignored(f"{road}.gamma", why)
        yield _Ignored(f"{road}.speed", why)
        if has_time:  # else the method has silenced it already
            yield _Ignored(f"{road}.relaxation", why)
        discharge = values.get(f"{road}.discharge")
        if discharge is not None and not any(np.array_equal(discharge, each) for each in acting):
            yield _Ignored(
                f"{road}.discharge",
                "under model lwr it acts only where a junction feeds the road. Give it to the "
                "road beyond the bottleneck.",
            )
