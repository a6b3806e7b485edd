"""The commands that take a store: show, export and verify."""

import click

from arzsim.commands.rules import rules_option


@click.command()
@click.argument("store")
def show(store: str) -> None:
    """Say what a store holds, how far it is, and which cases failed; or describe a site."""
    from arzsim.store import show

    click.echo(show(store))


@click.command()
@click.argument("store")
@click.argument("out")
def export(store: str, out: str) -> None:
    """Write a store as OUT.csv, one row per case, or as OUT.nc."""
    from arzsim.store import export

    export(store, out)


@click.command()
@click.argument("store")
@click.option("--sample", default=100, show_default=True, help="How many cases to recompute.")
@click.option("--seed", default=0, show_default=True, help="Chooses the cases.")
@rules_option
def verify(store: str, sample: int, seed: int) -> None:
    """Recompute a sample of cases from the store alone, and compare.

    The exit status is 1 if anything differs.
    """
    from arzsim.sweep import verify

    verdict = verify(store, sample=sample, seed=seed)
    click.echo(verdict)
    if not verdict:
        raise click.exceptions.Exit(1)
