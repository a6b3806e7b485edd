"""The kinds of `arzsim plot` that show the studies that ship with arzsim."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from arzsim.commands.options import junction_option, open_selected, select_option, store_argument
from arzsim.commands.plot import kind
from arzsim.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@kind("merge-rules")
@store_argument
@select_option
def merge_rules(store: str, select: tuple[str, ...]) -> "Figure":
    """Compare merge rules, and ARZ with LWR.

    STORE has axes that set simulation.model, the rule of its first merge, and a demand.
    """
    from arzsim.figures.merge_rules import merge_rules_figure

    return merge_rules_figure(open_selected(store, select))


@kind("hysteresis")
@store_argument
@junction_option
@select_option
def hysteresis(store: str, select: tuple[str, ...], junction: str | None) -> "Figure":
    """Outflow against a demand that rises and falls, in one case.

    STORE holds time series, and each road into the junction has a demand.
    """
    from arzsim.figures.hysteresis import hysteresis_figure
    from arzsim.figures.recorded import Recorded
    from arzsim.figures.slices import one_case

    case = one_case(open_selected(store, select))
    return hysteresis_figure(case, Recorded(store, case).series, junction)


@kind("control")
@store_argument
@select_option
def control(store: str, select: tuple[str, ...]) -> "Figure":
    """Time spent under metering and speed limits.

    STORE has the axes rate, gain and speed_limit, as the study rush_hour_control does.
    """
    from arzsim.figures.control import control_figure

    return control_figure(open_selected(store, select))


@kind("consistency")
@click.argument("results", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def consistency(results: Path) -> "Figure":
    """How far merge rules move their own junction states.

    RESULTS is the workflow's results/consistency.nc.
    """
    import xarray as xr

    from arzsim.figures.consistency import consistency_figure

    try:
        experiment = xr.load_dataset(results, engine="h5netcdf")[["share", "worst_move"]]
    except (OSError, KeyError) as error:
        raise InputError(f"{results} is not a result of the consistency experiment") from error
    return consistency_figure(experiment)
