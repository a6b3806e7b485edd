"""`arzsim analyze` and `arzsim report`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from arzsim.commands.detector_measures import analyze_detectors
from arzsim.commands.local import local_dask
from arzsim.commands.misfit import analyze_misfit
from arzsim.commands.options import (
    along_option,
    open_selected,
    select_option,
    store_argument,
)
from arzsim.commands.output import check_replaceable, check_suffix, write_analysis, write_file
from arzsim.commands.rules import rules_option
from arzsim.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

# The options that each measure takes, besides --select.
_OF_DETECTORS = {
    "breakdown": {"upstream", "downstream", "threshold"},
    "breakdown-probability": {"upstream", "downstream", "threshold", "over"},
}
_MEASURES = {
    "capacity-drop": {"junction", "along", "refine"},
    "best-priority": {"junction", "along", "of", "over"},
    "priority-distance": {"junction"},
    "sensitivity": {"junction", "along", "of", "over"},
    **_OF_DETECTORS,
    "misfit": {"observed"},
}
_HELD_IN_MEMORY = 100e6  # bytes

_threshold_option = click.option(
    "--threshold", metavar="SPEED", help="Below it, traffic counts as congested."
)


@click.command()
@store_argument
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    required=True,
    help="A .csv or .nc file, or a .zarr folder.",
)
@along_option
@click.option("--refine", is_flag=True, help="Find each peak between grid points, by simulating.")
@click.option(
    "--measure",
    type=click.Choice(list(_MEASURES)),
    help="[default: capacity-drop; for a site, breakdown]",
)
@click.option(
    "--of",
    metavar="NAME",
    help="The quantity for best-priority or sensitivity.  [default: outflow]",
)
@click.option(
    "--over",
    metavar="AXIS",
    help="The priority axis or the sample axis, if there are several. For breakdown-probability, "
    "the axes to pool, with commas between them.",
)
@click.option("--upstream", metavar="DETECTOR", help="For breakdowns: the one in the queue.")
@click.option("--downstream", metavar="DETECTOR", help="The one beyond the bottleneck.")
@_threshold_option
@click.option(
    "--observed",
    metavar="SITE.nc",
    type=click.Path(path_type=Path),
    help="For misfit: the measured speeds, from `arzsim observe`.",
)
@click.option("--junction", metavar="NAME", help="Keep only this junction.")
@select_option
@click.option(
    "--compare",
    type=click.Path(path_type=Path),
    help="Instead, set the results beside this CSV file with the columns of the paper's table.",
)
@rules_option
@local_dask()
def analyze(
    store: str,
    output: Path,
    measure: str | None,
    select: tuple[str, ...],
    compare: Path | None,
    **options: Any,
) -> None:
    """Derive capacity drop, or another measure, from a store or a measured site.

    It prints each caveat that applies, with its remedy.
    """
    from arzsim.sites.reading import is_site

    site = is_site(store)
    chosen = measure or ("breakdown" if site else "capacity-drop")
    task = "--compare" if compare else f"--measure {chosen}"
    takes = {"junction"} if compare else {"measure", *_MEASURES[chosen]}
    given = {name: value for name, value in {"measure": measure, **options}.items() if value}
    if idle := [f"--{name}" for name in given if name not in takes]:
        raise InputError(f"{' and '.join(idle)} cannot be used with {task}")
    if site and (compare or chosen not in _OF_DETECTORS):
        raise InputError(
            f"{task} needs a store of simulations, and {store} is a measured site. "
            f"Use --measure {' or '.join(_OF_DETECTORS)}"
        )
    if chosen == "misfit" and "observed" not in given:
        raise InputError(f"{task} needs --observed SITE.nc, a file from `arzsim observe`")
    check_suffix(output, ["csv"] if compare else ["csv", "nc", "zarr"])
    check_replaceable(output, store, given.get("observed", store))

    given.pop("measure", None)
    if compare:
        lines = _compare(open_selected(store, select), compare, output, **given)
    elif chosen in _OF_DETECTORS:
        lines = analyze_detectors(store, chosen, output, select=select, **given)
    elif chosen == "misfit":
        result, lines = analyze_misfit(store, given["observed"], select)
        write_analysis(result, output)
    else:
        from arzsim.analysis.digest import digest

        result = _of_junctions(open_selected(store, select), chosen, **given)
        if chosen == "sensitivity" or result.nbytes < _HELD_IN_MEMORY:
            result = result.compute()  # once, for both the file and the digest
        write_analysis(result, output)
        lines = digest(result)
    click.echo("\n".join([*lines, f"Wrote {output}"]), err=True)


def _compare(
    dataset: "xr.Dataset", printed: Path, output: Path, junction: str | None = None
) -> list[str]:
    from arzsim.analysis.comparison import compare, read_printed
    from arzsim.analysis.selection import choose_merge
    from arzsim.analysis.trust import case_sentences
    from arzsim.caveats.kinds import Caveat

    if output.resolve() == printed.resolve():
        raise InputError(f"{output} is the printed table; write the comparison to another file")
    table = compare(dataset, choose_merge(dataset, junction), read_printed(printed))
    write_file(output, table.to_csv(index=False, lineterminator="\n").encode())
    return case_sentences(dataset, ~Caveat.QUEUED)


def _of_junctions(
    dataset: "xr.Dataset",
    measure: str,
    junction: str | None = None,
    refine: bool = False,
    **options: str,
) -> "xr.Dataset":
    from arzsim.analysis import capacity, priority, quantities, selection, sensitivity

    choose = selection.choose_merge if measure == "priority-distance" else selection.choose_junction
    kept = {"junction": [choose(dataset, junction).name]} if junction else {}
    if refine:
        return _refined(dataset, options.get("along"), kept.get("junction"))
    measures: dict[str, Callable[..., xr.Dataset]] = {
        "capacity-drop": capacity.capacity_drop,
        "best-priority": priority.best_priority,
        "priority-distance": quantities.priority_distance,
        "sensitivity": sensitivity.sensitivity,
    }
    # The other junctions go only now, since one's caveats depend on its neighbours.
    result = measures[measure](dataset, **options)
    return result.sel(kept) if "junction" in result.dims else result


def _refined(dataset: "xr.Dataset", along: str | None, junctions: list[str] | None) -> "xr.Dataset":
    from arzsim.analysis.refine import refined_capacity_drop
    from arzsim.commands.simulator import local_simulator

    def progress(done: int, total: int) -> None:
        click.echo(f"Refining: {done:,} of {total:,} peaks found", err=True)

    with local_simulator(dataset) as simulate:
        return refined_capacity_drop(dataset, along, simulate, progress, junctions)


@click.command()
@store_argument
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="The .html file.",
)
@along_option
@select_option
@_threshold_option
@local_dask()
def report(
    store: str, output: Path, along: str | None, select: tuple[str, ...], threshold: str | None
) -> None:
    """Write one HTML page to explore a store or a measured site with. It works offline."""
    check_suffix(output, ["html", "htm"])

    from arzsim.figures.report import report_page

    write_file(output, report_page(store, along, select, threshold).encode())
    click.echo(f"Wrote {output}", err=True)
