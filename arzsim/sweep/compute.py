"""From some cases of a study to their results, named and shaped as in the store."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.flags import Reason, Status
from arzsim.model.merges import rule_number
from arzsim.solver.batch import load_kernels, simulate, solve_riemann
from arzsim.solver.network import Batch
from arzsim.store.variables import Results
from arzsim.study import invalid_reasons
from arzsim.study.core import Study
from arzsim.sweep.batches import to_batch
from arzsim.sweep.ways import extreme_settings, side_by_side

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
    """Load the code that the study needs, or compile it and say so."""
    swept = study.swept([np.zeros(0, np.intp)] * len(study.axes))
    said: set[str] = set()

    def say_once(what: str) -> None:
        if what not in said:
            said.add(what)
            announce(f"Compiling {what} for this processor; later runs reuse it.")

    of_junctions = partial(say_once, "a junction's rule")
    for axis, junction in itertools.product(study.axes, study.junctions):
        for word in set(axis.settings.get(f"{junction.name}.rule", ())):
            rule_number(word, of_junctions)
    batch = to_batch(study, swept, 0, of_junctions)
    for method in _methods(study):
        on_compile = partial(say_once, f"the {method} kernel")
        if method == "riemann":
            solve_riemann(batch, on_compile)
        else:
            load_kernels(batch, side_by_side(study, extreme_settings(study)), on_compile)


def _methods(study: Study) -> list[str]:
    path = "simulation.method"
    swept = [axis.settings[path] for axis in study.axes if path in axis.settings]
    # `riemann` first: where both occur, its results lack the variables that `godunov` adds.
    return sorted(set(swept[0]), reverse=True) if swept else [str(study.settings[path])]


def _solve(study: Study, method: str, swept: Mapping[str, NDArray[Any]], size: int) -> Results:
    """The results by one method, and as `failure` the reason why any are not to be trusted."""
    batch = to_batch(study, swept, size)
    failure = np.zeros(size, np.uint8)
    if method == "riemann":
        results = solve_riemann(batch)._asdict()
        checked = ["outflow", "unserved"]
    else:
        results = _simulate(study, batch, side_by_side(study, {**study.settings, **swept}))
        checked = ["outflow", "unserved", "flux", "peak_density", "time_spent", "mass_error"]
        failure[results["mass_error"] > MAX_MASS_ERROR] = Reason.MASS_NOT_CONSERVED
    for key in checked:
        failure[np.nonzero(~np.isfinite(results[key]))[0]] = Reason.NOT_FINITE
    failure[np.nonzero(np.isinf(results["mixed_w"]))[0]] = Reason.NOT_FINITE
    return {**results, "failure": failure}


def _simulate(study: Study, batch: Batch, together: Any) -> Results:
    flows, totals, recording = simulate(
        batch, study.record_times, bool(study.cell_centres), together
    )
    results = {**flows._asdict(), **totals._asdict()}
    del results["cell_updates"]
    if study.record_times:
        for key in ("flux", "entry_flux", "queue", "outflow"):
            results[f"series/{key}"] = getattr(recording, key)
    if study.detectors:
        for key in ("flow", "density", "speed"):
            results[f"detectors/{key}"] = getattr(recording, f"detector_{key}")
    start = 0
    for road, centres in study.cell_centres.items():
        cells = len(centres)
        for key in ("density", "speed"):
            recorded = getattr(recording, key)
            shape = (batch.size, len(study.record_times), cells)
            results[f"fields/{road}/{key}"] = recorded[..., start : start + cells].reshape(shape)
        start += cells
    return results


def _missing(values: NDArray[Any]) -> float:
    return np.nan if values.dtype.kind == "f" else 0


def _blank(like: NDArray[Any], size: int) -> NDArray[Any]:
    return np.full((size, *like.shape[1:]), _missing(like), like.dtype)
