"""The `arzsim` command: gathers the subcommands and turns errors into exit statuses."""

from typing import Any

import click

from arzsim.commands import (  # noqa: F401 (importing plot_* registers the kinds of figure)
    analyze,
    corridor,
    observe,
    optimize,
    plot,
    plot_paper,
    plot_records,
    plot_results,
    plot_studies,
    project,
    robustness,
    stores,
    sweeps,
)
from arzsim.errors import InputError, RunError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (InputError, RunError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="arzsim", prog_name="arzsim")
def main() -> None:
    """Sweep the Aw-Rascle-Zhang traffic model over road networks, and analyse the results.

    Exit status: 0 done; 1 could not finish; 2 bad input, nothing changed; 3 finished, but some
    case is invalid or failed.
    """


main.add_command(sweeps.run)
main.add_command(sweeps.check)
main.add_command(stores.show)
main.add_command(stores.export)
main.add_command(stores.verify)
main.add_command(analyze.analyze)
main.add_command(plot.plot)
main.add_command(analyze.report)
main.add_command(robustness.robustness)
main.add_command(observe.observe)
main.add_command(corridor.corridor)
main.add_command(optimize.optimize)
main.add_command(project.init)
main.add_command(project.schema)
