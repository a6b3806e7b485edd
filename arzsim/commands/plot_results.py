"""The kinds of `arzsim plot` that draw what a store holds."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from arzsim.commands.options import (
    along_option,
    junction_option,
    open_selected,
    over_option,
    select_option,
    store_argument,
)
from arzsim.commands.plot import kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Words = tuple[str, ...]

_QUANTITY = "A variable of the store, a measure of `arzsim analyze`, or priority_distance."
_x = click.option("--x", metavar="AXIS", help="The horizontal axis.  [default: the first free]")
_y = click.option("--y", metavar="AXIS", help="The vertical axis.  [default: the next free]")
_by = click.option("--by", metavar="AXIS", help="Draw a curve for each value of this axis.")
_of = click.option("--of", default="outflow", show_default=True, metavar="NAME", help=_QUANTITY)
_road = click.option(
    "--road", metavar="NAME", help="For a quantity of roads.  [default: the first]"
)


@kind("outflow")
@store_argument
@along_option
@_by
@junction_option
@select_option
@click.option(
    "--table",
    type=click.Path(path_type=Path),
    help="A CSV file with the columns of the paper's table, to draw as markers.",
)
def outflow(store: str, select: Words, table: Path | None, **options: Any) -> "Figure":
    """Outflow and flux ratio against demand."""
    from arzsim.analysis.comparison import read_printed
    from arzsim.figures.outflow import outflow_figure

    printed = read_printed(table) if table else None
    return outflow_figure(open_selected(store, select), printed=printed, **options)


@kind("map")
@store_argument
@click.option(
    "--of",
    multiple=True,
    default=("capacity_drop", "breakdown_demand"),
    show_default=True,
    metavar="NAME",
    help=f"{_QUANTITY} Repeat it for more panels.",
)
@_x
@_y
@along_option
@junction_option
@_road
@select_option
def quantity_map(store: str, select: Words, of: Words, **options: Any) -> "Figure":
    """Capacity drop, or any other quantity, over two axes."""
    from arzsim.figures.maps import map_figure

    return map_figure(open_selected(store, select), of, **options)


@kind("curves")
@store_argument
@_of
@_x
@_by
@along_option
@junction_option
@_road
@select_option
def curves(store: str, select: Words, of: str, **options: Any) -> "Figure":
    """Any quantity against one axis."""
    from arzsim.figures.curves import curves_figure

    return curves_figure(open_selected(store, select), of, **options)


@kind("merge-cases")
@store_argument
@_x
@_y
@junction_option
@select_option
def merge_cases(store: str, select: Words, **options: Any) -> "Figure":
    """The paper's merge case over two axes, by default two demands."""
    from arzsim.figures.maps import merge_case_figure

    return merge_case_figure(open_selected(store, select), **options)


@kind("sensitivity")
@store_argument
@_of
@over_option
@along_option
@junction_option
@_road
@select_option
def sensitivity(store: str, select: Words, of: str, **options: Any) -> "Figure":
    """Which settings of a sampled study matter most."""
    from arzsim.figures.curves import sensitivity_figure

    return sensitivity_figure(open_selected(store, select), of, **options)


@kind("convergence")
@click.argument("stores", nargs=-1, required=True)
@select_option
def convergence(stores: Words, select: Words) -> "Figure":
    """Riemann problems against their exact solutions.

    Give one store for each cell size. Each holds the same problems: two equal roads joined by a
    1-to-1 junction, with fields recorded.
    """
    from arzsim.analysis.selection import choose_roads, recorded_fields
    from arzsim.figures.convergence import convergence_figure, riemann_runs

    runs = []
    for store in stores:
        cases = open_selected(store, select)
        runs.append(riemann_runs(cases, recorded_fields(store, cases, choose_roads(cases, ()))))
    return convergence_figure(runs)
