"""Putting the report together."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from arzsim.analysis.axes import demand_axes, demand_coordinate, study_of
from arzsim.analysis.digest import range_text
from arzsim.analysis.selection import recorded_fields
from arzsim.figures import slices, style
from arzsim.figures.network import network_figure
from arzsim.figures.report.explorer import explorer_data
from arzsim.figures.report.findings import findings
from arzsim.figures.report.problems import problem_cases
from arzsim.figures.report.rendering import Picture, picture, render
from arzsim.figures.space_time import space_time_figure
from arzsim.flags import Status
from arzsim.store import open_results, show, stored_study
from arzsim.study.core import Axis, Profile, Study

_LONGEST_STUDY = 200_000  # characters; inlined tables and profiles can run to far more
_MOST_ROADS = 200


def report_page(store: Path, along: str | None = None) -> str:
    dataset = open_results(store)
    study = study_of(dataset)
    demands = [along] if along else demand_axes(dataset) if study.junctions else []
    demands = [name for name in demands if along or dataset[name].size > 1]
    demand = demand_coordinate(dataset, demands[-1]) if demands else None
    data, thinning = explorer_data(dataset, demand)
    resolved = json.dumps(stored_study(dataset), indent=1, ensure_ascii=False)
    with style.styled():
        network = picture(network_figure(study.roads, study.junctions), "Road network", "svg")
        space_time = _space_time(store, dataset)
    return render(
        "page.html",
        title=study.name,
        study=study,
        summary=show(store),
        findings=findings(dataset, demand),
        problems=problem_cases(dataset),
        network=network,
        space_time=space_time,
        roads=[_road_row(study, road) for road in study.roads[:_MOST_ROADS]],
        axes=[_axis_row(axis) for axis in study.axes],
        data=data,
        thinning=thinning,
        provenance=_provenance(dataset),
        resolved=resolved if len(resolved) <= _LONGEST_STUDY else None,
    )


def _space_time(store: Path, dataset: xr.Dataset) -> Picture | None:
    study = study_of(dataset)
    case = slices.fix_others(dataset, [])
    if not study.cell_centres or case["status"] != Status.OK:
        return None
    fields = recorded_fields(store, case, study.roads[:_MOST_ROADS])
    return picture(space_time_figure(case, fields), "Density and speed over time and position")


def _road_row(study: Study, road: str) -> list[str]:
    swept = {path for axis in study.axes for path in axis.settings}
    cells = [road]
    for key in "length", "rho_max", "v_ref", "gamma", "demand":
        value = study.settings.get(f"{road}.{key}", "–")
        if f"{road}.{key}" in swept:
            value = "swept"
        cells.append("profile" if isinstance(value, Profile) else slices.value_text(value))
    return cells


def _axis_row(axis: Axis) -> list[str]:
    spans = []
    for name, coordinate in axis.coordinates.items():
        values = coordinate.values
        if values.dtype == object:
            span = ", ".join(dict.fromkeys(values))
        else:
            span = range_text(float(np.min(values)), float(np.max(values)), coordinate.units, 4)
        spans.append(span if axis.kind == "values" else f"{name}: {span}")
    return [axis.name, ", ".join(axis.settings), f"{len(axis):,}", "; ".join(spans)]


def _provenance(dataset: xr.Dataset) -> dict[str, Any]:
    attributes = dataset.attrs
    runs = json.loads(attributes.get("versions", "[]"))  # one entry for each set-up that took part
    libraries = (", ".join(f"{name} {number}" for name, number in run.items()) for run in runs)
    return {
        "Computed by": f"arzsim {attributes['arzsim_version']}",
        "Numerics": attributes.get("numerics", "unknown"),
        "Libraries": "; and ".join(libraries),
        "Store format": attributes["format_version"],
        "This page by": f"arzsim {version('arzsim')}",
    }
