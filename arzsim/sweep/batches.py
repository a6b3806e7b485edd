"""From the settings of some cases of a study to the solver's form of them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.model.merges import rule_number, sets_w
from arzsim.model.names import MODELS
from arzsim.model.node import node_solver
from arzsim.solver.network import Batch, Curve, shape_of
from arzsim.solver.records import NODE
from arzsim.study.core import Profile, Study
from arzsim.study.curves import curves_of

_SIMULATION = ("duration", "cell_size", "cfl", "average_over")


def to_batch(
    study: Study,
    swept: Mapping[str, NDArray[Any]],
    size: int,
    on_compile: Callable[[], None] = lambda: None,
) -> Batch:
    """The cases that have these swept settings."""
    road_number = {name: number for number, name in enumerate(study.roads)}
    batch = Batch(size, roads=[{} for _ in study.roads])
    junction_number = {junction.name: number for number, junction in enumerate(study.junctions)}
    for junction in study.junctions:
        sides = (junction.incoming, junction.outgoing)
        incoming, outgoing = ([road_number[name] for name in side] for side in sides)
        batch.links.append((incoming, outgoing))
        batch.junctions.append({})
    settings: dict[str, Any] = {**study.settings, **swept}
    profiles = {path for path, value in settings.items() if isinstance(value, Profile)}
    # No bound on w holds for a whole run with real roads, or with a rule that sets w.
    adaptive: Any = any(f"{road}.capacity" in settings for road in study.roads)
    for path, value in settings.items():
        parts = path.split(".")
        if any(".".join(parts[:length]) in profiles for length in range(2, len(parts))):
            continue  # it shapes a curve
        if path in profiles:
            times, values, first, last, stepwise = curves_of(study, path, swept, size)
            value = Curve(times, values, stepwise, settings[f"{path}.scale"], first, last)
        match parts:
            case ["simulation", "model"]:
                batch.simulation["model"] = _numbered(value, MODELS.index)
            case ["simulation", key, *_]:
                if key in _SIMULATION:  # the others are seen to by now, or by the caller
                    batch.simulation[key] = value
            case [name, "rule"]:
                rule = _numbered(value, lambda word: rule_number(word, on_compile))
                batch.junctions[junction_number[name]]["rule"] = rule
                adaptive = adaptive | np.isin(rule, [*filter(sets_w, np.unique(rule).tolist())])
            case [name, "priority"]:
                batch.junctions[junction_number[name]]["priority"] = value
            case [_, "priority", road]:
                batch.roads[road_number[road]]["priority"] = value
            case [name, "split", *source, road]:
                incoming = batch.links[junction_number[name]][0]
                batch.shares[
                    road_number[source[0]] if source else incoming[0], road_number[road]
                ] = value
            case [name, "metering", "alinea", key]:
                controller = batch.controllers.setdefault(road_number[name], {})
                controller[key] = road_number[value] if key == "road" else value
            case [name, key]:
                batch.roads[road_number[name]][key] = value
    batch.simulation["adaptive"] = adaptive if np.any(adaptive) else False
    if exits := [len(link[1]) for link in batch.links if shape_of(*link) == NODE]:
        batch.simulation["node_solver"] = node_solver(on_compile, max(exits) > 1)
    for detector in study.detectors:
        at = detector.position(settings[f"{detector.road}.length"])
        batch.detectors.append({"road": road_number[detector.road], "at": at})
    return batch


def _numbered(words: str | NDArray[Any], number: Callable[[str], int]) -> Any:
    if isinstance(words, str):
        return number(words)
    numbers = np.zeros(len(words), np.int64)
    for word in set(words):
        numbers[words == word] = number(word)
    return numbers
