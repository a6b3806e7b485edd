"""The kinds of `arzsim plot` that need no results: the paper's constructions, and networks."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from arzsim.commands.output import write_file
from arzsim.commands.plot import kind, plot
from arzsim.figures.names import JUNCTIONS, MERGE_CASES, PAPER_FIGURES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@kind("demand-supply")
def demand_supply() -> "Figure":
    """Demand and supply of a road, for several w."""
    from arzsim.figures.paper.demand_supply import demand_supply_figure

    return demand_supply_figure()


@kind("junction")
@click.argument("shape", type=click.Choice(JUNCTIONS))
def junction(shape: str) -> "Figure":
    """A sketch of one of the paper's junctions."""
    from arzsim.figures.paper.junctions import junction_figure

    return junction_figure(shape)


@kind("convexity")
def convexity() -> "Figure":
    """Why the admissible set of a merge is convex."""
    from arzsim.figures.paper.admissible import convexity_figure

    return convexity_figure()


@kind("admissible")
@click.argument("case", type=click.Choice(MERGE_CASES))
def admissible(case: str) -> "Figure":
    """Admissible set, Pareto front and solution in one merge case."""
    from arzsim.figures.paper.admissible import admissible_figure

    return admissible_figure(case)


@kind("network")
@click.argument("source", metavar="STORE_OR_STUDY")
def network(source: str) -> "Figure":
    """A sketch of the network of a store or a study file."""
    from arzsim.analysis.axes import study_of
    from arzsim.figures.network import network_figure
    from arzsim.store import is_store, open_results
    from arzsim.study import load_study

    study = study_of(open_results(source)) if is_store(source) else load_study(source)
    return network_figure(study.roads, study.junctions)


@plot.command()
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The folder for the files.",
)
def paper(folder: Path) -> None:
    """All of the paper's figures that need no store, as PDF and PNG."""
    from arzsim.figures import style
    from arzsim.figures.paper import paper_figure

    with style.styled():
        for name in PAPER_FIGURES:
            figure = paper_figure(name)
            for file_format in "pdf", "png":
                write_file(folder / f"{name}.{file_format}", style.render(figure, file_format))
