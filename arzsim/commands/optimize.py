"""`arzsim optimize`."""

from pathlib import Path

import click

from arzsim.commands.rules import rules_option
from arzsim.commands.sweeps import (
    load_with,
    place_options,
    resumable,
    settings_option,
    study_argument,
)


@click.command()
@study_argument
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    help="The folder for the three outputs.  [default: results/optimized/NAME]",
)
@settings_option
@rules_option
@place_options
@click.option("--overwrite", is_flag=True, help="Replace a search that does not fit the study.")
@click.option("--set-aside", is_flag=True, help="Rename a search that does not fit the study.")
def optimize(
    study: Path,
    output: str | None,
    settings: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    cluster: str | None,
    overwrite: bool,
    set_aside: bool,
) -> None:
    """Find the best control plan, or fit a road to its data.

    The study's `optimize` section says what is free and what to minimize. Writes best.yaml,
    history.zarr and report.html. The same command resumes a search that was stopped, or whose
    budget has grown. Exits with 3 if nothing meets `at_most`.
    """
    with resumable():
        from arzsim.search import driver

        loaded = load_with(study, settings)
        optimum = driver.optimize(
            loaded,
            output or Path("results", "optimized", loaded.name),
            scheduler,
            workers=workers,
            cluster=cluster,
            overwrite=overwrite,
            set_aside=set_aside,
        )
    click.echo(optimum)
    if not optimum.feasible:
        raise click.exceptions.Exit(3)
