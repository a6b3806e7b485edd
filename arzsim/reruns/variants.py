"""A study with finer cells, a longer run or longer exits."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from arzsim.study.core import Study

FINER_CELLS, LONGER_RUN, LONGER_EXITS = "finer cells", "longer run", "longer exits"

# Near breakdown, half the cell size often gives the same wrong answer.
CELLS, RUN, EXITS = 4, 2, 3


def variants(study: Study, keep_records: bool = False) -> dict[str, Study]:
    """The variants that apply, with the study's axes. They are for the solver, not for a store."""
    if "godunov" not in _all_of(study, "simulation.method"):
        return {}
    study = replace(study, cell_centres={})
    if not keep_records:
        study = replace(study, record_times=(), detectors=())
    found = {
        FINER_CELLS: scaled(study, ["simulation.cell_size"], 1 / CELLS),
        LONGER_RUN: scaled(study, ["simulation.duration"], RUN),
    }
    if exits := open_exits(study):
        found[LONGER_EXITS] = scaled(study, [f"{road}.length" for road in exits], EXITS)
    return found


def open_exits(study: Study) -> list[str]:
    """The roads out of the network whose end is arbitrary: no signal or measured speed is there."""
    fed = {road for junction in study.junctions for road in junction.outgoing}
    feeding = {road for junction in study.junctions for road in junction.incoming}
    paths = (path.split(".") for path in study.all_values())
    controlled = {road for road, key, *_ in paths if key in ("metering", "downstream_speed")}
    return [road for road in study.roads if road in fed - feeding - controlled]


def _all_of(study: Study, path: str) -> Any:
    value = study.all_values()[path]
    return [value] if isinstance(value, str) else list(value)


def scaled(study: Study, paths: Collection[str], factor: float) -> Study:
    def scale(settings: Any) -> dict[str, Any]:
        return {path: each * factor if path in paths else each for path, each in settings.items()}

    axes = tuple(replace(axis, settings=scale(axis.settings)) for axis in study.axes)
    return replace(study, settings=scale(study.settings), axes=axes)
