"""`--rules`, for every command that simulates."""

import click


def _load(_context: click.Context, _option: click.Parameter, files: tuple[str, ...]) -> None:
    if files:
        from arzsim.rules.loading import load_rules

        load_rules(files)


rules_option = click.option(
    "--rules",
    multiple=True,
    metavar="FILE.py",
    expose_value=False,
    callback=_load,
    help="A Python file with merge rules of your own. May be repeated.",
)
