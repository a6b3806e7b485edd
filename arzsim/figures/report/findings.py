"""What a sweep found, in words and numbers. These come from every case, however large the store."""

from dataclasses import dataclass, field
from typing import Any

import dask
import numpy as np
import xarray as xr

from arzsim.analysis.axes import axes_setting, merges, paths_of, study_of, sweep_dims
from arzsim.analysis.capacity import line_measures
from arzsim.analysis.digest import range_text, value_range
from arzsim.analysis.priority import best_priority
from arzsim.analysis.quantities import quantity
from arzsim.analysis.results import TOLERANCE, finished
from arzsim.analysis.sensitivity import FEWEST_SAMPLES, sample_axes, sensitivity
from arzsim.figures import slices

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
            _extremes(finding, finished(here, "outflow"), "outflow")
        else:
            _capacity(finding, here, demand)
        if name in merging:
            _priority(finding, here, name, demand)
        _sensitivity(finding, here, "outflow" if demand is None else "capacity_drop", demand)
        found.append(finding)
    whole = Finding("Whole network")
    if "time_spent" in dataset:
        _extremes(whole, finished(dataset, "time_spent"), "time spent")
    if len(names) > _MOST_JUNCTIONS:
        whole.sentences.append(
            f"Above are {_MOST_JUNCTIONS} of {len(names)} junctions; arzsim analyze covers all."
        )
    return [finding for finding in (*found, whole) if finding.sentences or finding.numbers]


def _where(values: xr.DataArray, flat_index: Any) -> str:
    at = dict(zip(values.dims, np.unravel_index(int(flat_index), values.shape), strict=True))
    return ", ".join(slices.fixed_values(values.isel(at)))


def _extremes(finding: Finding, values: xr.DataArray, what: str) -> None:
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
            f"The {what} is least at {_where(values, least)}, "
            f"and largest at {_where(values, most)}."
        )


def _capacity(finding: Finding, dataset: xr.Dataset, demand: xr.DataArray) -> None:
    lines = line_measures(dataset, demand)
    drop = lines["capacity_drop"]
    counts = {
        "saturated": lines["saturated"].sum(),
        "dropping": (drop > 0).sum(),
        "incomplete": (~lines["complete"]).sum(),
        "unsteady": (~lines["steady"]).sum(),
        "early": (lines["breakdown_demand"] == demand.values.min()).sum(),
    }
    samples = [axis.name for axis in sample_axes(dataset)]
    totals = {
        dim: [
            part.sum([other for other in drop.dims if other != dim]) for part in (drop, drop >= 0)
        ]
        for dim in sweep_dims(drop)
        if dim not in samples and 1 < drop.sizes[dim] <= _MOST_LEVELS
    }
    ranges = {
        name: value_range(lines[name]) for name in ("capacity_drop", "capacity", "breakdown_demand")
    }
    counts, ranges, totals, largest = dask.compute(
        counts, ranges, totals, drop.fillna(-1).data.argmax()
    )
    count = {name: int(value) for name, value in counts.items()}
    say, name = finding.sentences.append, demand.name
    rising = f"With {slices.range_text(demand)}"
    if not count["saturated"]:
        if count["incomplete"] < drop.size:
            say(f"{rising}, the junction never saturates: it has no capacity drop in this range.")
    else:
        for key, (low, high) in ranges.items():
            scale, units, digits = (
                (100, "%", 3) if key == "capacity_drop" else (1, lines[key].attrs["units"], 5)
            )
            text = range_text(scale * float(low), scale * float(high), units, digits)
            finding.numbers[key.replace("_", " ")] = text
        most = f"{100 * float(ranges['capacity_drop'][1]):.3g} %"
        if not count["dropping"]:
            say(f"{rising}, the junction saturates, but its outflow never falls: there is no drop.")
        elif drop.size == 1:
            say(
                f"{rising}, the outflow peaks at {finding.numbers['capacity']} when {name} is "
                f"{finding.numbers['breakdown demand']}, and then falls by {most}."
            )
        else:
            say(
                f"{rising}, the outflow falls after its peak in {count['dropping']:,} of "
                f"{drop.size:,} combinations of the other axes. The largest drop is {most}, at "
                f"{_where(drop, largest)}."
            )
            _effects(finding, totals)
    for number, remark in (
        (
            drop.size - count["saturated"] - count["incomplete"] if count["saturated"] else 0,
            "the junction never saturates, so it has no capacity there",
        ),
        (
            count["early"],
            f"the peak is at the lowest {name}, so the true one may lie below the range",
        ),
        (count["incomplete"], "cases are missing, so no measure is given"),
        (count["unsteady"], "some cases were not steady, so the measures are doubtful"),
    ):
        if number:
            where = (
                f"In {number:,} of {drop.size:,} combinations"
                if drop.size > 1
                else f"Along {name},"
            )
            say(f"{where} {remark}.")


def _effects(finding: Finding, totals: dict[str, list[xr.DataArray]]) -> None:
    """By how much the mean drop changes along each axis."""
    effects = {}
    for dim, (total, count) in totals.items():
        means = total.values[count.values > 0] / count.values[count.values > 0]
        effects[dim] = 100 * np.ptp(means)
    if len(effects) > 1:
        ranked = sorted(effects, key=lambda dim: -effects[dim])
        listed = ", ".join(f"by {effects[dim]:.3g} along {dim}" for dim in ranked)
        finding.sentences.append(
            f"It depends most on {ranked[0]}. In percentage points, its mean changes {listed}."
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
