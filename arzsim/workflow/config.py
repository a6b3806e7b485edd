"""Validates config/config.yaml: which studies the workflow runs, and where."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from arzsim.errors import InputError
from arzsim.files.problems import Mistake, Problems, closest, suggestion
from arzsim.files.yaml_file import read_keys
from arzsim.rules.loading import load_rules
from arzsim.sweep.clusters.cores import allotted_cores

# Snakemake reads braces in the name of a file as a wildcard, and has no way to escape them.
_NO_BRACES = str.maketrans("{}", "()")
_UNSET = (None, "", "~", "null")
_PLACES = ("workers", "scheduler", "cluster")


@dataclass(frozen=True)
class Config:
    studies: list[Path] = field(default_factory=list)
    rules: list[Path] = field(default_factory=list)
    paper_figures: bool = False
    consistency_problems: int = 0
    workers: int | None = None
    scheduler: str | None = None
    cluster: Path | None = None

    @property
    def studies_by_name(self) -> dict[str, Path]:
        """The study files, by the name that their results get."""
        return {_result_name(study): study for study in self.studies}

    def threads(self, workflow: Any) -> int:
        """The cores that a sweep asks of Snakemake, given its `workflow`."""
        if self.scheduler or self.cluster:
            return 1
        given = workflow.resource_settings
        # Locally -j stands for --cores, but Snakemake forgets that where a profile sets the cores.
        jobs = given.nodes if workflow.local_exec else None
        return min(filter(None, [self.workers, given.cores, jobs]), default=1)

    def where(self, cores: int) -> list[str]:
        """The options of `arzsim run` that say where to compute, and with which merge rules."""
        if self.scheduler:
            place = f"--scheduler={self.scheduler}"
        elif self.cluster:
            place = f"--cluster={self.cluster}"
        else:
            place = f"--workers={min(filter(None, [cores, self.workers, allotted_cores()]))}"
        return [place, *(f"--rules={file}" for file in self.rules)]


def read_config(config: Mapping[str, Any], file: str | None = None) -> Config:
    """The keys of a file, overridden by Snakemake's `config`. An empty key is unset.

    Loads the merge rules that it names.
    """
    problems = Problems()
    given = {**(read_keys(Path(file), "studies: [my.yaml]", problems) if file else {}), **config}
    if problems:
        raise problems.error()
    mistakes: list[str] = []
    values = {key: _read(key, given[key], mistakes) for key in given if given[key] not in _UNSET}
    if len(places := [key for key in _PLACES if key in values]) > 1:
        mistakes.append(f"{' and '.join(places)} each say where to compute; keep one")
    mistakes += _shared_names(values.get("studies") or [])
    if mistakes:
        heading = "in the workflow's configuration (config/config.yaml, or --config):"
        raise InputError("\n  ".join([heading, *mistakes]))
    settings = Config(**values)
    load_rules(settings.rules)
    return settings


def _read(key: str, value: Any, mistakes: list[str]) -> Any:
    def attempt(reader: Callable[[Any], Any], item: Any) -> Any:
        try:
            return reader(item)
        except Mistake as mistake:
            mistakes.append(f"{key}: {item!r}: {mistake}")
            return None

    if key in ("studies", "rules"):
        items = attempt(_list, [value] if key == "rules" and isinstance(value, str) else value)
        return [file for item in items or [] if (file := attempt(_file, item))]
    if key in _READERS:
        return attempt(_READERS[key], value)
    hint = suggestion(str(key), Config.__dataclass_fields__)
    mistakes.append(f"{key}: {value!r}: unknown key. {hint}")
    return None


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise Mistake("should be a valid list, such as [a, b]")
    return list(value)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise Mistake("should be an address or the path of a file")
    return value


def _file(value: Any) -> Path:
    if not isinstance(value, str | Path):
        raise Mistake("should be the path of a file")
    file = Path(value).expanduser()
    if file.is_file():
        return file
    nearby = {other.stem: other for other in sorted(Path("config").glob("*/*.y*ml"))}
    if file.suffix != ".py" and (close := closest(file.stem, list(nearby))):
        raise Mistake(f"no such file; did you mean {nearby[close]}?")
    raise Mistake("no such file; paths start at the folder of the Snakefile")


def _flag(value: Any) -> bool:
    word = str(value).lower()
    if word in ("true", "yes", "on", "t", "y", "1"):
        return True
    if word in ("false", "no", "off", "f", "n", "0"):
        return False
    raise Mistake("should be true or false")


def _whole(value: Any, least: int, most: int = 10**9) -> int:
    try:
        number = float(str(value))
    except ValueError:
        number = float("nan")
    if not (number.is_integer() and least <= number <= most):
        raise Mistake(f"should be a whole number greater than or equal to {least}, up to {most:,}")
    return int(number)


_READERS: dict[str, Callable[[Any], Any]] = {
    "paper_figures": _flag,
    "consistency_problems": lambda value: _whole(value, 0),
    "workers": lambda value: _whole(value, 1),
    "scheduler": _text,
    "cluster": _file,
}


def _result_name(study: Path) -> str:
    return study.stem.translate(_NO_BRACES)


def _shared_names(studies: list[Path]) -> list[str]:
    seen: dict[str, Path] = {}
    mistakes = []
    for study in studies:
        name = _result_name(study).casefold()  # as the file systems of macOS and Windows do
        if name in seen:
            mistakes.append(f"studies: {seen[name]} and {study} would share one store; rename one")
        seen[name] = study
    return mistakes
