"""Starts a real Slurm of one node, in a network that has only loopback, for */under_slurm.py."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]


def obstacle():
    programs = ("slurmctld", "slurmd", "sbatch", "munged", "mungekey", "unshare", "ip")
    if missing := [name for name in programs if not shutil.which(name)]:
        return f"Slurm is absent: no {', '.join(missing)} (Debian: slurm-wlm, munge, iproute2)"
    if os.geteuid() or subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode:
        return "Slurm needs root, with the right to make a network namespace"
    return None


@pytest.mark.slow
def test_sweeps_through_real_slurm():
    if reason := obstacle():
        (pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip)(reason)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # munge insists
        slurm = ["unshare", "-n", "bash", TESTS / "with_slurm.sh"]
        tests = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider"]
        tests += [f"--basetemp={folder}/tmp", *sorted(TESTS.glob("*/under_slurm.py"))]
        result = subprocess.run(
            slurm + tests, cwd=folder, capture_output=True, text=True, timeout=600
        )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "4 passed" in result.stdout
