"""`arzsim analyze --measure misfit`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr


def analyze_misfit(
    store: str, observed: Path, select: Sequence[str]
) -> tuple["xr.Dataset", list[str]]:
    """The result, and the lines to print."""
    from arzsim.analysis.detectors import detector_series
    from arzsim.analysis.digest import range_text
    from arzsim.analysis.misfits import BASELINES, misfit
    from arzsim.analysis.selection import select as selected

    result = misfit(selected(detector_series(store), select), observed)
    lines = result.attrs["notes"].splitlines()
    known = result["misfit"].notnull()
    means = {}
    for name, title in {"misfit": "the model", **BASELINES}.items():
        errors = result[name].where(known)
        if not errors.count():
            lines.append(f"{title:<41}none")
            continue
        means[title] = float(errors.mean())
        spread = range_text(float(errors.min()), float(errors.max()), "km/h", 3)
        cases = f" in the mean; {spread}" if errors.size > 1 else ""
        lines.append(f"{title:<41}{means[title]:.1f} km/h{cases}")
    if not known.all():
        lacking = f"{int((~known).sum()):,} of {known.size:,} cases"
        lines.append(f"{lacking} have no misfit: they are not `ok`, or the site lacks their day.")
    if known.any() and (best := min(means, key=means.__getitem__)) != "the model":
        lines.append(f"The model does no better than {best}; `arzsim optimize` can fit it.")
    return result, lines
