"""`arzsim plot KIND`: what every kind of figure has in common. The kinds register themselves."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from arzsim.commands.local import local_dask
from arzsim.commands.options import store_argument
from arzsim.commands.output import check_suffix, write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["kind", "plot", "store_argument"]


@click.group()
def plot() -> None:
    """Draw a figure as PDF, PNG or SVG, without simulating.

    An axis that a figure does not show, and that --select does not fix, is fixed at `none` or
    else at its middle value. A line below the figure says so.
    """


def kind(name: str) -> Callable[[Callable[..., "Figure"]], click.Command]:
    """Make a function that returns a figure the command `arzsim plot NAME … -o FILE`."""

    def register(draw: Callable[..., "Figure"]) -> click.Command:
        @plot.command(name)
        @click.option(
            "-o",
            "--output",
            "outputs",
            type=click.Path(dir_okay=False, path_type=Path),
            multiple=True,
            required=True,
            help="A .pdf, .png or .svg file. Repeat it for several formats.",
        )
        @functools.wraps(draw)
        def command(outputs: tuple[Path, ...], **arguments: Any) -> None:
            from arzsim.figures import style

            formats = [check_suffix(path, style.FORMATS) for path in outputs]
            with local_dask(), style.styled():
                figure = draw(**arguments)
                for path, file_format in zip(outputs, formats, strict=True):
                    write_file(path, style.render(figure, file_format))

        return command

    return register
