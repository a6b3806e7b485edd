"""The measures of `arzsim analyze` that read detectors, measured or simulated."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from arzsim.commands.output import write_analysis

if TYPE_CHECKING:
    import xarray as xr

_MOST_LINES = 12


def analyze_detectors(
    source: str | Path,
    measure: str,
    output: Path,
    *,
    select: Sequence[str] = (),
    upstream: str | None = None,
    downstream: str | None = None,
    threshold: str | None = None,
    over: str | None = None,
) -> list[str]:
    """Write `breakdown` or `breakdown-probability`, and return the lines to print."""
    from arzsim.analysis import breakdowns, detectors, probability

    arguments = detectors.detector_series(source, select), upstream, downstream, threshold
    if measure == "breakdown":
        result, ranking = breakdowns.breakdowns_and_bottlenecks(*arguments)
        lines = _ranking_lines(result, ranking)
        _write_events(result, output)
    else:
        result = probability.breakdown_probability(*arguments, over)
        lines = _fit_lines(result)
        write_analysis(result, output)
    return [*lines, *result.attrs["notes"].splitlines()]


def _ranking_lines(events: "xr.Dataset", ranking: "xr.Dataset") -> list[str]:
    lines = [_bottleneck(ranking.isel(pair=at)) for at in range(ranking.sizes["pair"])]
    if lines and events["duration"].ndim > 1:
        lines.append("These pool all cases; the file has each one, and --select picks some.")
    if unended := int((events["duration"].notnull() & ~events["ended"]).sum()):
        lines.append(f"The record does not show the end of {unended:,}, which may last longer.")
    return lines or [
        "No breakdown: nowhere is free flow followed by 15 min of congestion at one detector "
        "while the next stays free."
    ]


def _fit_lines(result: "xr.Dataset") -> list[str]:
    import numpy as np

    counts = result["breakdowns"]
    curves = np.argwhere(counts.values > 0)
    lines = [_fit(result, dict(zip(counts.dims, at, strict=True))) for at in curves[:_MOST_LINES]]
    if len(curves) > _MOST_LINES:
        lines.append(f"The file has {len(curves) - _MOST_LINES:,} more.")
    return lines or ["No breakdown, so the chance is 0 at every flow that was seen."]


def _bottleneck(pair: "xr.Dataset") -> str:
    from arzsim.files.problems import shown
    from arzsim.store.wording import counted

    def quartiles(name: str) -> str:
        low, median, high = (100 * float(pair[name + end]) for end in ("_low", "", "_high"))
        spread = "" if low == high else f" (quartiles {low:z.1f} to {high:z.1f})"
        return f"{median:z.1f} %{spread}"

    calm = int(pair["calm_periods"])
    return (
        f"{shown(pair['pair'].item())}: {counted(int(pair['breakdowns']), 'breakdown')}, "
        f"{float(pair['hours']):.3g} h in all; median drop {quartiles('drop')}; "
        + (
            f"{quartiles('calm_drop')} in {counted(calm, 'busy period')} without a breakdown"
            if calm
            else "no busy period without a breakdown to compare with"
        )
    )


def _fit(result: "xr.Dataset", at: dict) -> str:
    from arzsim.files.problems import shown
    from arzsim.store.wording import counted, label

    curve = result.isel(at)
    *axes, _ = at
    names = [*(f"{dim}={label(curve[dim].item())}" for dim in axes), curve["pair"].item()]
    start = f"{', '.join(map(shown, names))}: {counted(int(curve['breakdowns']), 'breakdown')}"
    if curve["shape"].isnull():
        return f"{start}, too few at different flows for a Weibull fit"
    return (
        f"{start}; Weibull shape {float(curve['shape']):.3g}, scale {float(curve['scale']):.0f} "
        f"veh/h; flows reach {float(curve['highest_flow']):.0f} veh/h"
    )


def _write_events(events: "xr.Dataset", output: Path) -> None:
    """A CSV file has a row for each event, without the blanks of cases that have fewer."""
    import numpy as np
    import xarray as xr

    kind = output.suffix.lower()
    if kind == ".csv":
        found = events["duration"].notnull()
        places = zip(found.dims, np.nonzero(found.values), strict=True)
        events = events.isel({dim: xr.Variable("_row", at) for dim, at in places})
    start = events["start"]
    if start.dtype.kind == "M":
        stamps = start.values.astype("datetime64[s]")
        if kind == ".csv":
            text = np.array([str(stamp).replace("T", " ") for stamp in stamps], object)
            events = events.assign(start=start.copy(data=text))
        elif kind == ".nc":
            seconds = start.copy(data=stamps.astype(np.int64))
            events = events.assign(start=seconds.assign_attrs(units="seconds since 1970-01-01"))
    write_analysis(events, output)
