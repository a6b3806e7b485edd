"""`arzsim observe`."""

from pathlib import Path
from typing import Any

import click

from arzsim.commands.local import local_dask
from arzsim.errors import InputError


def _pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict:
    pairs: dict[str, str] = {}
    for text in given:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or key in pairs:
            fix = f"{key} is given twice" if equals else f"write {option.metavar}"
            raise InputError(f"{option.opts[0]} {text}: {fix}.")
        pairs[key] = value
    return pairs


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("-o", "--output", type=click.Path(path_type=Path), required=True, help="SITE.nc")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="ROLE=HEADER",
    callback=_pairs,
    help="The column, by header or number, of time, date, detector, station, position, lane, "
    "flow, speed or observed.",
)
@click.option(
    "--unit",
    "units",
    multiple=True,
    metavar="ROLE=UNIT",
    callback=_pairs,
    help="As in speed=mph, position=km, flow=veh/h, or flow=veh for counts.",
)
@click.option(
    "--direction",
    type=click.Choice(["rising", "falling"]),
    help="The way of traffic along the positions.  [default: as the files say, or else rising]",
)
@click.option(
    "--where",
    multiple=True,
    metavar="HEADER=VALUE",
    callback=_pairs,
    help="Read only these rows, as in direction=N or lane=1,2,3.",
)
@click.option("--date", metavar="DATE", help="The day, where times have none.")
@click.option(
    "--date-order", type=click.Choice(["dmy", "mdy"]), help="Whether day or month comes first."
)
@click.option(
    "--stamps", type=click.Choice(["start", "end"]), help="What a time marks of its interval."
)
@click.option("--zone", metavar="NAME", help="The local time zone, such as Europe/Berlin.")
@click.option("--every", metavar="TIME", help="Join short intervals, as in 5min.")
@local_dask()
def observe(files: tuple[Path, ...], output: Path, **options: Any) -> None:
    """Read the detector files of one carriageway into a site.

    FILES are tables of flows and speeds, and perhaps one that lists the detectors' positions. It
    says what it took each column to be, and asks for what it cannot tell.
    """
    from arzsim.sites.observing import observe

    observe(files, output, **options)
    click.echo(f"Wrote {output}", err=True)
