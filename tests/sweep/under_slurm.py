"""Tests that need a running Slurm. test_slurm.py starts one and runs them."""

import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import arzsim
from tests.sweep.support import ARZSIM, files, many_blocks, saved

CLUSTER = {
    "kind": "slurm",
    "jobs": 1,
    "cores": 2,
    "memory": "3 GB",
    "walltime": "00:10:00",
    "log_directory": "logs",
    "scheduler_options": {"host": "127.0.0.1"},
    "worker_extra_args": ["--host 127.0.0.1"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, usual_signals):
    (tmp_path / "with space").mkdir()
    monkeypatch.chdir(tmp_path / "with space")


@contextmanager
def running(study, **options):
    saved(study, Path("study.yaml"))
    saved(CLUSTER | options, Path("cluster.yaml"))
    command = [*ARZSIM, "run", "study.yaml", "-o", "slurm.zarr", "--cluster", "cluster.yaml"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        try:
            yield run
        finally:
            run.terminate()


def jobs():
    listing = ["squeue", "--noheader", "--states=PENDING,RUNNING", "--format=%i"]
    return subprocess.check_output(listing, text=True).split()


def test_a_sweep_with_tls_outlives_its_job_and_equals_the_local_one():
    with running(many_blocks(demands=range(1000, 3500, 10))) as run:
        while not list(Path("slurm.zarr/status").glob("c.*")):
            assert run.poll() is None, run.stderr.read()
            time.sleep(0.01)
        subprocess.run(["scancel", "--signal=KILL", "--full", *jobs()], check=True)
        messages = run.stderr.read()
        assert run.wait() == 0, messages
    assert "has ended" in messages
    assert "Traceback" not in messages
    assert jobs() == []
    logs = [file.read_text() for file in Path("logs").glob("*.err")]
    assert len(logs) == 2
    assert all("tls://127.0.0.1" in log and "tcp://" not in log for log in logs)
    arzsim.run("study.yaml", "local.zarr")
    assert files(Path("slurm.zarr")) == files(Path("local.zarr"))


def test_jobs_that_wait_are_reported_and_cancelled_at_a_signal():
    with running(many_blocks(), jobs=2, job_extra_directives=["--hold"]) as run:
        waiting = next(line for line in run.stderr if line.startswith("Waiting"))
        assert "2 jobs in the queue or starting (pending: JobHeld" in waiting
        assert len(jobs()) == 2
        run.send_signal(signal.SIGTERM)
        assert run.wait() == 1
    assert jobs() == []


def test_jobs_that_fail_end_the_run_with_their_log():
    prologue = ["echo no such module >&2", "exit 1"]
    with running(
        many_blocks(), jobs=3, cores=1, memory="1 GB", job_script_prologue=prologue
    ) as run:
        messages = run.stderr.read()
        assert run.wait() == 1
    assert "ended without connecting" in messages
    assert "no such module" in messages
