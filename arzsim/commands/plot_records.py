"""The kinds of `arzsim plot` that draw what was recorded over time, in a run or at a site."""

from typing import TYPE_CHECKING, Any

import click

from arzsim.commands.options import junction_option, open_selected, select_option, store_argument
from arzsim.commands.plot import kind
from arzsim.errors import InputError

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from arzsim.figures.recorded import Recorded

Words = tuple[str, ...]

_source = click.argument("source", metavar="STORE_OR_SITE")
_roads = click.option(
    "--road", "roads", multiple=True, metavar="NAME", help="Repeat it for more.  [default: all]"
)
_threshold = click.option(
    "--threshold",
    metavar="SPEED",
    help="Slower traffic is congested.  [default: as in `arzsim analyze`]",
)
_upstream = click.option("--upstream", metavar="DETECTOR", help="The one before the bottleneck.")
_downstream = click.option("--downstream", metavar="DETECTOR", help="The one after it.")


def _site(source: str, **for_stores: Any) -> "xr.Dataset | None":
    """A site's values that are not suspect; None for a store."""
    from arzsim.analysis.detectors import detector_series
    from arzsim.sites.reading import is_site

    if not is_site(source):
        return None
    if given := [f"--{name}" for name, value in for_stores.items() if value]:
        raise InputError(f"{' and '.join(given)} cannot be used with a site, which {source} is")
    return detector_series(source)


def _one_case(store: str, select: Words) -> "Recorded":
    from arzsim.figures.recorded import Recorded
    from arzsim.figures.slices import one_case

    return Recorded(store, one_case(open_selected(store, select)))


@kind("series")
@store_argument
@junction_option
@select_option
def series(store: str, select: Words, junction: str | None) -> "Figure":
    """Flows, queues and speeds against time, in one case."""
    from arzsim.figures.time_series import time_series_figure

    return time_series_figure(_one_case(store, select), junction)


@kind("space-time")
@_source
@_roads
@select_option
@click.option(
    "--day",
    "days",
    multiple=True,
    metavar="YYYY-MM-DD",
    help="A site's day. Give two for all days between them.  [default: the slowest]",
)
def space_time(source: str, select: Words, roads: Words, days: Words) -> "Figure":
    """Density and speed over time and position, in one case or at a site.

    A store without fields is drawn from its detectors, if its study names three or more.
    """
    from arzsim.figures.detector_maps import case_map_figure, site_map_figure

    if (site := _site(source, road=roads, select=select)) is not None:
        return site_map_figure(site, days)
    if days:
        raise InputError("--day is for a site. Choose a store's case with --select")
    return case_map_figure(_one_case(source, select), roads)


@kind("fundamental")
@_source
@_roads
@select_option
def fundamental(source: str, select: Words, roads: Words) -> "Figure":
    """Each road's flow and speed against density, with any recorded cells.

    A site has no such curves, and gets the figure of `flow-density`.
    """
    from arzsim.analysis.axes import study_of
    from arzsim.analysis.selection import choose_roads, recorded_fields
    from arzsim.figures.flow_density import flow_density_figure
    from arzsim.figures.fundamental import fundamental_figure

    if (site := _site(source, road=roads, select=select)) is not None:
        return flow_density_figure(site)
    case = _one_case(source, select).cases
    names = choose_roads(case, roads)
    fields = recorded_fields(source, case, names) if study_of(case).cell_centres else {}
    return fundamental_figure(case, names, fields)


@kind("flow-density")
@_source
@click.option(
    "--detector",
    "detectors",
    multiple=True,
    metavar="NAME",
    help="Repeat it for more.  [default: the two with most breakdowns between them]",
)
@_upstream
@_downstream
@_threshold
@select_option
def flow_density(source: str, select: Words, detectors: Words, **options: Any) -> "Figure":
    """A detector's flow against density, before and after breakdown."""
    from arzsim.figures.flow_density import flow_density_figure
    from arzsim.figures.slices import fixed_values

    if (site := _site(source, select=select)) is not None:
        return flow_density_figure(site, detectors, **options)
    recorded = _one_case(source, select)
    notes = fixed_values(recorded.cases)
    return flow_density_figure(recorded.required_detectors(), detectors, notes, **options)


@kind("breakdown-probability")
@_source
@click.option("--by", metavar="AXIS", help="A curve for each value.  [default: the first free]")
@click.option(
    "--over",
    multiple=True,
    metavar="AXIS",
    help="An axis whose cases count together.  [default: those of seeds and of days]",
)
@_upstream
@_downstream
@_threshold
@select_option
def breakdown_probability(
    source: str, select: Words, by: str | None, over: Words, **options: Any
) -> "Figure":
    """The chance of a breakdown against flow, over seeds or days."""
    from arzsim.figures.probability import probability_figure, store_probability_figure

    if (site := _site(source, select=select, by=by, over=over)) is not None:
        return probability_figure(site, [], **options)
    return store_probability_figure(source, open_selected(source, select), by, over, **options)


@kind("misfit")
@store_argument
@click.option("--observed", required=True, metavar="SITE.nc", help="A file from `arzsim observe`.")
@select_option
def misfit(store: str, observed: str, select: Words) -> "Figure":
    """Measured and simulated speed side by side, in one case."""
    from arzsim.figures.misfit import misfit_figure
    from arzsim.sites.reading import open_site

    return misfit_figure(_one_case(store, select).required_detectors(), open_site(observed))
