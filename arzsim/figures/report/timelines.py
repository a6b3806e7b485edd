"""The curves and maps against time of each case of a run, or of each day of a site."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import dask
import numpy as np
import xarray as xr

from arzsim.figures import slices
from arzsim.figures.detector_maps import has_positions, row_edges, rows_of
from arzsim.figures.recorded import Traces
from arzsim.figures.report.packing import packed, shades
from arzsim.figures.report.rendering import Table
from arzsim.figures.report.stories import Story
from arzsim.figures.space_time import PANELS, cell_edges
from arzsim.figures.times import time_unit

MOST_NUMBERS = 450_000  # in curves, at 5.3 bytes each
MOST_PIXELS = 750_000  # in maps, at 2.7 bytes each
MOST_CURVES = 24  # of one kind
MOST_TIMES = 720
_MOST_COLUMNS = 360
_LEVELS = 254  # of a map's colour; the byte 255 is no value


class Chart(NamedTuple):
    title: str
    quantity: str
    unit: str
    traces: Traces
    groups: dict[str, list[str]]  # the labels of the curves that are drawn together


class Map(NamedTuple):
    title: str
    hours: np.ndarray
    values: dict[str, xr.Variable]  # density and speed over (…, time, row)
    edges: np.ndarray  # of the rows
    axis: str
    names: list[tuple[float, str]]
    joints: Sequence[float] = ()


class Timelines(NamedTuple):
    """All that timelines.html shows."""

    data: dict[str, Any]
    first: Story
    table: Table
    notices: list[str]
    notes: list[str]
    broken: dict[str, int] | None = None  # where a case with a breakdown lies in its store


def detector_map(series: xr.Dataset, hours: np.ndarray) -> Map:
    values = {name: series[name].variable for name, _, _ in PANELS}
    names = list(zip(rows_of(series).tolist(), series["detector"].values.tolist(), strict=True))
    axis = "position [km]" if has_positions(series) else ""
    return Map("the detectors", hours, values, row_edges(series), axis, names)


def some(labels: Sequence[str], what: str, notes: list[str]) -> list[str]:
    if len(labels) > MOST_CURVES:
        notes.append(f"{MOST_CURVES} of {len(labels):,} {what}")
    return [labels[n] for n in slices.evenly(len(labels), MOST_CURVES)]


def curves_in(chart: Chart) -> list[str]:
    return list(dict.fromkeys(label for group in chart.groups.values() for label in group))


def timeline_data(
    choices: dict[str, list[str]],
    first: int,
    stories: Sequence[Story],
    span: tuple[float, float],
    charts: Sequence[Chart],
    maps: Sequence[Map],
    notes: list[str],
) -> dict[str, Any]:
    """What the script reads. The stories, and all values, are in the order of the `choices`."""
    charts = [chart for chart in charts if curves_in(chart)]
    curves = len(stories) * sum(len(curves_in(chart)) for chart in charts)
    times = min(MOST_TIMES, max(2, MOST_NUMBERS // curves))
    if (recorded := max(chart.traces.hours.size for chart in charts)) > times:
        notes.append(f"{times} of {recorded:,} times")
    rows = len(stories) * sum(each.edges.size - 1 for each in maps)
    columns = min(_MOST_COLUMNS, max(2, MOST_PIXELS // max(rows, 1)))
    unit, factor = time_unit(span[1])
    shape = [len(labels) for labels in choices.values()]
    return {
        "choices": [{"name": name, "labels": labels} for name, labels in choices.items()],
        "first": [int(at) for at in np.unravel_index(first, shape)] if shape else [],
        "stories": [
            story._asdict() | {"numbers": list(story.numbers.items())} for story in stories
        ],
        "span": span,
        "unit": unit,
        "factor": factor,
        "charts": [_chart(chart, times) for chart in charts],
        "maps": _maps(maps, columns, span),
        "shades": {name: shades(colours) for name, _, colours in PANELS} if maps else {},
    }


def story_table(choices: dict[str, list[str]], stories: Sequence[Story]) -> Table:
    """A row for each story."""
    columns = list(dict.fromkeys(name for story in stories for name in story.numbers))
    rows = [
        [*case, *(story.numbers.get(name, "–") for name in columns), story.marks]
        for case, story in zip(product(*choices.values()), stories, strict=True)
    ]
    marked = any(story.marks for story in stories)
    return Table([*choices, *columns, "caveats" if marked else ""], rows)


def rows_for(cases: int) -> int:
    """How many rows all maps together should have, to leave as much for their times."""
    return min(300, math.isqrt(MOST_PIXELS // cases))


def _chart(chart: Chart, times: int) -> dict[str, Any]:
    labels = curves_in(chart)
    at = slices.evenly(chart.traces.hours.size, times)
    values = dask.compute(*(chart.traces.curves[label].data[..., at] for label in labels))
    return {
        "title": chart.title,
        "quantity": chart.quantity,
        "unit": chart.unit,
        "hours": chart.traces.hours[at].round(7).tolist(),
        "curves": [
            {"label": label, "values": packed(each, "<f4")}
            for label, each in zip(labels, values, strict=True)
        ],
        "groups": [
            {"name": name, "curves": [labels.index(label) for label in group]}
            for name, group in chart.groups.items()
            if group
        ],
    }


def _maps(maps: Sequence[Map], columns: int, span: tuple[float, float]) -> list[dict[str, Any]]:
    found = []
    for each in maps:
        at = slices.evenly(each.hours.size, columns)
        (values,) = dask.compute(
            {name: part.data[..., at, :] for name, part in each.values.items()}
        )
        quantities = []
        for name, unit, _ in PANELS:
            known = np.isfinite(values[name])
            top = float(values[name].max(initial=0, where=known)) or 1
            levels = np.where(known, np.rint(_LEVELS * values[name].clip(0) / top), _LEVELS + 1)
            quantities.append(
                {"name": name, "unit": unit, "top": top, "values": packed(levels, "u1")}
            )
        found.append(
            {
                "title": each.title,
                "hours": cell_edges(each.hours[at], *span).round(7).tolist(),
                "edges": each.edges.round(5).tolist(),
                "axis": each.axis,
                "names": each.names,
                "joints": list(each.joints),
                "quantities": quantities[::-1],  # speed first
            }
        )
    return found
