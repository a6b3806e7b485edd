"""`python -m arzsim.workflow`: steps of the workflow that are no command of `arzsim`."""

from pathlib import Path

import click


@click.group()
def main() -> None:
    """Steps of the Snakemake workflow."""


@main.command()
@click.argument("problems", type=click.IntRange(min=1))
@click.argument("results", type=click.Path(dir_okay=False, path_type=Path))
@click.argument("table", type=click.Path(dir_okay=False, path_type=Path))
def consistency(problems: int, results: Path, table: Path) -> None:
    """Try each merge rule on its own junction states. Writes RESULTS (.nc) and TABLE (.csv)."""
    from arzsim.experiments.consistency import experiment, summary

    dataset = experiment(problems)
    dataset.to_netcdf(results, engine="h5netcdf")
    summary(dataset).to_csv(table)


main()
