"""The options that `analyze`, `plot` and `report` share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    import xarray as xr

    from arzsim.store import StoreLike

store_argument = click.argument("store")  # text, since Path would mangle a URL
select_option = click.option(
    "--select",
    multiple=True,
    metavar="AXIS=VALUE",
    help="Keep only this value of an axis. Repeat it for other axes.",
)
along_option = click.option(
    "--along",
    metavar="AXIS",
    help="The axis along which demand rises.  [default: the one that varies a demand]",
)
over_option = click.option(
    "--over", metavar="AXIS", help="The priority axis or the sample axis, if there are several."
)
junction_option = click.option("--junction", metavar="NAME", help="[default: the first merge]")


def open_selected(store: "StoreLike", select: Sequence[str]) -> "xr.Dataset":
    from arzsim.analysis.selection import select as selected
    from arzsim.store import open_results

    return selected(open_results(store), select)
