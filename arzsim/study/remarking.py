"""What a user should hear of a valid study before it runs."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from arzsim.files.problems import listed, shown
from arzsim.files.units import TIME, spelled
from arzsim.model.diagram import diagram_of
from arzsim.study.constraints import real_road_constraints
from arzsim.study.core import Study
from arzsim.study.ignored import ignored_settings, words_of

# Within these, real roads were found to discharge what `discharge` says.
_CHECKED_GAMMA = (1.0, 2.0)
_CHECKED_RELAXATION = (3 / 3600, 18 / 3600)
_MOST_FOR_A_LANE = {"capacity": (3000, "veh/h"), "rho_max": (250, "veh/km")}
_DIAGRAM_KEYS = ("rho_max", "v_ref", "lanes", "capacity", "critical_speed", "discharge")
_MOST_CASES = 2**16  # that are searched for the range of an implied value


def remarks(study: Study) -> list[str]:
    """Warnings: files that may mislead, settings without effect, and doubtful values."""
    values = study.all_values()
    return [
        *study.notes,
        *ignored_settings(study),
        *_empty_links(study, values),
        *_first_instant(study, values),
        *_unrecorded_end(study, values),
        *_unchecked_ranges(study, values),
        *_too_much_for_a_lane(study, values),
    ]


def _empty_links(study: Study, values: dict[str, Any]) -> Iterator[str]:
    fed = {road for junction in study.junctions for road in junction.outgoing}
    links = [road for junction in study.junctions for road in junction.incoming if road in fed]
    empty = [road for road in links if f"{road}.density" not in values]
    if empty and "riemann" in words_of(values, "simulation.method"):
        yield (
            f"method riemann solves each junction alone, so no traffic leaves {listed(empty)}, "
            "whatever flows in. Give such a road a `density`, or use method: godunov."
        )


def _first_instant(study: Study, values: dict[str, Any]) -> Iterator[str]:
    fed = [road for junction in study.junctions for road in junction.outgoing]
    real = [road for road in fed if f"{road}.capacity" in values]
    methods, models = (words_of(values, f"simulation.{key}") for key in ("method", "model"))
    if real and "riemann" in methods and "arz" in models:
        yield (
            "under model arz, method riemann sees only the first instant, before traffic relaxes, "
            f"so more than its capacity may flow into {listed(real)}. Use method: godunov, or "
            "model: lwr."
        )


def _unrecorded_end(study: Study, values: dict[str, Any]) -> Iterator[str]:
    if study.record_times:
        duration = float(np.max(values["simulation.duration"]))
        if (rest := round((duration - study.record_times[-1]) * 3600, 3)) > 0:
            yield (
                f"simulation.record.every does not divide the duration, so the last "
                f"{spelled(rest / 3600, TIME)} of the run are in no series. Choose an interval "
                f"that divides {spelled(duration, TIME)}."
            )


def _real_roads(study: Study, values: dict[str, Any]) -> list[str]:
    return [road for road in study.roads if f"{road}.capacity" in values]


def _unchecked_ranges(study: Study, values: dict[str, Any]) -> Iterator[str]:
    if "arz" not in words_of(values, "simulation.model"):
        return
    ranges = {"gamma": (_CHECKED_GAMMA, "1 to 2")}
    if "godunov" in words_of(values, "simulation.method"):
        ranges["relaxation"] = (_CHECKED_RELAXATION, "3 s to 18 s")
    for key, ((low, high), text) in ranges.items():
        paths = [f"{road}.{key}" for road in _real_roads(study, values)]
        if outside := [p for p in paths if np.any((values[p] < low) | (values[p] > high))]:
            yield (
                f"{listed(outside)}: outside {text}, the range in which the discharge of real "
                "roads was checked. The outflow of a jam may differ from `discharge` × `capacity`."
            )


def _too_much_for_a_lane(study: Study, values: dict[str, Any]) -> Iterator[str]:
    wide = [road for road in study.roads if np.max(values.get(f"{road}.lanes", 1)) > 1]
    for key, (most, unit) in _MOST_FOR_A_LANE.items():
        paths = [f"{road}.{key}" for road in wide]
        if high := [path for path in paths if np.min(values.get(path, 0)) > most]:
            yield (
                f"{listed(high)}: above {most} {unit}, which is more than a lane has. `{key}` is "
                "for one lane, and is multiplied by `lanes`."
            )


def implied(study: Study) -> list[str]:
    """What follows from the numbers of real roads, with those that are alike on one line."""
    roads_by_text: dict[str, list[str]] = {}
    for road in _real_roads(study, study.all_values()):
        laws = diagram_of(_valid_cases(study, road), road)
        if np.size(laws.critical_density):
            text = (
                f"capacity {_span(laws.capacity, 0)} veh/h, critical density "
                f"{_span(laws.critical_density, 1)} veh/km, wave speed "
                f"{_span(laws.wave_speed, 1)} km/h upstream, discharge "
                f"{_span(laws.discharge_flow, 0)} veh/h"
            )
            roads_by_text.setdefault(text, []).append(road)
    return [f"{', '.join(map(shown, roads))}: {text}" for text, roads in roads_by_text.items()]


def _valid_cases(study: Study, road: str) -> dict[str, Any]:
    """The settings of a road's diagram, over the axes that change them."""
    paths = [f"{road}.{key}" for key in _DIAGRAM_KEYS]
    axes = [axis for axis in study.axes if not axis.settings.keys().isdisjoint(paths)]
    shape = [len(axis) for axis in axes] or [1]
    size = math.prod(shape)
    cases = np.linspace(0, size - 1, min(size, _MOST_CASES)).round().astype(np.intp)
    values = {p: np.full(len(cases), study.settings[p]) for p in paths if p in study.settings}
    for axis, positions in zip(axes, np.unravel_index(cases, shape), strict=False):
        values |= {path: axis.settings[path][positions] for path in paths if path in axis.settings}
    valid = np.ones(len(cases), bool)
    for constraint in real_road_constraints(road, values):
        if all(path in values for path in constraint.paths):
            valid &= ~constraint.broken(*(values[path] for path in constraint.paths))
    return {path: each[valid] for path, each in values.items()}


def _span(values: Any, digits: int) -> str:
    ends = (f"{end:.{digits}f}" for end in (np.min(values), np.max(values)))
    return " to ".join(dict.fromkeys(ends))
