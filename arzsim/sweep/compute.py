"""From some cases of a study to their results, named and shaped as in the store."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.flags import Reason, Status
from arzsim.model.names import MERGE_RULES, MODELS
from arzsim.solver.batch import simulate, solve_riemann
from arzsim.solver.network import Batch, Curve
from arzsim.solver.records import SIMULATION_SETTINGS
from arzsim.store.variables import Results
from arzsim.study import invalid_reasons
from arzsim.study.core import Profile, Study

MAX_MASS_ERROR = 1e-7  # rounding alone stays far below


def compute_cases(study: Study, positions: Sequence[NDArray[np.intp]]) -> Results:
    """The results of the cases at these positions of the axes, with the cases as first dimension.

    Invalid and failed cases get their `status`, their `reason`, and NaN.
    """
    size = len(positions[0]) if positions else 1
    swept = study.swept(positions)
    reason = invalid_reasons(study, swept, size)
    method = swept.get("simulation.method", study.settings.get("simulation.method"))
    results: Results = {}
    for name in _methods(study):
        chosen = (reason == Reason.NONE) & (method == name)
        if chosen.all():
            part = _solve(study, name, swept, size)
            results.update(part)
        else:
            subset = {path: values[chosen] for path, values in swept.items()}
            part = _solve(study, name, subset, int(chosen.sum()))
            for key, values in part.items():
                results.setdefault(key, _blank(values, size))[chosen] = values
    failure = results.pop("failure")
    if failure.any():
        for values in results.values():
            values[failure > 0] = _missing(values)
    status = np.full(size, Status.OK, np.uint8)
    status[reason > 0] = Status.INVALID
    status[failure > 0] = Status.FAILED
    return {**results, "status": status, "reason": reason + failure}


def warm_up(study: Study, announce: Callable[[str], None]) -> None:
    """Load the kernels that the study needs, or compile them and say so."""
    swept = study.swept([np.zeros(0, np.intp)] * len(study.axes))
    for name in _methods(study):
        message = f"Compiling the {name} kernel for this processor; later runs reuse it."
        _solve(study, name, swept, 0, lambda: announce(message))  # noqa: B023 (called at once)


def to_batch(study: Study, swept: Mapping[str, NDArray[Any]], size: int) -> Batch:
    """The solver's form of the cases that have these swept settings."""
    road_number = {name: number for number, name in enumerate(study.roads)}
    batch = Batch(size, roads=[{} for _ in study.roads])
    junctions: dict[str, dict[str, Any]] = {}
    for junction in study.junctions:
        batch.junctions.append(junctions.setdefault(junction.name, {}))
        sides = (junction.incoming, junction.outgoing)
        incoming, outgoing = ([road_number[name] for name in side] for side in sides)
        batch.links.append((incoming, outgoing))
    settings: dict[str, Any] = {**study.settings, **swept}
    for path, value in settings.items():
        match path.split("."):
            case ["simulation", "model"]:
                batch.simulation["model"] = _numbered(value, MODELS)
            case ["simulation", key] if key in SIMULATION_SETTINGS:
                batch.simulation[key] = value
            case ["simulation", *_]:
                pass  # the method and the recording are chosen in `_solve`
            case [name, "rule"]:
                junctions[name]["rule"] = _numbered(value, MERGE_RULES)
            case [name, "priority"]:
                junctions[name]["priority"] = value
            case [name, "split", road]:
                batch.roads[road_number[road]]["share"] = value
            case [name, "metering", "alinea", key]:
                controller = batch.controllers.setdefault(road_number[name], {})
                controller[key] = _numbered(value, study.roads) if key == "road" else value
            case [name, key] if isinstance(value, Profile):
                stepwise, scale = value.interpolate == "step", settings[f"{path}.scale"]
                batch.roads[road_number[name]][key] = Curve(
                    value.times, value.values, stepwise, scale
                )
            case [name, key]:
                batch.roads[road_number[name]][key] = value
    return batch


def _methods(study: Study) -> list[str]:
    path = "simulation.method"
    swept = [axis.settings[path] for axis in study.axes if path in axis.settings]
    # `riemann` first: where both occur, its results lack the variables that `godunov` adds.
    return sorted(set(swept[0]), reverse=True) if swept else [str(study.settings[path])]


def _solve(
    study: Study,
    method: str,
    swept: Mapping[str, NDArray[Any]],
    size: int,
    on_compile: Callable[[], None] = lambda: None,
) -> Results:
    """The results by one method, and as `failure` the reason why any are not to be trusted."""
    batch = to_batch(study, swept, size)
    failure = np.zeros(size, np.uint8)
    if method == "riemann":
        results = solve_riemann(batch, on_compile)._asdict()
        checked = ["outflow", "unserved"]
    else:
        results = _simulate(study, batch, on_compile)
        checked = ["outflow", "unserved", "flux", "peak_density", "time_spent", "mass_error"]
        failure[results["mass_error"] > MAX_MASS_ERROR] = Reason.MASS_NOT_CONSERVED
    for key in checked:
        failure[np.nonzero(~np.isfinite(results[key]))[0]] = Reason.NOT_FINITE
    failure[np.nonzero(np.isinf(results["mixed_w"]))[0]] = Reason.NOT_FINITE
    return {**results, "failure": failure}


def _simulate(study: Study, batch: Batch, on_compile: Callable[[], None]) -> Results:
    flows, totals, recording = simulate(
        batch, study.record_times, bool(study.cell_centres), on_compile
    )
    results = {**flows._asdict(), **totals._asdict()}
    del results["cell_updates"]
    if study.record_times:
        for key in ("flux", "entry_flux", "queue", "outflow"):
            results[f"series/{key}"] = getattr(recording, key)
    start = 0
    for road in study.roads if study.cell_centres else ():
        cells = len(study.cell_centres[road])
        for key in ("density", "speed"):
            recorded = getattr(recording, key)
            shape = (batch.size, len(study.record_times), cells)
            results[f"fields/{road}/{key}"] = recorded[..., start : start + cells].reshape(shape)
        start += cells
    return results


def _numbered(words: Any, vocabulary: Sequence[str]) -> Any:
    if isinstance(words, str):
        return vocabulary.index(words)
    numbers = np.zeros(len(words))
    for number, word in enumerate(vocabulary[1:], start=1):
        numbers[words == word] = number
    return numbers


def _missing(values: NDArray[Any]) -> float:
    return np.nan if values.dtype.kind == "f" else 0


def _blank(like: NDArray[Any], size: int) -> NDArray[Any]:
    return np.full((size, *like.shape[1:]), _missing(like), like.dtype)
