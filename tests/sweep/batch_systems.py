"""Batch systems as scripts on PATH. Their jobs only ever wait."""

import json
import os
import sys
from pathlib import Path

import pytest

from tests.sweep.support import saved

EXAMPLE = Path(__file__).parents[2] / "config/clusters/slurm.yaml"
MOCK = Path(__file__).with_name("batch_mock.py")
PROGRAMS = {
    "slurm": ["sbatch", "scancel", "squeue"],
    "pbs": ["qsub", "qdel"],
    "sge": ["qsub", "qdel"],
    "moab": ["msub", "canceljob"],
    "lsf": ["bsub", "bkill"],
    "oar": ["oarsub", "oardel"],
    "htcondor": ["condor_submit", "condor_rm"],
}


def cluster_file(**options):
    loopback = {
        "scheduler_options": {"host": "127.0.0.1"},
        "worker_extra_args": ["--host 127.0.0.1"],
    }
    return saved(
        {"kind": "pbs", "cores": 1, "memory": "2 GB", **loopback, **options}, Path("c.yaml")
    )


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Call it to put a script on the PATH."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)

    def install(name, text):
        (tmp_path / "bin" / name).write_text(text)
        (tmp_path / "bin" / name).chmod(0o755)

    return install


class Site:
    """What batch_mock.py knows and does."""

    def __init__(self, file, install):
        self._file, self._install = file, install

    def open(self, kind):
        self._file.write_text(json.dumps({"kind": kind, "jobs": [], "faults": {}, "hit": []}))
        for name in PROGRAMS[kind]:
            start = f'exec "{sys.executable}" -S -E "{MOCK}" "{self._file}" {name} "$@"'
            self._install(name, f"#!/bin/sh\n{start}\n")

    def __getitem__(self, key):
        return json.loads(self._file.read_text())[key]

    def __setitem__(self, key, value):
        self._file.write_text(json.dumps(json.loads(self._file.read_text()) | {key: value}))

    @property
    def waiting(self):
        return [job for job in self["jobs"] if job["state"] == "PENDING"]


@pytest.fixture
def site(commands, tmp_path):
    return Site(tmp_path / "site.json", commands)
