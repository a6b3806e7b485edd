"""The cluster file: which batch system, how many jobs, and dask-jobqueue's options for a job."""

import inspect
import shlex
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask
import dask_jobqueue
from dask.utils import parse_bytes
from distributed import Scheduler

from arzsim.errors import InputError
from arzsim.files.problems import Location, Problems, suggestion
from arzsim.files.yaml_file import read_keys
from arzsim.sweep.clusters.resources import EXTRA_KEYS, asked_for, missing_keys

_KINDS: dict[str, Any] = {
    "slurm": dask_jobqueue.SLURMCluster,
    "pbs": dask_jobqueue.PBSCluster,
    "sge": dask_jobqueue.SGECluster,
    "lsf": dask_jobqueue.LSFCluster,
    "oar": dask_jobqueue.OARCluster,
    "moab": dask_jobqueue.MoabCluster,
    "htcondor": dask_jobqueue.HTCondorCluster,
}
_OWN_KEYS = ("kind", "jobs", "tls", "scheduler_options")
# Set by arzsim, or renamed by dask-jobqueue.
_NOT_OFFERED = {"self", "scheduler", "name", "protocol", "security", "config_name"} | {
    "extra",
    "job_extra",
    "env_extra",
    "header_skip",
}
_ALWAYS_TEXT = {"queue", "account", "project", "walltime", "job_name", "memory", "log_directory"}
_LISTS = {
    "worker_extra_args",
    "job_extra_directives",
    "job_script_prologue",
    "job_directives_skip",
    "submit_command_extra",
    "cancel_command_extra",
}
# Options that dask-jobqueue would look up itself, but that bear on what arzsim asks for.
_LOOKED_AT = (
    "walltime",
    "resource_spec",
    "memory_per_core_property_name",
    "disk",
    "submit_command_extra",
    "cancel_command_extra",
)
_WORDS = {"true": True, "false": False, "yes": True, "no": False, "null": None, "~": None, "": None}
_MOST_JOBS = 10_000
_LEAST_MEMORY = 300e6  # bytes that a worker process takes before it computes anything


@dataclass(frozen=True)
class ClusterFile:
    path: Path
    kind: str
    fewest_jobs: int
    most_jobs: int
    tls: bool
    scheduler_options: Mapping[str, Any]
    job_options: Mapping[str, Any]

    @property
    def cores(self) -> int:
        """Of one job."""
        return self.job_options["cores"]

    @property
    def logs(self) -> Path:
        return Path(self.job_options["log_directory"])

    def job(
        self,
        scheduler: str,
        name: str,
        arguments: Sequence[str],
        prologue: Sequence[str] = (),
        **changes: Any,
    ) -> Any:
        """A job of dask-jobqueue, with these arguments and lines before the user's own."""
        options = asked_for(self.kind, self.job_options) | changes
        options["worker_extra_args"] = [*arguments, *options["worker_extra_args"]]
        options["job_script_prologue"] = [*prologue, *options["job_script_prologue"]]
        return _KINDS[self.kind].job_cls(scheduler, name=name, **options)


def read_cluster_file(path: Path) -> ClusterFile:
    problems = Problems()
    document = read_keys(path, "kind: slurm", problems)
    given = {key.lower().replace("-", "_"): (key, value) for key, value in document.items()}
    values = {key: _typed(key, value) for key, (_, value) in given.items()}
    values["kind"] = str(values.get("kind")).lower()
    values = _defaults(values) | {key: value for key, value in values.items() if value is not None}
    for key, advice in _mistakes(values).items():
        name, value = given.get(key, (key, None))
        problems.add(document.places.get(name, Location(str(path))), name, value, advice)
    if problems:
        raise problems.error()
    settings = _settings(path, values)
    _require_submission(settings)
    return settings


def _typed(key: str, value: Any) -> Any:
    """The reader leaves every value as text."""
    if isinstance(value, dict):
        return {name: _typed(name, each) for name, each in value.items()}
    if isinstance(value, list):
        return list(value)
    if value.lower() in _WORDS:
        return _WORDS[value.lower()]
    if key in _LISTS:
        return [value]
    is_number = value.isascii() and value.isdigit() and len(value) < 20
    return int(value) if is_number and key not in _ALWAYS_TEXT else value


def _defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    """What Dask's configuration says for this batch system, and else what suits arzsim."""

    def configured(key: str, otherwise: Any = None) -> Any:
        known = values["kind"] in _KINDS
        return (known and dask.config.get(f"jobqueue.{values['kind']}.{key}", None)) or otherwise

    cores = values.get("cores") or configured("cores")
    return {key: configured(key) for key in _LOOKED_AT if configured(key)} | {
        "jobs": 1,
        "tls": True,
        "cores": cores,
        "memory": configured("memory"),
        "processes": configured("processes", cores),
        "interface": configured("interface"),
        "python": configured("python", shlex.quote(sys.executable)),
        "job_name": "arzsim",
        "log_directory": configured("log_directory", "arzsim-logs"),
        "worker_extra_args": configured("worker_extra_args", []),
        "job_extra_directives": configured("job_extra_directives", []),
        "job_script_prologue": configured("job_script_prologue", []),
        "scheduler_options": configured("scheduler_options", {}),
    }


def _mistakes(values: Mapping[str, Any]) -> dict[str, str]:
    if values["kind"] not in _KINDS:
        return {"kind": f"must name the batch system. {suggestion(values['kind'], _KINDS)}"}
    kind = values["kind"]
    job_classes = _KINDS[kind].job_cls.__mro__[:-2]
    keys = [*_OWN_KEYS, *EXTRA_KEYS.get(kind, []), *_parameters(*job_classes)]
    found = {key: f"is no option. {suggestion(key, keys)}" for key in values if key not in keys}
    if not _job_range(values["jobs"]):
        found["jobs"] = f"must be from 1 to {_MOST_JOBS:,}, or like {{minimum: 0, maximum: 20}}."
    if not isinstance(values["tls"], bool):
        found["tls"] = "must be true or false."
    options = values["scheduler_options"]
    if not isinstance(options, dict):
        found["scheduler_options"] = "must be a mapping, such as {host: login1}."
    elif strange := sorted(options.keys() - (known := _parameters(Scheduler))):
        found["scheduler_options"] = f"has no option {strange[0]}. {suggestion(strange[0], known)}"
    cores, processes = values["cores"], values["processes"]
    if not _is_count(cores):
        found["cores"] = "give the number of cores of one job, such as `cores: 8`."
    elif not _is_count(processes) or cores % processes:
        found["processes"] = f"must divide the {cores} cores of a job."
    elif _bytes(values["memory"]) < processes * _LEAST_MEMORY:
        found["memory"] = f"give the memory of one job with its unit, such as `{2 * cores} GB`."
    if _is_count(cores):
        found |= missing_keys(kind, values)
    if len(str(values["log_directory"]).split()) != 1:
        found["log_directory"] = "batch systems take no spaces here. A relative path will do."
    return found


def _parameters(*classes: type) -> list[str]:
    named = (
        name
        for each in classes
        for name, parameter in inspect.signature(each).parameters.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    )
    return sorted(set(named) - _NOT_OFFERED)


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 1


def _bytes(memory: Any) -> int:
    try:
        return parse_bytes(str(memory).replace(",", "."))
    except ValueError:
        return 0


def _job_range(jobs: Any) -> tuple[int, int] | None:
    most: Any
    if isinstance(jobs, dict) and jobs.keys() <= {"minimum", "maximum"}:
        fewest, most = jobs.get("minimum", 0), jobs.get("maximum")
    else:
        fewest = most = jobs
    valid = type(fewest) is int and _is_count(most) and fewest <= most <= _MOST_JOBS
    return (fewest, most) if valid else None


def _settings(path: Path, values: Mapping[str, Any]) -> ClusterFile:
    scheduler_options = dict(values["scheduler_options"])
    if values["interface"] and "host" not in scheduler_options:
        scheduler_options.setdefault("interface", values["interface"])
    job_options = {key: value for key, value in values.items() if key not in _OWN_KEYS}
    job_options["memory"] = _bytes(values["memory"])
    job_options["log_directory"] = str(Path(values["log_directory"]).expanduser())
    jobs = _job_range(values["jobs"])
    assert jobs
    return ClusterFile(path, values["kind"], *jobs, values["tls"], scheduler_options, job_options)


def _require_submission(settings: ClusterFile) -> None:
    """Find out now, before a store is touched, whether a job could be made and submitted."""
    try:
        # A job creates its log directory as soon as it is made.
        job = settings.job("tls://scheduler:8786", "trial", [], log_directory=".")
        job.job_script()
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(
            f"{settings.path}: dask-jobqueue refuses these options: {error}"
        ) from error
    command = shlex.split(job.submit_command)[0]
    if not shutil.which(command):
        raise InputError(
            f"{settings.path} asks for {settings.kind}, but this machine has no `{command}`. "
            "Run arzsim where jobs are submitted, such as on the cluster's login node."
        )
