"""Asks Slurm how its jobs are doing, which dask-jobqueue does not."""

import getpass
import subprocess


def job_states() -> dict[str, str] | None:
    """This user's unfinished jobs, such as {"17": "pending: Priority"}; None if unknown."""
    command = ["squeue", "--noheader", "--all", f"--user={getpass.getuser()}", "--format=%i %T %r"]
    try:
        listing = subprocess.run(command, capture_output=True, text=True, timeout=20, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    rows = (line.split(maxsplit=2) for line in listing.stdout.splitlines())
    return {
        row[0]: f"{row[1].lower()}: {row[2]}".removesuffix(": None")
        for row in rows
        if len(row) == 3
    }
