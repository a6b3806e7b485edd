"""One page over several stores: each study's question, answer, main figure and caveats."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from matplotlib.figure import Figure

from arzsim.analysis.axes import demand_axes, study_of, sweep_dims
from arzsim.analysis.probability import chance_axes
from arzsim.analysis.sensitivity import sample_axes
from arzsim.errors import InputError
from arzsim.figures import style
from arzsim.figures.curves import curves_figure, sensitivity_figure
from arzsim.figures.detector_maps import case_map_figure
from arzsim.figures.maps import map_figure, merge_case_figure
from arzsim.figures.merge_rules import merge_rules_figure
from arzsim.figures.network import network_figure
from arzsim.figures.outflow import outflow_figure
from arzsim.figures.probability import store_probability_figure
from arzsim.figures.recorded import Recorded
from arzsim.figures.report.answers import answer
from arzsim.figures.report.overview import Overview, Subject
from arzsim.figures.report.rendering import Picture, picture, png_picture, render
from arzsim.figures.report.runs import opening_case
from arzsim.figures.space_time import routes
from arzsim.figures.time_series import time_series_figure
from arzsim.store import result
from arzsim.store.root import Root
from arzsim.store.summary import summarize

_LONG_ROUTE = 4  # roads
_FEWEST_FOR_A_MAP = 4  # values along each side


class Listed(NamedTuple):
    name: str
    store: Path
    links: Mapping[str, str]  # by their text: paths from the folder of the page
    figure: Path | None = None  # a PNG file, in place of the figure that the store suggests


def index_page(studies: Sequence[Listed]) -> str:
    return render("index.html", title="Results", studies=[_entry(each) for each in studies])


def _entry(listed: Listed) -> dict[str, Any]:
    overview, summary = Overview.open(listed.store), summarize(Root.open(listed.store))
    counts = {"pending": summary.pending, "invalid": summary.invalid, "failed": summary.failed}
    lost = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
    caveats = overview.caveats()
    if lost:
        caveats.of_answer.insert(0, f"Of {summary.cases:,} cases, these have no result: {lost}.")
    description = study_of(overview.dataset).description or _question(overview)
    question, *detail = re.split(r"(?<=\?)\s+", description, maxsplit=1)
    alt = f"The main figure of {listed.name}"
    return {
        "name": listed.name,
        "question": question,
        "detail": "".join(detail),
        "answer": answer(overview),
        "figure": png_picture(listed.figure, alt) if listed.figure else _main(overview, alt),
        "caveats": caveats,
        "cases": summary.cases,
        "links": {text: quote(path) for text, path in listed.links.items()},
    }


def _question(overview: Overview) -> str:
    """For a study without a `description`."""
    if overview.subject == Subject.CAPACITY:
        return "How much capacity is lost once demand exceeds it?"
    if axes := sweep_dims(overview.dataset):
        return f"How does the traffic depend on {' and '.join(axes)}?"
    return "How does the traffic flow?"


def _main(overview: Overview, alt: str) -> Picture:
    study = study_of(overview.dataset)
    with style.styled():
        for draw in _candidates(overview):
            with contextlib.suppress(InputError):  # such as no breakdown, or too few samples
                return picture(draw(), alt)
        return picture(network_figure(study.roads, study.junctions), alt)


def _candidates(overview: Overview) -> Iterator[Callable[[], Figure]]:
    """The figures that may suit a store, the most telling first."""
    dataset, demand = overview.dataset, overview.demand
    study = study_of(dataset)
    axes = [dim for dim in sweep_dims(dataset) if dataset.sizes[dim] > 1]
    if study.detectors and chance_axes(dataset):
        yield partial(store_probability_figure, overview.store, dataset)
    if overview.subject == Subject.MERGE_CASES:
        yield partial(merge_case_figure, dataset, *demand_axes(dataset)[:2])
    if demand is not None and overview.subject == Subject.CAPACITY:
        along, others = str(demand.name), [dim for dim in axes if dim != demand.dims[0]]
        yield partial(merge_rules_figure, dataset)
        if sample_axes(dataset):
            yield partial(sensitivity_figure, dataset, "capacity_drop", along=along)
        others.sort(key=lambda dim: -dataset.sizes[dim])
        if len(others) > 1 and dataset.sizes[others[1]] >= _FEWEST_FOR_A_MAP:
            names = ["capacity_drop", "capacity"]
            yield partial(map_figure, dataset, names, others[0], others[1], along)
        yield partial(outflow_figure, dataset, along, others[0] if others else None)
    names = [name for name in ("delay", "time_spent") if result(dataset, name) is not None]
    shown = names[0] if names and overview.subject == Subject.COST else "outflow"
    if sample_axes(dataset):
        yield partial(sensitivity_figure, dataset, shown)
    if study.record_times:
        at = dict(zip(sweep_dims(dataset), opening_case(dataset), strict=True))
        recorded = Recorded(overview.store, dataset.isel(at))
        route = max(routes(study.roads, study.junctions), key=len)
        if len(route) >= _LONG_ROUTE:
            yield partial(case_map_figure, recorded, route)
        if not axes:
            yield partial(time_series_figure, recorded)
    if axes:
        across, *others = sorted(axes, key=lambda dim: -dataset.sizes[dim])
        yield partial(_wide_curves, dataset, shown, across, others[0] if others else None)
        yield partial(_wide_curves, dataset, "time_spent", across)


def _wide_curves(*arguments: Any) -> Figure:
    figure = curves_figure(*arguments)
    figure.set_figwidth(style.PAGE)
    return figure
