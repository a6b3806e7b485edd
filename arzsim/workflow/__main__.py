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


@main.command()
@click.argument("page", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--study", "studies", multiple=True, help="The name of a store beside PAGE.")
@click.option("--search", "searches", multiple=True, help="The name of a study with a search.")
@click.option("--figure", "figures", type=(str, Path), multiple=True, help="A study and its PNG.")
def index(
    page: Path,
    studies: tuple[str, ...],
    searches: tuple[str, ...],
    figures: tuple[tuple[str, Path], ...],
) -> None:
    """Write PAGE, which has each study's question and answer."""
    import dask

    from arzsim.figures.report.index import Listed, index_page

    listed = []
    for name in studies:
        links = {"Report": f"reports/{name}.html"}
        if name in searches:
            links["Search"] = f"optimized/{name}/report.html"
        listed.append(Listed(name, page.with_name(f"{name}.zarr"), links, dict(figures).get(name)))
    with dask.config.set(num_workers=1):  # the job has one core
        page.write_text(index_page(listed), encoding="utf-8")


main()
