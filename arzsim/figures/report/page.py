"""Putting the report together."""

import json
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from arzsim.analysis.axes import study_of
from arzsim.analysis.congestion import Threshold, thresholds
from arzsim.analysis.digest import range_text
from arzsim.analysis.probability import chance_axes
from arzsim.errors import InputError
from arzsim.figures import slices, style
from arzsim.figures.flow_density import flow_density_figure
from arzsim.figures.network import network_figure
from arzsim.figures.probability import store_probability_figure
from arzsim.figures.recorded import Recorded
from arzsim.figures.report.answers import answer
from arzsim.figures.report.explorer import explorer_data
from arzsim.figures.report.findings import changes_in_time
from arzsim.figures.report.overview import Overview, Subject
from arzsim.figures.report.problems import LISTED, problem_cases
from arzsim.figures.report.rendering import Section, Table, picture, render
from arzsim.figures.report.runs import run_timelines
from arzsim.figures.report.site import site_page
from arzsim.figures.report.timelines import Timelines
from arzsim.sites.reading import is_site, open_site
from arzsim.store import StoreLike, show, store_name, stored_study
from arzsim.store.layout import usual_units
from arzsim.study.core import Axis, Profile, Study

_LONGEST_STUDY = 200_000  # characters; inlined tables and profiles can run to far more
_MOST_ROADS = 200
_ROAD_KEYS = {
    "length": "km",
    "lanes": "1",
    "rho_max": "veh/km a lane",
    "capacity": "veh/h a lane",
    "v_ref": "km/h",
    "critical_speed": "km/h",
    "discharge": "1",
    "gamma": "1",
    "demand": "veh/h",
}


def report_page(
    store: StoreLike,
    along: str | None = None,
    select: Sequence[str] = (),
    threshold: Threshold = None,
) -> str:
    """The page for a store, or for a site."""
    thresholds(xr.Dataset(), threshold)  # a bad one is an error, not a remark in the page
    if is_site(store):
        if along or select:
            raise InputError(f"--along and --select cannot be used with a site, which {store} is")
        return site_page(open_site(store), store_name(store), threshold)
    overview = Overview.open(store, along, select, threshold)
    dataset = overview.dataset
    study = study_of(dataset)
    data, thinning = explorer_data(dataset, overview.demand)
    resolved = json.dumps(stored_study(dataset), indent=1, ensure_ascii=False)
    run = run_timelines(store, dataset, threshold) if study.record_times else None
    is_told = run and dataset["status"].size == 1 and changes_in_time(study)  # by `run` alone
    with style.styled():
        network = picture(network_figure(study.roads, study.junctions), "Road network", "svg")
        breakdowns = _breakdowns(overview, run) if run else None
    return render(
        "page.html",
        title=study.name,
        study=study,
        summary=show(store),
        selection=", ".join(select),
        answer=answer(overview),
        run=run,
        unrecorded=run is None and "time_spent" in dataset and changes_in_time(study),
        findings=[] if is_told else overview.findings,
        caveats=overview.caveats(),
        breakdowns=breakdowns,
        problems=problem_cases(dataset, with_queued=overview.subject != Subject.CAPACITY),
        listed=LISTED,
        network=network,
        roads=_road_table(study),
        axes=[_axis_row(axis) for axis in study.axes],
        data=data,
        thinning=thinning,
        provenance=_provenance(dataset),
        resolved=resolved if len(resolved) <= _LONGEST_STUDY else None,
    )


def _breakdowns(overview: Overview, run: Timelines) -> Section | None:
    """The figures that apply if some case breaks down."""
    if run.broken is None:
        return None
    store, dataset, threshold = overview.store, overview.dataset, overview.threshold
    section = Section("Flow, density and breakdown")
    case = dataset.isel(run.broken)
    detectors = Recorded(store, case).required_detectors()
    figure = flow_density_figure(detectors, notes=slices.fixed_values(case), threshold=threshold)
    section.pictures.append(picture(figure, "Flow against density"))
    if chance_axes(dataset):
        try:
            figure = store_probability_figure(store, dataset, threshold=threshold)
            section.pictures.append(picture(figure, "The chance of a breakdown against flow"))
        except InputError:  # the other axes' middle values have no breakdown
            section.notes.append("`arzsim plot breakdown-probability --select …` draws its chance.")
    return section


def _road_table(study: Study) -> Table:
    values = study.all_values()
    roads = study.roads[:_MOST_ROADS]
    keys = [key for key in _ROAD_KEYS if any(f"{road}.{key}" in values for road in roads)]

    def cell(path: str) -> str:
        value = values.get(path, "–")
        if isinstance(value, Profile):
            return "profile"
        return slices.value_text(value) if np.ndim(value) == 0 else "swept"

    header = [style.with_unit(key, _ROAD_KEYS[key]) for key in keys]
    rows = [[road, *(cell(f"{road}.{key}") for key in keys)] for road in roads]
    return Table(["road", *header], rows, range(1, len(keys) + 1))


def _axis_row(axis: Axis) -> list[str]:
    spans = []
    for name, coordinate in axis.coordinates.items():
        values = coordinate.values
        if values.dtype == object:
            words = list(dict.fromkeys(values))
            span = ", ".join(words if len(words) <= 12 else [*words[:11], "…"])
        else:
            numbers, units = values[np.isfinite(values)], usual_units(coordinate.units)
            parts = [range_text(numbers.min(), numbers.max(), units, 4)] if numbers.size else []
            span = ", ".join([*parts, "none"] if numbers.size < values.size else parts)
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
