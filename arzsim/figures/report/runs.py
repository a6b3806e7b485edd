"""The part of a report on what a store recorded over time, for the cases that fit in a page."""

import numpy as np
import xarray as xr

from arzsim.analysis.axes import axis_of, study_of, sweep_dims
from arzsim.analysis.congestion import Threshold
from arzsim.analysis.selection import recorded_fields
from arzsim.figures import slices
from arzsim.figures.detector_maps import detector_line
from arzsim.figures.recorded import Recorded, Traces, by_name, entry_queues, flows_at, gains_on
from arzsim.figures.report import timelines
from arzsim.figures.report.cases import tell
from arzsim.figures.report.packing import kept_positions
from arzsim.figures.report.timelines import Chart, Map, Timelines, curves_in, some
from arzsim.figures.space_time import PANELS, cell_edges, road_length, routes
from arzsim.figures.times import middles
from arzsim.flags import Status
from arzsim.store import StoreLike

_MOST_CASES = 400
_FEWEST_TIMES = 60  # cases are left out before curves get coarser than this
_MOST_ROUTES = 8


def run_timelines(store: StoreLike, dataset: xr.Dataset, threshold: Threshold) -> Timelines:
    one = Recorded(store, dataset.isel(dict.fromkeys(sweep_dims(dataset), 0)))
    curves = sum(len(curves_in(chart)) for chart in _charts(one, []))
    fitting = min(_MOST_CASES, timelines.MOST_NUMBERS // (curves * _FEWEST_TIMES))
    thinning: list[str] = []
    kept = kept_positions(dataset, fitting, thinning)
    cases = dataset.isel(kept)
    recorded = Recorded(store, cases, threshold)
    stories, notices, notes = tell(recorded)
    choices = {dim: _labels(cases, dim) for dim in sweep_dims(cases)}
    first = int(np.ravel_multi_index(opening_case(cases), cases["status"].shape)) if choices else 0
    span = 0.0, study_of(cases).record_times[-1]
    charts, maps = _charts(recorded, thinning), _maps(recorded, len(stories), thinning)
    data = timelines.timeline_data(choices, first, stories, span, charts, maps, thinning)
    if thinning:
        notices.append(
            f"Thinned to keep this file small: this part shows {', '.join(thinning)}. "
            "`arzsim report --select AXIS=VALUE` shows any case, and `arzsim plot series` any "
            "junction."
        )
    broken = None
    if found := [n for n in (first, *range(len(stories))) if stories[n].drops]:
        at = np.unravel_index(found[0], cases["status"].shape) if kept else ()
        broken = {dim: int(kept[dim][i]) for dim, i in zip(choices, at, strict=True)}
    table = timelines.story_table(choices, stories)
    return Timelines(data, stories[first], table, notices, notes, broken)


def opening_case(cases: xr.Dataset) -> tuple[int, ...]:
    """The middle case, or the first with results if that has none."""
    at = [slices.middle(cases[dim]) for dim in sweep_dims(cases)]
    ok = cases["status"].values == Status.OK
    return tuple(at) if ok[*at] or not ok.any() else tuple(np.argwhere(ok)[0].tolist())


def _labels(cases: xr.Dataset, dim: str) -> list[str]:
    """Each value of an axis; for a table or a sample, its number and its first columns."""
    texts = [slices.value_text(value, cases[dim].attrs.get("units")) for value in cases[dim].values]
    axis = axis_of(cases, dim)
    for name in list(axis.coordinates)[:3] if axis and axis.kind != "values" else []:
        texts = [
            f"{text}, {name} = {slices.value_text(value, digits=4)}"
            for text, value in zip(texts, cases[name].values, strict=True)
        ]
    return texts


def _charts(recorded: Recorded, notes: list[str]) -> list[Chart]:
    study = study_of(recorded.cases)
    flows, queues, speeds = recorded.flows(), recorded.queues(), recorded.speeds()
    by_label = {f"junction {junction.name}": junction for junction in study.junctions}
    places = {name: flows_at(by_label[name]) for name in some(list(by_label), "junctions", notes)}
    if len(places) > 1:
        places = {"every junction": [group[0] for group in places.values()]} | places
    roads = some(study.roads, "roads", notes)
    places["the end of every road"] = [f"from {road}" for road in roads]
    detectors = some(list(speeds.curves), "detectors", notes)
    if detectors:
        counts = by_name(recorded.required_detectors()["flow"], "detector", "at {}")
        flows = Traces(flows.hours, flows.curves | counts)
        places["the detectors"] = detectors
    entries = some(entry_queues(queues), "entry queues", notes)
    waiting = {"the entries": entries, "the roads": gains_on(roads)}
    if len(study.junctions) == 1:  # a jam may stand on the roads and never reach an entry
        waiting = {"the entries and roads": entries + gains_on(study.junctions[0].incoming)}
    return [
        Chart("Flows", "flow", "veh/h", flows, places),
        Chart("Queues", "vehicles", "veh", queues, waiting),
        Chart("Speeds", "speed", "km/h", speeds, {"the detectors": detectors}),
    ]


def _maps(recorded: Recorded, cases: int, notes: list[str]) -> list[Map]:
    study = study_of(recorded.cases)
    if not study.cell_centres:
        line = detector_line(recorded, study.roads)
        return [] if line is None else [timelines.detector_map(line, recorded.speeds().hours)]
    chains = routes(study.roads, study.junctions)
    if len(chains) > _MOST_ROUTES:
        notes.append(f"{_MOST_ROUTES} of {len(chains)} routes")
        chains = chains[:_MOST_ROUTES]
    roads = [road for chain in chains for road in chain]
    fields = recorded_fields(recorded.store, recorded.cases, roads)
    rows_per_km = timelines.rows_for(cases) / sum(map(road_length, fields.values()))
    return [_route_map({road: fields[road] for road in chain}, rows_per_km) for chain in chains]


def _route_map(fields: dict[str, xr.Dataset], rows_per_km: float) -> Map:
    ends = np.cumsum([0, *map(road_length, fields.values())])
    edges, parts = [np.zeros(1)], []
    for cells, start, end in zip(fields.values(), ends, ends[1:], strict=False):
        rows = max(2, round(rows_per_km * (end - start)))
        parts.append(cells.isel(x=slices.evenly(cells.sizes["x"], rows)))
        edges.append(cell_edges(start + parts[-1]["x"].values, start, end)[1:])
    values = {
        name: xr.Variable.concat([part[name].variable for part in parts], "x")
        for name, _, _ in PANELS
    }
    roads = list(fields)
    return Map(
        title=" to ".join(dict.fromkeys([roads[0], roads[-1]])),
        hours=parts[0]["time"].values,
        values=values,
        edges=np.concatenate(edges),
        axis="position [km]",
        names=list(zip(middles(ends).tolist(), roads, strict=True)),
        joints=ends[1:-1].tolist(),
    )
