"""The commands that take a study: run and check."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from arzsim.commands.rules import rules_option
from arzsim.errors import InputError, RunError

if TYPE_CHECKING:
    from arzsim.study.core import Study

study_argument = click.argument("study", type=click.Path(path_type=Path))
settings_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="PATH=VALUE",
    help="Change a setting of the study, such as merge.priority=0.7. May be repeated.",
)

_PLACES = (
    click.option(
        "--workers", type=int, metavar="N", help="Local workers.  [default: one per core]"
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="A running Dask scheduler, or its scheduler file."
    ),
    click.option(
        "--cluster", metavar="FILE", help="A cluster file: compute in jobs of Slurm or the like."
    ),
)


def place_options(command: Callable[..., None]) -> Callable[..., None]:
    """The options that say where to compute."""
    for option in reversed(_PLACES):
        command = option(command)
    return command


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as stop:
        cause = str(stop) or "SIGINT"
        raise RunError(f"Stopped by {cause}. The same command goes on from here.") from None


@click.command()
@study_argument
@click.option("-o", "--output", metavar="STORE", help="The store.  [default: results/NAME.zarr]")
@settings_option
@rules_option
@place_options
@click.option("--overwrite", is_flag=True, help="Replace a store that does not fit the study.")
@click.option("--set-aside", is_flag=True, help="Rename a store that does not fit the study.")
def run(
    study: Path,
    output: str | None,
    settings: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    cluster: str | None,
    overwrite: bool,
    set_aside: bool,
) -> None:
    """Compute the cases of a study that its store lacks.

    The same command resumes a run that was stopped, and extends a store whose study has grown.
    """
    with resumable():
        from arzsim.sweep.clusters import choose_place
        from arzsim.sweep.driver import conflict_policy, fill_store
        from arzsim.sweep.progress import Reporter

        loaded = load_with(study, settings)
        summary = fill_store(
            loaded,
            output or Path("results", f"{loaded.name}.zarr"),
            choose_place(workers, scheduler, cluster),
            conflict_policy(overwrite, set_aside),
            Reporter(enabled=True),
        )
    if summary.invalid or summary.failed:
        raise click.exceptions.Exit(3)


@click.command()
@study_argument
@settings_option
@rules_option
def check(study: Path, settings: tuple[str, ...]) -> None:
    """Validate a study; estimate its time and the size of its store."""
    from arzsim import sweep
    from arzsim.rules.ready import ready_rules

    loaded = load_with(study, settings)
    ready_rules(loaded.user_rules)
    click.echo(sweep.check(loaded))


def load_with(study: Path, settings: tuple[str, ...]) -> "Study":
    from arzsim.study import load_study

    overrides = {}
    for setting in settings:
        path, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or not path:
            raise InputError(f"--set {setting}: write PATH=VALUE, such as merge.priority=0.7.")
        if path in overrides:
            raise InputError(f"--set gives {path} twice.")
        overrides[path] = value
    return load_study(study, overrides)
