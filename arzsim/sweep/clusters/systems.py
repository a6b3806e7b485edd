"""How each batch system takes and cancels a job.

dask-jobqueue only writes the job script. It would take the first digits that a submission prints
for the job's id, be they of a site's banner, and cancel that id on the default cluster.
"""

import re
import shlex
import tempfile
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NamedTuple

from arzsim.errors import RunError
from arzsim.sweep.clusters.commands import CommandError, call

# For each kind: a line of a submission's output that holds the id, and the command that lists jobs.
_KINDS = {
    "slurm": (r"(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?", "squeue"),
    "pbs": (r"(\d+(?:\.[\w.@:-]+)?)", "qstat"),
    "moab": (r"((?:[\w-]+\.)?\d+(?:\.[\w.-]+)?)", "showq"),
    "sge": (r"(?:Your job )?(\d+)(?: \(.*\) has been submitted\.?)?", "qstat"),
    "lsf": (r"Job <(\d+)> is submitted.*", "bjobs -p"),
    "oar": (r"OAR_JOB_ID=(\d+)", "oarstat -u"),
    "htcondor": (r"\d+ job\(s\) submitted to cluster (\d+)\.?", "condor_q -analyze"),
}
# How they refuse to cancel a job that has ended.
_GONE = re.compile(
    r"invalid job|unknown job|no matching job|not exist|not found|(n't|not) (find|locate)"
    r"|already|has finished|invalid for state",
    re.IGNORECASE,
)


class JobId(NamedTuple):
    number: str
    cluster: str = ""  # if it is not the default one

    def __str__(self) -> str:
        return f"{self.number} on {self.cluster}" if self.cluster else self.number


Commands = dict[tuple[JobId, ...], list[str]]  # by the jobs that each acts on


class System:
    """`job` is always one of dask-jobqueue. Commands that fail raise CommandError."""

    def __init__(self, kind: str, say: Callable[[str], None]) -> None:
        self._id_line, self.listing_command = _KINDS[kind]
        self._kind, self._say = kind, say

    def submit(self, job: Any, tag: str) -> JobId:
        """By `tag`, a system may later find the run's jobs, even one whose id got lost."""
        script, command = job.job_script(), shlex.split(job.submit_command)
        if self._kind == "oar":  # it would read a script's file only as the job starts
            lines = script.splitlines(keepends=True)
            options = [line.removeprefix("#OAR ") for line in lines if line.startswith("#OAR ")]
            body = "".join(line for line in lines if not line.startswith("#"))
            output = call([*command, *shlex.split("".join(options)), body], self._say)
        elif getattr(job, "use_stdin", False):
            output = call(command, self._say, stdin=script)
        else:
            output = self._call_with_file(command, script)
        found = self._job_id(command[0], output)
        return JobId(f"{found.number}.0") if self._kind == "htcondor" else found

    def cancel(self, job: Any, ids: set[JobId]) -> None:
        """Takes out of `ids` those that are cancelled, or had ended."""
        errors = []
        for group, command in self.cancel_commands(job, ids).items():
            try:
                call(command, self._say, environment=self._environment())
            except CommandError as error:
                if error.is_passing:
                    raise
                if not _GONE.search(error.cause):
                    errors.append(error)
                    continue
            ids.difference_update(group)
        if errors:
            raise errors[0]

    def cancel_commands(self, job: Any, ids: Collection[JobId]) -> Commands:
        return {(each,): [*shlex.split(job.cancel_command), each.number] for each in sorted(ids)}

    def states(self, ids: Collection[JobId]) -> dict[JobId, str] | None:
        """Those that have not ended, such as "pending: Priority". None if it cannot be asked."""
        return None

    def tagged(self, job: Any, tag: str) -> list[JobId] | None:
        """The unfinished jobs that were submitted with this tag. None if it cannot be asked."""
        return None

    def _environment(self) -> dict[str, str] | None:
        return None

    def _call_with_file(self, command: list[str], script: str, **options: Any) -> str:
        with tempfile.TemporaryDirectory(prefix="arzsim-") as directory:
            file = Path(directory, "arzsim.sh")
            file.write_text(script, encoding="utf-8")
            return call([*command, str(file)], self._say, **options)

    def _job_id(self, program: str, output: str) -> JobId:
        for line in reversed(output.splitlines()):
            if match := re.fullmatch(self._id_line, line.strip()):
                return JobId(*match.groups(""))
        raise RunError(
            f"`{program}` reported success, but no job id. If `{self.listing_command}` shows a "
            f"job of this run, cancel it. `{program}` printed: {output.strip() or 'nothing'}"
        )
