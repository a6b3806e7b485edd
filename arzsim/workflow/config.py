"""Validates config/config.yaml: which studies the workflow runs, and where."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from arzsim.errors import InputError
from arzsim.files.problems import Problems, closest, suggestion
from arzsim.files.yaml_file import read_keys

# Snakemake reads braces in the name of a file as a wildcard, and has no way to escape them.
_NO_BRACES = str.maketrans("{}", "()")
_UNSET = (None, "", "~", "null")


def _existing(file: Path) -> Path:
    file = file.expanduser()
    if file.is_file():
        return file
    nearby = {other.stem: other for other in sorted(Path("config").glob("*/*.y*ml"))}
    if close := closest(file.stem, list(nearby)):
        raise ValueError(f"no such file; did you mean {nearby[close]}?")
    raise ValueError("no such file; paths start at the folder of the Snakefile")


def _result_name(study: Path) -> str:
    return study.stem.translate(_NO_BRACES)


def _named_apart(studies: list[Path]) -> list[Path]:
    seen: dict[str, Path] = {}
    for study in studies:
        name = _result_name(study).casefold()  # as the file systems of macOS and Windows do
        if name in seen:
            raise ValueError(f"{seen[name]} and {study} would share one store; rename one")
        seen[name] = study
    return studies


_File = Annotated[Path, AfterValidator(_existing)]


class Config(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    studies: Annotated[list[_File], AfterValidator(_named_apart)] = []
    paper_figures: bool = False
    consistency_problems: int = Field(default=0, ge=0, le=10**9)
    workers: int | None = Field(default=None, ge=1)
    scheduler: str | None = Field(default=None, min_length=1)
    cluster: _File | None = None

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if len(given := self._places()) > 1:
            raise ValueError(f"{' and '.join(given)} each say where to compute; keep one")
        return self

    def _places(self) -> dict[str, Any]:
        return self.model_dump(include={"workers", "scheduler", "cluster"}, exclude_none=True)

    @property
    def studies_by_name(self) -> dict[str, Path]:
        """The study files, by the name that their results get."""
        return {_result_name(study): study for study in self.studies}

    def where(self, cores: int) -> list[str]:
        """The options of `arzsim run` that say where to compute."""
        return [f"--{key}={value}" for key, value in (self._places() or {"workers": cores}).items()]


def read_config(config: Mapping[str, Any], file: str | None = None) -> Config:
    """The keys of a file, overridden by Snakemake's `config`. An empty key is unset."""
    problems = Problems()
    given = {**(read_keys(Path(file), "studies: [my.yaml]", problems) if file else {}), **config}
    if problems:
        raise problems.error()
    try:
        return Config.model_validate({key: given[key] for key in given if given[key] not in _UNSET})
    except ValidationError as error:
        raise InputError(_describe(error.errors())) from None


def _describe(problems: Iterable[ErrorDetails]) -> str:
    lines = ["in the workflow's configuration (config/config.yaml, or --config):"]
    for problem in problems:
        message = problem["msg"].removeprefix("Value error, ")
        if not problem["loc"]:
            lines.append(f"  {message}")
            continue
        key = str(problem["loc"][0])
        if problem["type"] == "extra_forbidden":
            message = f"unknown key. {suggestion(key, Config.model_fields)}"
        elif problem["type"] == "path_type":
            message = "should be the path of a file"
        lines.append(f"  {key}: {problem['input']!r}: {message}")
    return "\n".join(lines)
