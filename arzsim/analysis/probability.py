"""The chance of a breakdown against flow, after Brilon, Geistefeldt and Regler (2005).

The flow of the last free interval before a breakdown is an observed capacity. That of an interval
after which traffic stays free is a censored one: capacity was higher.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from arzsim.analysis.axes import study_of, unknown
from arzsim.analysis.congestion import Survey, Threshold
from arzsim.analysis.detectors import Source, is_simulated
from arzsim.analysis.estimator import Values, capacities

_MEANINGS = {
    "probability": ("chance of a breakdown within one interval, by the product limit", "1"),
    "weibull": ("the same chance by the Weibull fit", "1"),
    "shape": ("shape of the Weibull fit", "1"),
    "scale": ("scale of the Weibull fit", "veh/h"),
    "breakdowns": ("number of breakdowns", "1"),
    "censored": ("number of intervals that stayed free", "1"),
    "highest_flow": ("highest flow of a free interval", "veh/h"),
}
_FEWEST_TO_FIT = 3  # breakdowns at different flows
_USUAL_INTERVAL = 5 / 60  # h
_FLOW_STEP = 50.0  # veh/h
_MOST_FLOWS = 1000


def breakdown_probability(
    source: Source,
    upstream: Any = None,
    downstream: Any = None,
    threshold: Threshold = None,
    over: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """The chance that traffic breaks down within one interval, against the flow downstream.

    Breakdowns, and the first four arguments, are those of `breakdown`. A site's days count
    together. So do a store's cases along the axes `over`: by default those of seeds and of days.
    The result lies over the other axes, `pair` and `flow`:

    - `probability`: the product-limit estimate, which says nothing above `highest_flow`;
    - `weibull`: the fit 1 − exp(−(flow / `scale`) ^ `shape`); NaN with under three breakdowns;
    - `breakdowns`, `censored`: how many intervals ended in a breakdown, and how many did not.
    """
    survey = Survey(source, upstream, downstream, threshold)
    pooled = chance_axes(survey.series) if over is None else _axes(over, survey.dims)
    kept = [at for at, dim in enumerate(survey.dims) if dim not in pooled]
    parts: dict[tuple[int, ...], list[tuple[Values, Values]]] = defaultdict(list)
    for case, pair, readings in survey.readings():
        parts[*(case[at] for at in kept), pair].append(capacities(readings))
    samples = {
        line: tuple(np.concatenate(each) for each in zip(*found, strict=True))
        for line, found in parts.items()
    }
    flow = _flows(list(samples.values()))
    dims = [*(survey.dims[at] for at in kept), "pair"]
    shape = [*(survey.shape[at] for at in kept), len(survey.pairs)]
    estimates = [_estimate(flow, *samples[line]) for line in np.ndindex(*shape)]
    variables = {}
    for name in _MEANINGS:
        values = np.array([each[name] for each in estimates])
        along = ["flow"] if values.ndim > 1 else []
        variables[name] = [*dims, *along], values.reshape(*shape, *values.shape[1:])
    labels = {"flow": ("flow", flow, {"long_name": "flow", "units": "veh/h"})}
    notes = [f"The chance is that of a breakdown within {survey.hours * 60:g} min."]
    if survey.hours < _USUAL_INTERVAL:
        notes.append(
            "A queue may need longer than that to reach the upstream detector, and capacities then "
            "read too low. Intervals of 5 min are usual."
        )
    if pooled:
        notes.append(f"The cases along {' and '.join(pooled)} count together (--over).")
    elif survey.dims:
        notes.append(
            "No axis sets a `noise.seed` or `simulation.start`, so each case stands alone. "
            "Name the axes whose cases count together with --over."
        )
    return survey.result(
        "breakdown-probability", variables, _MEANINGS, survey.pair_coordinates() | labels, notes
    )


def chance_axes(series: xr.Dataset) -> list[str]:
    """The axes whose cases differ by chance alone: in their seeds or their days."""
    if not is_simulated(series):
        return []
    return [
        axis.name
        for axis in study_of(series).axes
        if axis.name in series.dims
        and all(path.endswith(("noise.seed", "simulation.start")) for path in axis.settings)
    ]


def _axes(over: str | Sequence[str], dims: list[str]) -> list[str]:
    if isinstance(over, str):
        over = [over] if over in dims else [name.strip() for name in over.split(",")]
    for name in over:
        if name not in dims:
            raise unknown("axis", name, dims)
    return list(over)


def _flows(samples: list[tuple[Values, ...]]) -> Values:
    """Even steps for the fit, and each flow at which the product limit rises."""
    observed = np.unique(np.concatenate([each for each, _ in samples]))
    if observed.size > _MOST_FLOWS:
        observed = np.quantile(observed, np.linspace(0, 1, _MOST_FLOWS), method="nearest")
    highest = max(each.max(initial=0) for sample in samples for each in sample)
    lowest = 0.8 * observed.min(initial=highest) // _FLOW_STEP * _FLOW_STEP
    return np.union1d(observed, np.arange(lowest, highest + _FLOW_STEP, _FLOW_STEP))


def _estimate(flow: Values, observed: Values, censored: Values) -> dict[str, Any]:
    from scipy import stats

    everything = np.concatenate([observed, censored])
    probability = np.full(flow.size, 0.0 if everything.size else np.nan)
    shape = scale = np.nan
    if observed.size:
        probability = stats.ecdf(stats.CensoredData(observed, right=censored)).cdf.evaluate(flow)
    positive = observed[observed > 0]
    if np.unique(positive.round()).size >= _FEWEST_TO_FIT:
        # The search starts well only where the flows are near 1.
        unit = everything.max()
        sample = stats.CensoredData(positive / unit, right=censored[censored > 0] / unit)
        with np.errstate(all="ignore"):
            shape, _, scale = stats.weibull_min.fit(sample, 10, floc=0, scale=1)
        scale *= unit
    with np.errstate(over="ignore"):
        fitted = stats.weibull_min.cdf(flow, shape, scale=scale)
    return {
        "probability": probability,
        "weibull": fitted,
        "shape": shape,
        "scale": scale,
        "breakdowns": observed.size,
        "censored": censored.size,
        "highest_flow": everything.max() if everything.size else np.nan,
    }
