"""`arzsim analyze` and `arzsim report`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from arzsim.commands.local import local_dask
from arzsim.commands.options import (
    along_option,
    open_selected,
    over_option,
    select_option,
    store_argument,
)
from arzsim.commands.output import check_replaceable, check_suffix, write_analysis, write_file
from arzsim.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

# The options that each measure takes, besides --select and --junction.
_MEASURES = {
    "capacity-drop": {"along", "refine"},
    "best-priority": {"along", "of", "over"},
    "priority-distance": set(),
    "sensitivity": {"along", "of", "over"},
}
_HELD_IN_MEMORY = 100e6  # bytes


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
@click.option("--measure", type=click.Choice(list(_MEASURES)), help="[default: capacity-drop]")
@click.option(
    "--of",
    metavar="NAME",
    help="The quantity for best-priority or sensitivity.  [default: outflow]",
)
@over_option
@click.option("--junction", metavar="NAME", help="Keep only this junction.")
@select_option
@click.option(
    "--compare",
    type=click.Path(path_type=Path),
    help="Instead, set the results beside this CSV file with the columns of the paper's table.",
)
@local_dask()
def analyze(
    store: Path,
    output: Path,
    along: str | None,
    refine: bool,
    measure: str | None,
    of: str | None,
    over: str | None,
    junction: str | None,
    select: tuple[str, ...],
    compare: Path | None,
) -> None:
    """Derive capacity drop, or another measure, from a store."""
    task = "--compare" if compare else f"--measure {measure or 'capacity-drop'}"
    takes = set() if compare else {"measure", *_MEASURES[measure or "capacity-drop"]}
    given = {"along": along, "refine": refine, "measure": measure, "of": of, "over": over}
    if idle := [f"--{name}" for name, value in given.items() if value and name not in takes]:
        raise InputError(f"{' and '.join(idle)} cannot be used with {task}")
    check_suffix(output, ["csv"] if compare else ["csv", "nc", "zarr"])

    from arzsim.analysis import comparison, digest, priority, quantities, sensitivity
    from arzsim.analysis.capacity import capacity_drop
    from arzsim.analysis.selection import choose_junction, choose_merge

    dataset = open_selected(store, select)
    if compare:
        if output.resolve() == compare.resolve():
            raise InputError(f"{output} is the printed table; write the comparison to another file")
        printed = comparison.read_printed(compare)
        table = comparison.compare(dataset, choose_merge(dataset, junction), printed)
        write_file(output, table.to_csv(index=False, lineterminator="\n").encode())
        click.echo(f"Wrote {output}", err=True)
        return
    check_replaceable(output)
    if junction:
        dataset = dataset.sel(junction=[choose_junction(dataset, junction).name])
    if measure == "best-priority":
        result = priority.best_priority(dataset, over, of or "outflow", along)
    elif measure == "priority-distance":
        result = quantities.priority_distance(dataset)
    elif measure == "sensitivity":
        result = sensitivity.sensitivity(dataset, over, of or "outflow", along).compute()
    else:
        result = _refined(dataset, along) if refine else capacity_drop(dataset, along)
    if result.nbytes < _HELD_IN_MEMORY:
        result = result.compute()  # once, for both the file and the digest
    write_analysis(result, output)
    click.echo("\n".join([*digest.digest(result), f"Wrote {output}"]), err=True)


def _refined(dataset: "xr.Dataset", along: str | None) -> "xr.Dataset":
    from arzsim.analysis.refine import refined_capacity_drop
    from arzsim.commands.simulator import local_simulator

    def progress(done: int, total: int) -> None:
        click.echo(f"Refining: {done:,} of {total:,} peaks found", err=True)

    with local_simulator(dataset) as simulate:
        return refined_capacity_drop(dataset, along, simulate, progress)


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
@local_dask()
def report(store: Path, output: Path, along: str | None) -> None:
    """Write one HTML page to explore a store with. It works offline."""
    check_suffix(output, ["html", "htm"])

    from arzsim.figures.report import report_page

    write_file(output, report_page(store, along).encode())
    click.echo(f"Wrote {output}", err=True)
