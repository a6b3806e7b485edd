"""The files that `arzsim init` lays out: the repository's own workflow and studies."""

import json
from collections.abc import Iterator
from pathlib import Path

from arzsim.errors import InputError, RunError
from arzsim.study import json_schema

# pyproject.toml puts the same paths into the wheel.
_PARTS = ("Snakefile", "workflow", "profiles", "config", "results/README.md")


def schema_text() -> str:
    return json.dumps(json_schema(), indent=2) + "\n"


def _shipped() -> Iterator[tuple[Path, bytes]]:
    package = Path(__file__).parent.parent
    in_wheel = package / "project"
    root = in_wheel if in_wheel.is_dir() else package.parent
    for part in _PARTS:
        path = root / part
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if not file.is_dir():
                yield file.relative_to(root), file.read_bytes()


def lay_out(directory: Path) -> tuple[list[Path], list[Path]]:
    """Write what is missing. Returns the files written, and those kept although they differ."""
    files = {directory / name: content for name, content in _shipped()}
    files[directory / "config/study.schema.json"] = schema_text().encode()
    for folder in sorted({parent for file in files for parent in file.parents}):
        if _taken(folder) and not folder.is_dir():
            raise InputError(f"{folder} is a file, but the workflow needs a folder of that name.")

    written, kept = [], []
    try:
        for file, content in files.items():
            if not _taken(file):
                file.parent.mkdir(parents=True, exist_ok=True)
                with file.open("xb") as new:
                    new.write(content)
                written.append(file)
            elif not file.is_file() or file.read_bytes() != content:
                kept.append(file)
    except OSError as error:
        raise RunError(f"cannot write {file}: {error.strerror}") from error
    return written, kept


def _taken(path: Path) -> bool:
    return path.is_symlink() or path.exists()
