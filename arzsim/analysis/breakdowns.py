"""Breakdowns between detectors, and the bottlenecks at which they recur."""

from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from arzsim.analysis.congestion import Survey, Threshold
from arzsim.analysis.detectors import Source, is_simulated
from arzsim.analysis.estimator import Event, calm_drops, events

_EVENT = {
    "upstream": ("detector upstream of the bottleneck", "1"),
    "downstream": ("detector downstream of the bottleneck", "1"),
    "start": ("start of the first congested interval", "h"),
    "duration": ("time until upstream is free again", "h"),
    "pre_breakdown_flow": ("best 15 min of the 30 before", "veh/h"),
    "discharge_flow": ("mean flow of the first hour, while downstream is free", "veh/h"),
    "drop": ("1 - discharge_flow / pre_breakdown_flow", "1"),
    "ended": ("the record shows the end", "1"),
}
_BOTTLENECK = {
    "breakdowns": ("number of breakdowns", "1"),
    "hours": ("their durations together", "h"),
    "pre_breakdown_flow": ("median flow before a breakdown", "veh/h"),
    "discharge_flow": ("median discharge", "veh/h"),
    "drop_low": ("lower quartile of the drop", "1"),
    "drop": ("median drop", "1"),
    "drop_high": ("upper quartile of the drop", "1"),
    "calm_periods": ("number of busy periods without a breakdown", "1"),
    "calm_drop_low": ("lower quartile of the same statistic in those", "1"),
    "calm_drop": ("median of the same statistic in those", "1"),
    "calm_drop_high": ("upper quartile of the same statistic in those", "1"),
}


def breakdown(
    source: Source, upstream: Any = None, downstream: Any = None, threshold: Threshold = None
) -> xr.Dataset:
    """Each breakdown between two detectors of a site or a store; by default all neighbours.

    `threshold` is the speed below which traffic is congested: km/h, or text such as "45 mph". It
    is 70 km/h for a site, and 0.8 of each road's speed at capacity for a store.

    The result lies over a store's axes and `event`, in the order of time; cases with fewer events
    than others are filled up with NaN. Flows are those of the downstream detector.

    - `upstream`, `downstream`: the two detectors;
    - `start`: a site's date and time, or hours into a run; `duration`, in hours;
    - `pre_breakdown_flow`: the best 15 min of the 30 before;
    - `discharge_flow`: the mean of the first hour, while upstream is congested and downstream free;
    - `drop`: 1 − their ratio. Write `result["drop"]`, as `drop` is also a method of a dataset;
    - `ended`: false if the record stops first, so that `duration` is too short.

    The attribute `notes` gives the threshold, and what was left out.
    """
    return breakdowns_and_bottlenecks(source, upstream, downstream, threshold)[0]


def bottlenecks(
    source: Source, upstream: Any = None, downstream: Any = None, threshold: Threshold = None
) -> xr.Dataset:
    """The pairs of detectors with a breakdown, the most frequent first, over all cases together.

    Beside the quartiles of the drop stand those of busy periods without a breakdown, as `calm_…`.
    """
    return breakdowns_and_bottlenecks(source, upstream, downstream, threshold)[1]


def breakdowns_and_bottlenecks(
    source: Source, upstream: Any, downstream: Any, threshold: Threshold
) -> tuple[xr.Dataset, xr.Dataset]:
    """Both results from one reading of the detectors."""
    survey = Survey(source, upstream, downstream, threshold)
    by_case: dict[tuple[int, ...], list[tuple[Event, int]]] = defaultdict(list)
    by_pair: list[list[Event]] = [[] for _ in survey.pairs]
    calm: list[list[float]] = [[] for _ in survey.pairs]
    for case, pair, readings in survey.readings():
        if found := events(readings):
            by_case[case] += [(event, pair) for event in found]
            by_pair[pair] += found
            usual = float(np.median([event.pre_breakdown_flow for event in found]))
            calm[pair] += calm_drops(readings, usual)
    return _event_table(survey, by_case), _ranking(survey, by_pair, calm)


def _drop(event: Event) -> float:
    return 1 - event.discharge_flow / event.pre_breakdown_flow


def _event_table(
    survey: Survey, by_case: dict[tuple[int, ...], list[tuple[Event, int]]]
) -> xr.Dataset:
    starts = survey.series["time"].values
    if is_simulated(survey.series):
        starts = np.round(starts - survey.hours, 12)
    blanks = {"upstream": "", "downstream": "", "ended": False}
    kinds: dict[str, Any] = {"upstream": object, "downstream": object, "ended": bool}
    if starts.dtype.kind == "M":
        blanks["start"], kinds["start"] = "NaT", starts.dtype
    shape = (*survey.shape, max(map(len, by_case.values()), default=0))
    columns = {name: np.full(shape, blanks.get(name, np.nan), kinds.get(name)) for name in _EVENT}
    for case, found in by_case.items():
        for number, (event, pair) in enumerate(sorted(found)):
            when = starts[event.start], event.intervals * survey.hours
            flows = event.pre_breakdown_flow, event.discharge_flow, _drop(event)
            row = (*survey.pairs[pair], *when, *flows, event.ended)
            for column, value in zip(columns.values(), row, strict=True):
                column[*case, number] = value
    variables = {name: ([*survey.dims, "event"], values) for name, values in columns.items()}
    return survey.result("breakdown", variables, _EVENT, {"event": np.arange(shape[-1])})


def _ranking(survey: Survey, by_pair: list[list[Event]], calm: list[list[float]]) -> xr.Dataset:
    rows = [
        (
            len(found),
            sum(event.intervals for event in found) * survey.hours,
            _quartiles([event.pre_breakdown_flow for event in found])[1],
            _quartiles([event.discharge_flow for event in found])[1],
            *_quartiles([_drop(event) for event in found]),
            len(without),
            *_quartiles(without),
        )
        for found, without in zip(by_pair, calm, strict=True)
    ]
    columns = zip(_BOTTLENECK, zip(*rows, strict=True), strict=True)
    variables = {name: (["pair"], np.array(values)) for name, values in columns}
    result = survey.result("bottlenecks", variables, _BOTTLENECK, survey.pair_coordinates())
    order = sorted(range(len(rows)), key=lambda at: rows[at][:2], reverse=True)
    return result.isel(pair=np.array([at for at in order if by_pair[at]], int))


def _quartiles(values: list[float]) -> list[float]:
    return np.quantile(values, [0.25, 0.5, 0.75]).tolist() if values else [np.nan] * 3
