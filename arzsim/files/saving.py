"""Writing a file whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from arzsim.errors import InputError, RunError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of the path once it is complete."""
    if path.is_dir():
        raise InputError(f"{path} is a directory. Give the name of a file.")
    scratch = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise RunError(f"Cannot write {path}: {error.strerror or error}.") from error
