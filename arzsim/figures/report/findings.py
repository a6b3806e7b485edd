"""What a sweep found, in words and numbers. These come from every case, however large the store."""

import functools
from dataclasses import dataclass, field
from typing import Any

import dask
import numpy as np
import xarray as xr

from arzsim.analysis.axes import (
    axes_setting,
    line_coordinate,
    merges,
    paths_of,
    study_of,
    sweep_dims,
)
from arzsim.analysis.digest import measure_text, range_text, value_range
from arzsim.analysis.priority import best_of
from arzsim.analysis.quantities import quantity, with_caveats
from arzsim.analysis.results import TOLERANCE
from arzsim.analysis.sensitivity import FEWEST_SAMPLES, sample_axes, sensitivity
from arzsim.analysis.trust import in_any
from arzsim.caveats.kinds import Caveat, labels
from arzsim.figures import slices
from arzsim.figures.doubts import OF_THE_END
from arzsim.figures.report.rendering import Section
from arzsim.store import result
from arzsim.study.core import Profile, Study

Measures = dict[str, xr.DataArray]

_HEADLINES = ("capacity_drop", "capacity", "discharge", "breakdown_demand", "onset_demand")
_MOST_JUNCTIONS = 6
_MOST_LEVELS = 10_000  # of an axis whose effect is averaged over the others


@dataclass
class Finding(Section):
    headline: list[str] = field(default_factory=list)  # what an answer takes from it
    caveats: int = 0  # the bits of all that concern its capacity


def findings(dataset: xr.Dataset, demand: xr.DataArray | None, lines: Measures) -> list[Finding]:
    """`lines` are the capacity-drop measures along `demand`, if there is one."""
    study = study_of(dataset)
    merging = [junction.name for junction in merges(study)]
    names = slices.merges_first(study)
    if demand is None and changes_in_time(study):
        names = []  # the flows of the last stretch would say nothing of the run
    found = []
    for name in names[:_MOST_JUNCTIONS]:
        here = dataset.sel(junction=[name])
        own = {key: each.sel(junction=[name]) for key, each in lines.items()}
        finding = Finding(f"Junction {name}")
        if demand is None:
            _extremes(finding, here, "outflow")
        else:
            _capacity(finding, here, own, demand)
        if name in merging:
            _priority(finding, here, name, own, demand)
        _sensitivity(finding, here, "outflow" if demand is None else "capacity_drop", demand)
        found.append(finding)
    whole = Finding("Whole network")
    for name in "delay", "time_spent", "peak_queue":
        if (values := result(dataset, name)) is not None:
            _extremes(whole, dataset, str(values.name))
    if not names and "time_spent" in dataset:
        delay = result(dataset, "delay")
        _sensitivity(whole, dataset, "time_spent" if delay is None else str(delay.name), None)
    if len(names) > _MOST_JUNCTIONS:
        whole.sentences.append(
            f"Above are {_MOST_JUNCTIONS} of {len(names)} junctions; `arzsim analyze` covers all."
        )
    return [finding for finding in (*found, whole) if finding.sentences or finding.numbers]


def changes_in_time(study: Study) -> bool:
    return any(isinstance(value, Profile) for value in study.settings.values())


def _where(dataset: xr.Dataset, values: xr.DataArray, flat_index: Any) -> str:
    at = dict(zip(values.dims, np.unravel_index(int(flat_index), values.shape), strict=True))
    return ", ".join(slices.fixed_values(dataset.isel(at)))


def _extremes(finding: Finding, dataset: xr.Dataset, name: str) -> None:
    values, bits = with_caveats(dataset, name)
    what = name.removesuffix("_result").replace("_", " ")
    if "road" in values.dims:
        values, what = values.max("road", skipna=False, keep_attrs=True), "longest entry queue"
        bits = in_any(bits, "road")
    (low, high), least, most = dask.compute(
        value_range(values),
        values.fillna(np.inf).data.argmin(),
        values.fillna(-np.inf).data.argmax(),
    )
    if low > high:
        finding.sentences.append(f"No case has a value of {what} yet.")
        return
    low, high = round(float(low), 6), round(float(high), 6)
    finding.numbers[what] = range_text(
        low, high, values.attrs["units"], 5 if name == "outflow" else 4
    )
    if high - low <= TOLERANCE * abs(high):
        return
    ends, concern = [], ~Caveat(0) if name == "outflow" else ~OF_THE_END
    for index in least, most:
        at = np.unravel_index(int(index), values.shape)
        remarks = labels(int(bits.transpose(*values.dims)[at]) & concern)
        ends.append(
            _where(dataset, values, index) + (f" ({', '.join(remarks)})" if remarks else "")
        )
    finding.sentences.append(f"The {what} is least at {ends[0]}, and largest at {ends[1]}.")


def _capacity(finding: Finding, dataset: xr.Dataset, lines: Measures, demand: xr.DataArray) -> None:
    drop = lines["capacity_drop"]
    ranges, dropping, largest, sums, trusted, bits = dask.compute(
        {name: value_range(lines[name]) for name in _HEADLINES},
        (drop > 0).sum(),
        drop.fillna(-1).data.argmax(),
        _sums_by_level(drop, dataset),
        lines["trusted"].sum(),
        functools.reduce(in_any, map(str, drop.dims), lines["caveats"]),
    )
    finding.caveats = int(bits) & ~Caveat.QUEUED
    numbers, rising = finding.numbers, f"With {slices.range_text(demand)}"
    for name, (low, high) in ranges.items():
        if low <= high:
            numbers[name.replace("_", " ")] = measure_text(name, lines[name], low, high, 5)
    most = f"{100 * float(ranges['capacity_drop'][1]):.3g} %"
    if "capacity" not in numbers:
        said = "cases are missing" if bits & Caveat.INCOMPLETE else "the junction never saturates"
        said += ", so there is no capacity."
    elif not dropping:
        said = "the junction saturates, but its outflow never falls: there is no drop."
    elif drop.size == 1:
        said = (
            f"the outflow peaks at {numbers['capacity']} when {demand.name} is "
            f"{numbers['breakdown demand']}, and then falls by {most}."
        )
    else:
        said = (
            f"the outflow falls after its peak in {int(dropping):,} of {drop.size:,} combinations "
            f"of the other axes. The largest drop is {most}, at {_where(dataset, drop, largest)}."
        )
    finding.sentences.append(f"{rising}, {said}")
    finding.headline.append(finding.sentences[-1])
    if dropping and drop.size > 1:
        finding.headline = [
            f"The capacity drop is {numbers['capacity drop']}, to a discharge of "
            f"{numbers['discharge']}."
        ]
        _effects(finding, sums)
    if drop.size > 1:
        numbers["trusted"] = f"{int(trusted):,} of {drop.size:,}"
    else:
        numbers["trusted"] = "yes" if trusted else "no"
    if finding.caveats:
        some = (
            f"{drop.size - int(trusted):,} of {drop.size:,} results are" if trusted else "This is"
        )
        finding.notices.append(f"{some} not trusted: {', '.join(labels(finding.caveats))}.")


def _sums_by_level(drop: xr.DataArray, dataset: xr.Dataset) -> dict[str, list[xr.DataArray]]:
    """For each axis of the grid, the sum and the number of the drops at each of its values."""
    samples = [axis.name for axis in sample_axes(dataset)]
    return {
        dim: [part.sum([key for key in drop.dims if key != dim]) for part in (drop, drop >= 0)]
        for dim in sweep_dims(drop)
        if dim not in samples and 1 < drop.sizes[dim] <= _MOST_LEVELS
    }


def _effects(finding: Finding, sums: dict[str, list[xr.DataArray]]) -> None:
    """By how much the mean drop changes along each axis."""
    means = {dim: 100 * total / count.where(count > 0) for dim, (total, count) in sums.items()}
    effects = {dim: float(mean.max() - mean.min()) for dim, mean in means.items()}
    ranked = sorted(effects, key=lambda dim: -effects[dim])
    if ranked and effects[ranked[0]] >= 0.05:
        mean, dim = means[ranked[0]], ranked[0]
        units = mean[dim].attrs.get("units")
        low, high = (
            f"{float(mean[n]):.1f} % at {dim} = {slices.value_text(mean[dim].values[n], units)}"
            for n in (np.nanargmin(mean.values), np.nanargmax(mean.values))
        )
        depends = f"It depends most on {dim}: on average it" if len(ranked) > 1 else "It"
        finding.headline.append(f"{depends} goes from {low} to {high}.")
    if len(effects) > 1:
        listed = ", ".join(f"by {effects[dim]:.1f} along {dim}" for dim in ranked)
        finding.sentences.append(
            f"The drop depends most on {ranked[0]}. "
            f"In percentage points, its mean changes {listed}."
        )


def _priority(
    finding: Finding, dataset: xr.Dataset, merge: str, lines: Measures, demand: xr.DataArray | None
) -> None:
    _, farthest = dask.compute(*value_range(quantity(dataset, "priority_distance").values))
    if farthest >= 5e-4:
        finding.sentences.append(
            f"The flux ratio differs from the priority by up to {float(farthest):.3f}."
        )
    for name in axes_setting(dataset, ".priority"):
        along = None if demand is None else str(demand.name)
        alone = demand is None or dataset[name].dims != demand.dims
        if (
            f"{merge}.priority" not in paths_of(dataset, name)
            or not alone
            or dataset[name].size < 2
        ):
            continue
        of = "outflow" if demand is None else "discharge"
        flows = (lines[of], lines["caveats"]) if lines else with_caveats(dataset, of)
        best = best_of(dataset, line_coordinate(dataset, name), of, *flows)
        gain = best["best_flow"] / best["worst_flow"].where(best["worst_flow"] > 0) - 1
        matters = gain > TOLERANCE
        (low, _), (_, high), (_, most) = dask.compute(
            value_range(best["best_priority"].where(matters)),
            value_range(best["best_priority_high"].where(matters)),
            value_range(gain),
        )
        flow = "outflow" if demand is None else f"outflow at the largest {along}"
        if most > TOLERANCE:
            values = range_text(float(low), float(high), best["best_priority"].attrs["units"])
            finding.sentences.append(
                f"Where {name} matters, the {flow} is highest for {name} {values}: up to "
                f"{100 * float(most):.3g} % more than for the worst."
            )
        elif most >= 0:
            finding.sentences.append(f"The {flow} does not depend on {name}.")


def _sensitivity(
    finding: Finding, dataset: xr.Dataset, of: str, demand: xr.DataArray | None
) -> None:
    lines = [] if demand is None else [demand]
    for axis in sample_axes(dataset):
        if dataset.sizes.get(axis.name, 0) < FEWEST_SAMPLES:
            continue
        part = slices.fix_others(dataset, [dataset[axis.name], *lines])
        along = None if demand is None else str(demand.name)
        indices = sensitivity(part, axis.name, of, along).isel(junction=0, missing_dims="ignore")
        indices = indices.compute()
        if indices["first_order"].isnull().any():
            continue
        indices = indices.sortby("first_order", ascending=False).isel(parameter=slice(8))
        columns = ("parameter", "first_order", "first_order_low", "first_order_high")
        listed = "; ".join(
            f"{path} {100 * index:.0f} % ({100 * low:.0f} to {100 * high:.0f})"
            for path, index, low, high in zip(
                *(indices[key].values for key in columns), strict=True
            )
        )
        first = indices.isel(parameter=0)
        finding.headline.append(
            f"Of the sampled settings, {first['parameter'].item()} matters most: by itself it "
            f"explains {100 * float(first['first_order']):.0f} % of the variance."
        )
        fixed = "".join(f", {text}" for text in slices.fixed_values(part))
        finding.sentences.append(
            f"Share of the variance of the {of.replace('_', ' ')} that each sampled setting "
            "explains by itself, with its 95 % interval "
            f"({int(indices['samples']):,} samples{fixed}): {listed}."
        )
