"""`arzsim corridor`."""

from pathlib import Path

import click

_LISTS = ("--day", "--hold-out", "--detectors")


class _WithLists(click.Command):
    """Lets several values follow one flag, where click wants the flag before each."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        flag = None
        for word in args:
            if word.startswith("-") and not word[1:2].isdigit():
                flag = name if (name := word.partition("=")[0]) in _LISTS else None
            elif word.lower().endswith(".nc"):
                flag = None
            elif flag and spread[-1] != flag:
                spread.append(flag)
            spread.append(word)
        return super().parse_args(ctx, spread)


@click.command(cls=_WithLists)
@click.argument("site", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    required=True,
    metavar="STUDY.yaml",
    help="The study. Its profiles go beside it, into STUDY_profiles.csv.",
)
@click.option("--day", multiple=True, metavar="DATE...", help="The days to fit, as in 2026-04-13.")
@click.option("--hold-out", multiple=True, metavar="DATE...", help="Days that are not fitted.")
@click.option("--from", "start", metavar="HH:MM", help="[default: the start of the day]")
@click.option("--to", "end", metavar="HH:MM", help="[default: the end of the day]")
@click.option("--detectors", multiple=True, metavar="NAME...", help="[default: all sound ones]")
@click.option("--overwrite", is_flag=True, help="Replace a study that differs.")
def corridor(
    site: Path,
    output: Path,
    day: tuple[str, ...],
    hold_out: tuple[str, ...],
    start: str | None,
    end: str | None,
    detectors: tuple[str, ...],
    overwrite: bool,
) -> None:
    """Write a study that replays a site, ready for `run` and `optimize`."""
    from arzsim.sites import replay

    days, held_out = (" ".join(each).replace(",", " ").split() for each in (day, hold_out))
    replay.corridor(
        site, output, days, start, end, detectors=detectors, hold_out=held_out, overwrite=overwrite
    )
