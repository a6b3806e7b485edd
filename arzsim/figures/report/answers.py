"""The answer to a study's question, in a sentence or two computed from its store."""

import dask
import numpy as np
import xarray as xr

from arzsim.analysis.axes import axes_setting, merges, study_of
from arzsim.analysis.probability import chance_axes
from arzsim.analysis.quantities import with_caveats
from arzsim.analysis.results import TOLERANCE, finished
from arzsim.analysis.sensitivity import sample_axes
from arzsim.caveats.kinds import Caveat, has
from arzsim.figures import slices
from arzsim.figures.recorded import Recorded
from arzsim.figures.report.cases import UNKNOWN, tell
from arzsim.figures.report.overview import Overview, Subject
from arzsim.figures.report.packing import kept_positions
from arzsim.figures.report.stories import amount
from arzsim.flags import Status
from arzsim.model.names import MergeCase
from arzsim.store import result
from arzsim.store.wording import counted

_MOST_RUNS = 1000  # whose breakdowns are counted


def answer(overview: Overview) -> str:
    if not (overview.dataset["status"] == Status.OK).any():
        return "No case has a result."
    parts = {
        Subject.ACCURACY: [_accuracy],
        Subject.MERGE_CASES: [_merge_cases],
        Subject.CAPACITY: [_capacity],
        Subject.COST: [_breakdowns, _cost],
        Subject.OUTFLOW: [_outflow, _cost],
    }
    sentences = [sentence for part in parts[overview.subject] for sentence in part(overview)]
    return " ".join(sentences or _capacity(overview))


def _capacity(overview: Overview) -> list[str]:
    """Of the junction to which it applies best: one with a capacity, and with few caveats."""
    junctions = [each for each in overview.findings if "trusted" in each.numbers]
    if not junctions:
        return []
    best = min(junctions, key=lambda each: ("capacity" not in each.numbers, each.caveats > 0))
    sentences = [*best.headline, *best.notices]
    return [f"{best.title}:", *sentences] if len(junctions) > 1 else sentences


def _outflow(overview: Overview) -> list[str]:
    first = overview.findings[0] if overview.findings else None
    if first is None or "outflow" not in first.numbers:
        return []
    return [f"{first.title} lets through {first.numbers['outflow']}.", *first.headline]


def _merge_cases(overview: Overview) -> list[str]:
    merge = merges(study_of(overview.dataset))[0].name
    cases = finished(overview.dataset, "merge_case").sel(junction=merge)
    (counts,) = dask.compute({case: (cases == case).sum() for case in MergeCase if case})
    found = sorted((case for case in counts if counts[case]), key=lambda case: -counts[case])
    shares = [
        f"{case.name.replace('_', ' ')} ({100 * int(counts[case]) / cases.size:.0f} %)"
        for case in found[:3]
    ]
    text = f"{len(found)} of the paper's merge cases occur, most often {', '.join(shares)}."
    return [text] if found else []


def _accuracy(overview: Overview) -> list[str]:
    runs = overview.problems
    errors = [run.error(problem) / (run.density @ run.widths or 1) for problem, run in runs.items()]
    return [
        f"In {counted(len(runs), 'Riemann problem')}, the density differs from the exact "
        f"solution by at most {100 * max(errors):.2g} % of the vehicles on the road."
    ]


def _breakdowns(overview: Overview) -> list[str]:
    if not study_of(overview.dataset).record_times:
        return []
    cases = overview.dataset.isel(kept_positions(overview.dataset, _MOST_RUNS, []))
    stories = tell(Recorded(overview.store, cases, overview.threshold)).stories
    if len(stories) == 1:
        return stories[0].sentences
    known = [each for each in stories if each.numbers.get("breaks down", UNKNOWN) != UNKNOWN]
    if not known:
        return []
    broken = sum(bool(story.spans) for story in known)
    sampled = " sampled" if len(stories) < overview.dataset["status"].size else ""
    text = f"Traffic breaks down in {broken:,} of {len(known):,}{sampled} cases"
    if drops := [drop for story in known for drop in story.drops]:
        text += f", with a median drop of {100 * np.median(drops):.1f} %"
    return [f"{text}."]


def _cost(overview: Overview) -> list[str]:
    """The best case that ends with no queue, beside the same one with least control."""
    if "time_spent" not in overview.dataset:
        return []
    name = "time_spent" if result(overview.dataset, "delay") is None else "delay"
    what = f"The {name.replace('_', ' ')}"
    if sample_axes(overview.dataset):  # whose best point says little
        whole, quantity = overview.findings[-1], name.replace("_", " ")
        return [f"{what} is {whole.numbers[quantity]}.", *whole.headline]
    cost, bits = with_caveats(overview.dataset, name)
    queued = has(bits, Caveat.QUEUED)
    if pooled := chance_axes(overview.dataset):
        cost, queued = cost.mean(pooled, skipna=False), queued.any(pooled)
        what = f"Averaged over {' and '.join(pooled)}, {what.lower()}"
    cleared = cost.where(~queued)
    ranked = cleared if cleared.notnull().any() else cost
    if not ranked.notnull().any():
        return []

    def text(at: dict[str, int]) -> str:
        return ("at least " if queued[at] else "") + amount(float(cost[at]), "veh h")

    def position(flat_index: int) -> dict[str, int]:
        at = np.unravel_index(int(flat_index), cost.shape)
        return {str(dim): int(n) for dim, n in zip(cost.dims, at, strict=True)}

    def where(at: dict[str, int]) -> str:
        return ", ".join(slices.fixed_values(overview.dataset.isel(at)))

    best = position(ranked.fillna(np.inf).data.argmin())
    other = best | _least_control(overview.dataset)
    against = "against"
    if other == best or cost[other].isnull():
        against = "and largest, with"
        other = position(cost.fillna(-np.inf).data.argmax())
    least, most = float(cost[best]), float(cost[other])
    if most - least <= TOLERANCE * max(abs(most), 1):
        return [f"{what} is {text(best)}."]
    differs = {dim: n for dim, n in other.items() if n != best[dim]}
    return [
        f"{what} is least at {where(best)}: {text(best)}, {against} {text(other)} at "
        f"{where(differs)}."
    ]


def _least_control(dataset: xr.Dataset) -> dict[str, int]:
    """On each axis of metering rates or speed limits, the position of `none` or the highest."""
    names = axes_setting(dataset, ".metering", ".max_rate", ".speed_limit")
    return {name: int(dataset[name].values.argmax()) for name in names if name in dataset.dims}
