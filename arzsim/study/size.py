"""How much work and storage a study asks for, and whether that is within the limits."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.files.problems import shown
from arzsim.files.units import exact
from arzsim.model.diagram import diagram, free_w, largest_w
from arzsim.study import limits
from arzsim.study.core import Profile, Study, cell_count
from arzsim.study.draft import Draft

Values = Mapping[str, Any]  # by path: a setting, or all the values that an axis gives it


class Work(NamedTuple):
    """Of the dearest case."""

    cells: float
    steps: float


def case_cost(study: Study) -> float:
    """An upper estimate of the cell updates in the dearest case; 0 if no case steps in time."""
    return math.prod(_work(study.roads, study.all_values()))


def likely_work(study: Study) -> Work:
    """What the dearest case will probably take, which on real roads is far below the bound."""
    return _work(study.roads, study.all_values(), likely=True)


def _work(roads: Sequence[str], values: Values, likely: bool = False) -> Work:
    if "godunov" not in set(np.atleast_1d(values["simulation.method"])):
        return Work(0, 0)

    def low(path: str) -> np.float64:
        return np.min(values[path])

    def high(path: str) -> np.float64:
        return np.max(values.get(path, 0.0))

    cell_size, duration = low("simulation.cell_size"), high("simulation.duration")
    first_order = likely and "arz" not in np.atleast_1d(values["simulation.model"])
    cells, dx, w, gamma, interval = [], [], [], [], [duration]
    with np.errstate(all="ignore"):  # absurd values give infinity, which the limits refuse
        for road in roads:
            length = f"{road}.length"
            cells.append(cell_count(high(length), cell_size))
            if np.ndim(values[length]) or np.ndim(values["simulation.cell_size"]):
                dx.append(min(low(length), 0.75 * cell_size))  # 1.5 cells round up to 2
            else:
                dx.append(low(length) / cells[-1])
            # w = v + p(rho), where p(rho) is at most v_ref / gamma in a valid initial state.
            v_ref, pressure = high(f"{road}.v_ref"), high(f"{road}.v_ref") / low(f"{road}.gamma")
            if f"{road}.capacity" in values:
                v_ref, pressure = _real_road_w(road, values, likely)
            fastest = max(v_ref, pressure + high(f"{road}.speed"))
            w.append(high(f"{road}.v_ref") if first_order else fastest)
            gamma.append(1.0 if first_order else max(1.0, high(f"{road}.gamma")))
            if (path := f"{road}.metering.alinea.interval") in values:
                interval.append(low(path))
        step = low("simulation.cfl") * np.min(np.divide(dx, gamma)) / max(w)
        steps = np.ceil(duration / min(step, *interval)) + sum(_made_points(values).values())
        return Work(float(sum(cells)), float(steps))


def _real_road_w(road: str, values: Values, likely: bool) -> tuple[np.float64, np.float64]:
    """The largest w on V and the pressure of a jam, over the valid corners of the swept values.

    The step follows the w that is present, and traffic seldom stands still. The `likely` w lies a
    quarter of the way, by ratio, from that of free flow to the largest.
    """
    names = ("rho_max", "v_ref", "gamma", "capacity", "critical_speed", "discharge")
    given = {name: values[f"{road}.{name}"] for name in names if f"{road}.{name}" in values}
    ends = (sorted({np.min(each), np.max(each)}) for each in given.values())
    corners = dict(zip(given, np.array(list(product(*ends))).T, strict=True))
    laws, gamma = diagram(**corners), corners["gamma"]
    w, jam = largest_w(laws, gamma), laws.v_p / gamma
    if likely:
        free = np.maximum(laws.v_ref, free_w(laws, gamma, laws.critical_density))
        w, jam = free * (w / free) ** 0.25, np.zeros_like(jam)
    valid = (laws.wave_speed > 0) & np.isfinite(w)
    return w[valid].max(initial=np.max(given["v_ref"])), jam[valid].max(initial=0)


def _made_points(values: Values) -> dict[str, float]:
    """By the path that causes them, the points that repeats and noise add to a profile."""
    duration, points = np.max(values["simulation.duration"]), {}
    for path, profile in values.items():
        if isinstance(profile, Profile):
            for key, each in (("repeat", len(profile.times)), ("noise.every", 1)):
                if f"{path}.{key}" in values:
                    points[f"{path}.{key}"] = each * duration / np.min(values[f"{path}.{key}"])
    return points


def check_size(draft: Draft) -> tuple[tuple[float, ...], dict[str, NDArray[np.float64]]]:
    """The times and cell centres that are recorded. Complains of what passes a limit."""
    cases = math.prod(axis.size for axis in draft.axes)
    values = {**draft.given.values, **draft.swept}
    roads = list(draft.network.roads)
    needed = [f"{road}.{key}" for road in roads for key in ("length", "rho_max", "v_ref", "gamma")]
    needed += [f"simulation.{key}" for key in ("method", "duration", "cell_size", "cfl")]
    if not roads or not all(path in values for path in needed):
        return (), {}
    for path, points in _made_points(values).items():
        if points > limits.PROFILE_POINTS:
            fault = f"makes {points:.3g} points in a run; the limit is {limits.PROFILE_POINTS:,}."
            _complain(draft, path, f"{fault} Lengthen {shown(path)}.")
            return (), {}
    work = _work(roads, values)
    if not _work_is_allowed(draft, work) or "simulation.record.every" not in values:
        return (), {}
    records = _record_count(draft, values)
    if records is None or (draft.given.record_fields and not _cells_are_fixed(draft, values)):
        return (), {}
    series = 3 * len(roads) + len(draft.network.junctions)
    series += 3 * len(draft.detectors)  # the default ones must not push a study over the limit
    fields = 2 * work.cells if draft.given.record_fields else 0
    size = 8 * records * (series + fields)
    for amount, limit, scope in (
        (size, limits.RECORDED_BYTES, "one case"),
        (size * cases, limits.TOTAL_RECORDED_BYTES, "all cases together"),
    ):
        if amount > limit:
            _complain(
                draft,
                "simulation.record.every",
                f"{scope} would record {amount / 1e9:,.1f} GB; the limit is {limit // 10**9:,} GB. "
                "Record less often, without fields, or in fewer cases.",
            )
            return (), {}
    return _record_times(values, records), _cell_centres(
        draft, values
    ) if draft.given.record_fields else {}


def _complain(draft: Draft, path: str, message: str) -> None:
    (draft.entry(path) or draft.root).complain(message)


def _work_is_allowed(draft: Draft, work: Work) -> bool:
    fewer_steps = (
        "Shorten it, or check cell_size, cfl, the shortest road and the largest speed and gamma, "
        "which set the time step."
    )
    for amount, limit, what, path, fix in (
        (
            work.cells,
            limits.CELLS,
            "cells",
            "cell_size",
            "Enlarge it, or check the roads' lengths.",
        ),
        (work.steps, limits.STEPS, "time steps", "duration", fewer_steps),
        (math.prod(work), limits.CELL_UPDATES, "cell updates", "duration", fewer_steps),
    ):
        if not amount <= limit:
            message = f"a case would take {amount:.3g} {what}; the limit is {limit:,}. {fix}"
            _complain(draft, f"simulation.{path}", message)
            return False
    return True


def _record_count(draft: Draft, values: Values) -> int | None:
    path = "simulation.record.every"
    every, duration = (np.unique(values[key]).tolist() for key in (path, "simulation.duration"))
    # The leeway keeps the last record where rounding puts it just past the end.
    fewest, most = (end / every[0] * (1 + 1e-12) for end in (duration[0], duration[-1]))
    if most >= limits.RECORDS:
        fault = f"makes {most:.3g} records; the limit is {limits.RECORDS:,}. Record less often."
    elif len(every) > 1 or int(fewest) != int(most):
        path = path if len(every) > 1 else "simulation.duration"
        fault = (
            "would change the recorded times from case to case, and a store has one `time`. "
            "Remove simulation.record, or make a study for each value."
        )
    elif most < 1:
        fault = "is longer than the duration, so nothing would be recorded. Shorten it."
    else:
        return int(most) + 1
    _complain(draft, path, fault)
    return None


def _cells_are_fixed(draft: Draft, values: Values) -> bool:
    varying = {}
    for road in draft.network.roads:
        lengths = np.unique(values[f"{road}.length"])
        if len(lengths) > 1:
            varying[f"{road}.length"] = True
        elif np.ptp(cell_count(lengths[0], values["simulation.cell_size"])):
            varying["simulation.cell_size"] = True
    for path in varying:
        _complain(
            draft,
            path,
            "would change the recorded cells from case to case, and a store has one `x` for each "
            "road. Remove `fields: true`, or make a study for each value.",
        )
    return not varying


def _record_times(values: Values, records: int) -> tuple[float, ...]:
    every = float(np.min(values["simulation.record.every"]))
    # 30 s is 1/120 h, whose multiples are 0.25 and 0.5 exactly where those of its float are not.
    step = Fraction(every).limit_denominator(3_600_000_000)
    step = step if float(step) == every else Fraction(every)
    end = float(np.min(values["simulation.duration"]))
    return tuple(min(end, at * step.numerator / step.denominator) for at in range(records))


def _cell_centres(draft: Draft, values: Values) -> dict[str, NDArray[np.float64]]:
    centres = {}
    for road in draft.network.roads:
        length = float(np.min(values[f"{road}.length"]))
        cells = int(cell_count(length, np.min(values["simulation.cell_size"])))
        over, under = (exact(length) / (2 * cells)).as_integer_ratio()
        centres[road] = np.fromiter((odd * over / under for odd in range(1, 2 * cells, 2)), float)
    return centres
