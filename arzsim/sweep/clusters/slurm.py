"""Slurm, which is also asked how its jobs are doing."""

import os
import re
import shlex
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from arzsim.sweep.clusters.commands import call
from arzsim.sweep.clusters.systems import Commands, JobId, System

_ENDED = "BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT"
# For sbatch, these variables beat the job script. Each is left out if the script has its option.
_OPTION_OF = {
    "SBATCH_ACCOUNT": "-A|--account",
    "SBATCH_CLUSTERS": "-M|--cluster",
    "SLURM_CLUSTERS": "-M|--cluster",
    "SBATCH_CONSTRAINT": "-C|--constraint",
    "SBATCH_ERROR": "-e|--error",
    "SBATCH_JOB_NAME": "-J|--job-name",
    "SBATCH_MEM_PER_CPU": "--mem",
    "SBATCH_MEM_PER_GPU": "--mem",
    "SBATCH_MEM_PER_NODE": "--mem",
    "SBATCH_OUTPUT": "-o|--output",
    "SBATCH_PARTITION": "-p|--partition",
    "SBATCH_QOS": "-q|--qos",
    "SBATCH_RESERVATION": "--reservation",
    "SBATCH_TIMELIMIT": "-t|--time",
}
_NEVER_FOR_SBATCH = ("SBATCH_WAIT", "SBATCH_ARRAY_INX")  # it would not return; one job, many ids


class Slurm(System):
    def submit(self, job: Any, tag: str) -> JobId:
        shebang, _, rest = job.job_script().partition("\n")
        script = f"{shebang}\n#SBATCH --comment={tag}\n{rest}"  # a later one of the user's wins
        command = [*shlex.split(job.submit_command), "--parsable"]
        output = self._call_with_file(command, script, environment=_sbatch_environment(script))
        return self._job_id(command[0], output)

    def cancel_commands(self, job: Any, ids: Collection[JobId]) -> Commands:
        commands = {}
        for cluster in sorted({each.cluster for each in ids}):
            group = tuple(sorted(each for each in ids if each.cluster == cluster))
            commands[group] = ["scancel", *_on(cluster), *(each.number for each in group)]
        return commands

    def states(self, ids: Collection[JobId]) -> dict[JobId, str]:
        return {
            job_id: f"{state.lower()}: {reason or None}".removesuffix(": None")
            for job_id, state, reason in self._queue({each.cluster for each in ids}, "%r")
            if job_id in ids
        }

    def tagged(self, job: Any, tag: str) -> list[JobId]:
        script = job.job_script()
        environment = _sbatch_environment(script)
        named = re.findall(r"^#SBATCH.*\s(?:-M\s*|--clusters?[=\s]+)(\S+)", script, re.MULTILINE)
        names = environment.get("SBATCH_CLUSTERS") or environment.get("SLURM_CLUSTERS")
        names = named[-1].strip("'\"") if named else names
        clusters = (names or "").split(",")
        return [job_id for job_id, _, comment in self._queue(clusters, "%k") if comment == tag]

    def _queue(self, clusters: Iterable[str], field: str) -> Iterator[tuple[JobId, str, str]]:
        """The id, the state and one more field of each of this user's unfinished jobs."""
        options = ["--noheader", "--all", "--states=all", f"--user={_user()}"]
        for cluster in clusters:
            command = ["squeue", *_on(cluster), *options, f"--format=%i %T {field}"]
            for line in call(command, self._say, environment=self._environment()).splitlines():
                first, second, rest = [*line.strip().split(maxsplit=2), "", "", ""][:3]
                if first == "CLUSTER:":
                    cluster = cluster and second  # tells apart those of `--clusters=all`
                elif second and not re.fullmatch(_ENDED, second):
                    yield JobId(first, cluster), second, rest

    def _environment(self) -> dict[str, str]:
        """Without the variables that filter which jobs are listed or cancelled."""
        filters = ("SQUEUE_", "SCANCEL_")
        return {name: text for name, text in os.environ.items() if not name.startswith(filters)}


def _on(cluster: str) -> list[str]:
    return ["-M", cluster] if cluster else []


def _sbatch_environment(script: str) -> dict[str, str]:
    unwanted = {*_NEVER_FOR_SBATCH} | {
        name
        for name, option in _OPTION_OF.items()
        if re.search(rf"^#SBATCH(.*\s|\s)({option})", script, re.MULTILINE)
    }
    return {name: text for name, text in os.environ.items() if name not in unwanted}


def _user() -> str:
    """By the process's owner: $USER and $LOGNAME may name somebody else."""
    import pwd

    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return str(os.getuid())
