"""`arzsim robustness`."""

from pathlib import Path

import click

from arzsim.commands.local import local_dask
from arzsim.commands.options import along_option, open_selected, select_option, store_argument
from arzsim.commands.output import check_replaceable, check_suffix, write_analysis
from arzsim.commands.rules import rules_option


@click.command()
@store_argument
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="Write every move to a .csv or .nc file, or a .zarr folder.",
)
@along_option
@select_option
@click.option("--sample", default=12, show_default=True, help="How many cases to run again.")
@click.option("--workers", type=int, metavar="N", help="Threads.  [default: one per core]")
@rules_option
@local_dask()
def robustness(
    store: str,
    output: Path | None,
    along: str | None,
    select: tuple[str, ...],
    sample: int,
    workers: int | None,
) -> None:
    """See how far results move with finer cells, a longer run and longer exits.

    It runs a small, telling sample of the store's cases again, on this machine. The exit status is
    0 whatever it finds.
    """
    from arzsim.reruns import robust

    if output:
        check_suffix(output, ["csv", "nc", "zarr"])
        check_replaceable(output, store)
    dataset = open_selected(store, select)
    moves = robust.robustness(dataset, along=along, sample=sample, workers=workers)
    click.echo(moves.attrs["summary"])
    if output:
        write_analysis(moves, output)
        click.echo(f"Wrote {output}", err=True)
