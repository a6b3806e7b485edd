"""Asks each batch system for a job's cores, memory and time in its own terms.

dask-jobqueue passes the time on as it is typed, and for some systems leaves out the rest.
"""

import itertools
import math
import re
from collections.abc import Mapping
from typing import Any

from arzsim.files.units import TIME, parse_unit

# Keys that a kind takes besides the options of its dask-jobqueue job.
EXTRA_KEYS = {"sge": ["parallel_environment"], "htcondor": ["walltime"]}

_SGE_SLOTS = re.compile(r"(?:^|\s)-pe\s+\S+\s+(\S+)")
_SGE_WHOLE_HOST = re.compile(r"\b(excl|slots|num_proc|cpu)")
_CONDOR_SCHEDULER = ("-name", "-n", "-remote", "-r", "-pool")


def missing_keys(kind: str, values: Mapping[str, Any]) -> dict[str, str]:
    """What only the site knows, by key, with advice."""
    directives = values.get("job_extra_directives")
    if directives and isinstance(directives, dict) != (kind == "htcondor"):
        example = "{Requirements: ...}" if kind == "htcondor" else "a list of directives"
        return {"job_extra_directives": f"must be {example} for {kind}."}
    if kind == "sge":
        return _missing_for_sge(values, " ".join(map(str, directives or [])))
    if kind == "oar" and not values.get("memory_per_core_property_name"):
        return {
            "memory_per_core_property_name": "is needed to ask OAR for memory. Give the property "
            "that `oarnodes` shows for the memory of a core, such as memcore, or not_applicable."
        }
    if kind == "htcondor" and "walltime" in values and not _seconds(values["walltime"]):
        return {"walltime": "give it as 01:00:00, or with a unit."}
    return {}


def _missing_for_sge(values: Mapping[str, Any], directives: str) -> dict[str, str]:
    cores = values["cores"]
    if slots := _SGE_SLOTS.search(directives):
        if slots[1].isdecimal() and int(slots[1]) < cores:
            return {"job_extra_directives": f"asks for fewer slots than the {cores} cores."}
        return {}
    asked = _SGE_WHOLE_HOST.search(f"{values.get('resource_spec')} {directives}")
    if cores == 1 or asked or values.get("parallel_environment"):
        return {}
    return {
        "parallel_environment": f"is needed to ask SGE for {cores} slots. Give one that keeps a "
        "job on one host, such as smp; `qconf -spl` lists them."
    }


def asked_for(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a dask-jobqueue job that asks for all that these options say."""
    options = dict(options)
    cores, megabytes = options["cores"], math.ceil(options["memory"] / 2**20)
    directives = options["job_extra_directives"]
    seconds = _seconds(options.get("walltime"))
    if seconds and kind == "lsf":
        options["walltime"] = "{}:{:02}".format(*divmod(math.ceil(seconds / 60), 60))
    elif seconds:
        options["walltime"] = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    if kind == "sge":
        first = ["-S /bin/bash"]  # many queues ignore the script's first line, and run csh
        typed = " ".join(map(str, directives))
        environment = options.pop("parallel_environment", None)
        if environment and not _SGE_SLOTS.search(typed):
            first.append(f"-pe {environment} {cores}")
        if not re.search("mem|rss|h_data", f"{options.get('resource_spec')} {typed}"):
            first.append(f"-l mem_free={math.ceil(megabytes / cores)}M")  # counts for each slot
        options["job_extra_directives"] = [*first, *directives]
    elif kind == "moab":  # `select`, the default, is PBS Pro's
        options.setdefault("resource_spec", f"nodes=1:ppn={cores},mem={megabytes}mb")
    elif kind == "oar":
        log = f"{options['log_directory']}/{options['job_name']}-%jobid%"
        options["job_extra_directives"] = [f"-O {log}.out", f"-E {log}.err", *directives]
    elif kind == "htcondor":
        options.pop("walltime", None)
        options.setdefault("disk", "1 GB")
        limit = f"JobStatus == 2 && time() - EnteredCurrentStatus > {seconds}"
        first_lines = {"periodic_remove": limit} if seconds else {}
        options["job_extra_directives"] = first_lines | dict(directives)
        scheduler = _condor_scheduler(options.get("submit_command_extra", []))
        options["cancel_command_extra"] = options.get("cancel_command_extra") or scheduler
    return options


def _condor_scheduler(arguments: list[str]) -> list[str]:
    """The arguments that send condor_rm where these send condor_submit."""
    found = []
    for flag, value in itertools.pairwise(arguments):
        if flag in _CONDOR_SCHEDULER:
            found += ["-pool" if flag == "-pool" else "-name", value]
    return found


def _seconds(walltime: Any) -> int | None:
    """Of 01:30:00, 2-00:00:00 or 90 min. Other forms mean different things to each system."""
    text = str(walltime).strip()
    if match := re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,6}):(\d\d?):(\d\d?)", text):
        days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?([A-Za-z]+)", text)
    if match and (unit := parse_unit(match[2])) and unit.measures(TIME):
        return round(float(match[1]) * float(unit.factor * 3600))
    return None
