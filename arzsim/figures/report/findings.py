"""What a sweep found, in words and numbers. These come from every case, however large the store."""

from dataclasses import dataclass, field
from typing import Any

import dask
import numpy as np
import xarray as xr

from arzsim.analysis.axes import axes_setting, merges, paths_of, study_of, sweep_dims
from arzsim.analysis.capacity import line_measures
from arzsim.analysis.digest import measure_text, range_text, value_range
from arzsim.analysis.priority import best_priority
from arzsim.analysis.quantities import quantity
from arzsim.analysis.results import TOLERANCE, finished
from arzsim.analysis.sensitivity import FEWEST_SAMPLES, sample_axes, sensitivity
from arzsim.figures import slices

_HEADLINES = ("capacity_drop", "capacity", "breakdown_demand")
_MOST_JUNCTIONS = 6
_MOST_LEVELS = 10_000  # of an axis whose effect is averaged over the others


@dataclass
class Finding:
    title: str
    numbers: dict[str, str] = field(default_factory=dict)
    sentences: list[str] = field(default_factory=list)


def findings(dataset: xr.Dataset, demand: xr.DataArray | None) -> list[Finding]:
    study = study_of(dataset)
    merging = [junction.name for junction in merges(study)]
    names = list(dict.fromkeys([*merging, *(junction.name for junction in study.junctions)]))
    found = []
    for name in names[:_MOST_JUNCTIONS]:
        here = dataset.sel(junction=[name])
        finding = Finding(f"Junction {name}")
        if demand is None:
            _extremes(finding, here, "outflow")
        else:
            _capacity(finding, here, demand)
        if name in merging:
            _priority(finding, here, name, demand)
        _sensitivity(finding, here, "outflow" if demand is None else "capacity_drop", demand)
        found.append(finding)
    whole = Finding("Whole network")
    if "time_spent" in dataset:
        _extremes(whole, dataset, "time_spent")
    if len(names) > _MOST_JUNCTIONS:
        whole.sentences.append(
            f"Above are {_MOST_JUNCTIONS} of {len(names)} junctions; arzsim analyze covers all."
        )
    return [finding for finding in (*found, whole) if finding.sentences or finding.numbers]


def _where(dataset: xr.Dataset, values: xr.DataArray, flat_index: Any) -> str:
    at = dict(zip(values.dims, np.unravel_index(int(flat_index), values.shape), strict=True))
    return ", ".join(slices.fixed_values(dataset.isel(at)))


def _extremes(finding: Finding, dataset: xr.Dataset, name: str) -> None:
    values, what = finished(dataset, name), name.replace("_", " ")
    (low, high), least, most = dask.compute(
        value_range(values),
        values.fillna(np.inf).data.argmin(),
        values.fillna(-np.inf).data.argmax(),
    )
    if low > high:
        finding.sentences.append(f"No case has a value of {what} yet.")
        return
    finding.numbers[what] = range_text(float(low), float(high), values.attrs["units"], 5)
    if high - low > TOLERANCE * abs(high):
        finding.sentences.append(
            f"The {what} is least at {_where(dataset, values, least)}, "
            f"and largest at {_where(dataset, values, most)}."
        )


def _capacity(finding: Finding, dataset: xr.Dataset, demand: xr.DataArray) -> None:
    lines = line_measures(dataset, demand)
    drop, complete = lines["capacity_drop"], lines["complete"]
    caveats = {
        "the junction never saturates, so there is no capacity": complete & ~lines["saturated"],
        f"the peak is at the lowest {demand.name}, so the true one may lie below the range": (
            lines["breakdown_demand"] == demand.values.min()
        ),
        "cases are missing, so no measure is given": ~complete,
        "some cases were not steady, so the measures are doubtful": ~lines["steady"],
    }
    ranges, dropping, largest, sums, counts = dask.compute(
        {name: value_range(lines[name]) for name in _HEADLINES},
        (drop > 0).sum(),
        drop.fillna(-1).data.argmax(),
        _sums_by_level(drop, dataset),
        {caveat: applies.sum() for caveat, applies in caveats.items()},
    )
    say, rising = finding.sentences.append, f"With {slices.range_text(demand)}"
    for name, (low, high) in ranges.items():
        if low <= high:
            finding.numbers[name.replace("_", " ")] = measure_text(name, lines[name], low, high, 5)
    most = f"{100 * float(ranges['capacity_drop'][1]):.3g} %"
    if finding.numbers and not dropping:
        say(f"{rising}, the junction saturates, but its outflow never falls: there is no drop.")
    elif dropping and drop.size == 1:
        say(
            f"{rising}, the outflow peaks at {finding.numbers['capacity']} when {demand.name} is "
            f"{finding.numbers['breakdown demand']}, and then falls by {most}."
        )
    elif dropping:
        say(
            f"{rising}, the outflow falls after its peak in {int(dropping):,} of {drop.size:,} "
            f"combinations of the other axes. The largest drop is {most}, at "
            f"{_where(dataset, drop, largest)}."
        )
        _effects(finding, sums)
    for caveat, count in counts.items():
        if count:
            some = f"In {int(count):,} of {drop.size:,} combinations"
            say(f"{some if count < drop.size else rising}, {caveat}.")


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
    effects = {}
    for dim, (total, count) in sums.items():
        known = count.values > 0
        effects[dim] = 100 * np.ptp(total.values[known] / count.values[known])
    if len(effects) > 1:
        ranked = sorted(effects, key=lambda dim: -effects[dim])
        listed = ", ".join(f"by {effects[dim]:.1f} along {dim}" for dim in ranked)
        finding.sentences.append(
            f"The drop depends most on {ranked[0]}. "
            f"In percentage points, its mean changes {listed}."
        )


def _priority(
    finding: Finding, dataset: xr.Dataset, merge: str, demand: xr.DataArray | None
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
        best = best_priority(dataset, name, of, along)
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
        if len(axis) < FEWEST_SAMPLES:
            continue
        part = slices.fix_others(dataset, [dataset[axis.name], *lines])
        along = None if demand is None else str(demand.name)
        indices = sensitivity(part, axis.name, of, along).isel(junction=0).compute()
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
        fixed = "".join(f", {text}" for text in slices.fixed_values(part))
        finding.sentences.append(
            f"Share of the variance of the {of.replace('_', ' ')} that each sampled setting "
            "explains by itself, with its 95 % interval "
            f"({int(indices['samples']):,} samples{fixed}): {listed}."
        )
