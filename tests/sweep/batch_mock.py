"""Usage: batch_mock.py STATE PROGRAM ARGUMENT... Acts as a command of a batch system.

STATE is JSON: the `kind`, the `jobs`, the `faults` that each program's next calls run into, and
the other people's jobs that were `hit`, which is every id that no job of the user has.
"""

import json
import os
import pwd
import re
import sys
import time
from pathlib import Path

file, program, arguments = Path(sys.argv[1]), sys.argv[2], sys.argv[3:]
site = json.loads(file.read_text())
BANNER = "Welcome. Maintenance on 3 May, from 8.30 to\n12 noon."


def leave(status=0, error=""):
    file.write_text(json.dumps(site))
    print(error, file=sys.stderr)
    sys.exit(status)


def find(pattern, text, otherwise=None):
    return (re.findall(pattern, text, re.MULTILINE) or [otherwise])[-1]


def option(name, variable=""):
    return find(rf"--{name}=(\S+)", " ".join(arguments), os.environ.get(variable))


def named_cluster():
    return arguments[1] if arguments[:1] in (["-M"], ["-name"]) else ""


def seconds(clock, units=(3600, 60, 1)):
    if clock.count(":") != len(units) - 1:
        leave(255, f"{clock}: Bad RUNLIMIT specification. Job not submitted.")
    return sum(int(part) * unit for part, unit in zip(clock.split(":"), units, strict=True))


def size(text):
    number, unit = re.fullmatch(r"(\d+)([KMG])B?", text.upper()).groups()
    return int(number) * 1024 ** " KMG".index(unit)


def request(script):
    """The cores, bytes, seconds and log of a job, by the rules of each system's manual."""

    def get(pattern, otherwise=None):
        return find(pattern, script, otherwise)

    match site["kind"]:
        case "slurm":
            limit = os.environ.get("SBATCH_TIMELIMIT") or get(r"^#SBATCH -t (\S+)")
            cores, memory = get(r"--cpus-per-task=(\d+)"), size(get(r"--mem=(\w+)"))
            return cores, memory, seconds(limit), get(r"^#SBATCH -e (\S+)")
        case "pbs" | "moab":
            cores = get(r"select=1:ncpus=(\d+)" if site["kind"] == "pbs" else r"nodes=1:ppn=(\d+)")
            limit = seconds(get(r"^#PBS -l walltime=(\S+)"))
            return cores, size(get(r"[:,]mem=(\w+)")), limit, get(r"^#PBS -e (\S+)")
        case "sge":
            slots = int(get(r"^#\$ -pe smp (\d+)", 1))
            memory = slots * size(get(r"^#\$ -l mem_free=(\w+)", "0M"))
            return slots, memory, seconds(get(r"h_rt=(\S+)")), get(r"^#\$ -o (\S+)")
        case "lsf":
            limit = seconds(get(r"^#BSUB -W (\S+)"), (3600, 60))
            memory = int(get(r"^#BSUB -M (\d+)")) * 1024
            return get(r"^#BSUB -n (\d+)"), memory, limit, get(r"^#BSUB -e (\S+)")
        case "oar":
            cores = int(get(r"-l /nodes=1/core=(\d+)"))
            memory = cores * int(get(r"-p memcore>=(\d+)")) * 2**20
            return cores, memory, seconds(get(r"walltime=(\S+)")), get(r"-E (\S+)")
        case "htcondor":
            limit = int(get(r"^periodic_remove = .* > (\d+)"))
            memory = int(get(r"DaskWorkerMemory = (\d+)"))
            return get(r"DaskWorkerCores = (\d+)"), memory, limit, get(r"^LogDirectory = (\S+)")


def submit():
    script = {"bsub": sys.stdin.read, "oarsub": lambda: " ".join(arguments)}.get(
        program, lambda: Path(arguments[-1]).read_text()
    )()
    number = 700 + len(site["jobs"])
    cluster = os.environ.get("SBATCH_CLUSTERS") or find(r"^#SBATCH --clusters=(\w+)", script, "")
    cluster = named_cluster() or cluster
    name, answer = {
        "slurm": (f"{number}", f"{number};{cluster}".rstrip(";")),
        "pbs": (f"{number}.head2", f"{number}.head2"),
        "moab": (f"Moab.{number}", f"\nMoab.{number}"),
        "sge": (f"{number}", f'Your job {number} ("arzsim") has been submitted'),
        "lsf": (f"{number}", f"Job <{number}> is submitted to default queue <normal>."),
        "oar": (f"{number}", f"[ADMISSION RULE] Set 2 defaults\nOAR_JOB_ID={number}"),
        "htcondor": (f"{number}.0", f"Submitting job(s).\n1 job(s) submitted to cluster {number}."),
    }[site["kind"]]
    job = {"id": name, "cluster": cluster, "state": "PENDING", "script": script}
    site["jobs"].append(job | {"request": request(script)})
    if "SBATCH_WAIT" in os.environ:
        leave(1, "would wait for the job to end")
    return f"{BANNER}\n{answer}\n"


def cancel():
    cluster = named_cluster()
    for name in arguments[2:] if cluster else arguments:
        own = [job for job in site["jobs"] if (job["id"], job["cluster"]) == (name, cluster)]
        if not own:
            site["hit"].append(name)
        for job in own:
            if job["state"] != "PENDING":
                leave(1, f"{program}: Unknown Job Id {name}")
            if option("state", "SCANCEL_STATE") in (None, "PENDING"):
                job["state"] = "CANCELLED"
    return ""


def squeue():
    cluster = named_cluster()
    states = option("states", "SQUEUE_STATES") or "PENDING"
    hidden = option("partition", "SQUEUE_PARTITION")
    hidden = hidden or option("user") not in (str(os.getuid()), pwd.getpwuid(os.getuid()).pw_name)
    lines = [f"CLUSTER: {cluster}"] if cluster else []
    for job in site["jobs"]:
        if job["cluster"] == cluster and states in ("all", job["state"]) and not hidden:
            comment = find(r"^#SBATCH --comment=(\S+)", job["script"], "(null)")
            fields = {"%i": job["id"], "%T": job["state"], "%r": "Priority", "%k": comment}
            lines.append(" ".join(fields[each] for each in arguments[-1].split("=")[1].split()))
    return "\n".join(lines)


act = submit if re.search("sub|batch", program) else squeue if program == "squeue" else cancel
fault = (site["faults"].get(program) or [{}]).pop(0)
time.sleep(fault.get("sleep", 0))
output = act() if "error" not in fault or fault.get("acts") else ""
if "error" in fault:
    leave(1, fault["error"])
print(fault.get("output", output))
leave()
