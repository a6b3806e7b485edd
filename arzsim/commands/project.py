"""`arzsim init` and `arzsim schema`: set up a folder to write studies in."""

import shlex
from pathlib import Path

import click


@click.command()
@click.argument("directory", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def init(directory: Path) -> None:
    """Lay out the workflow and the example studies in DIR.

    Files that are already there stay as they are.
    """
    from arzsim.workflow.template import lay_out

    written, kept = lay_out(directory)
    for file in kept:
        click.echo(f"Kept your {file}, which differs from the one that arzsim ships.", err=True)
    click.echo(
        f"Wrote {len(written)} file{'' if len(written) == 1 else 's'}. "
        f"To run the workflow: cd {shlex.quote(str(directory))} && snakemake",
        err=True,
    )


@click.command()
def schema() -> None:
    """Print the JSON Schema of the study file, for editors."""
    from arzsim.workflow.template import schema_text

    click.echo(schema_text(), nl=False)
