"""Schedulers that are running already, and cluster files. Real Slurm is in test_slurm.py."""

import json
import shutil
import socket
import sys
import threading
from pathlib import Path

import dask
import psutil
import pytest
from distributed import Client, LocalCluster

import arzsim
from arzsim.store.writing import Writer
from arzsim.sweep import compute, dispatch, tasks, watch
from arzsim.sweep.clusters.cluster_file import read_cluster_file
from arzsim.sweep.clusters.cores import usable_cores
from tests.sweep.batch_systems import EXAMPLE, cluster_file
from tests.sweep.support import LOOPBACK, cli, merge, saved

STUDY = merge(demand=[500, 1000])
# What dask-jobqueue calls of PBS. A job is a process group, with the id of its first process.
QSUB = """#!{python}
import shutil, subprocess, sys
script = shutil.copy(sys.argv[1], "job.sh")
quiet = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
job = subprocess.Popen(["bash", script], start_new_session=True, **quiet)
print(job.pid, file=open("submitted", "a"))
print("Maintenance on 3 May")
print(job.pid)
"""
QDEL = '#!/bin/bash\necho "$1" >> cancelled; kill -KILL -- "-$1"\n'


def test_a_scheduler_by_address_and_by_file(client, tmp_path):
    (tmp_path / "scheduler.json").write_text(json.dumps({"address": client.scheduler.address}))
    study = saved(STUDY, tmp_path / "s.yaml")
    for number, scheduler in enumerate([client.scheduler.address, tmp_path / "scheduler.json"]):
        store = tmp_path / f"{number}.zarr"
        assert cli("run", study, "-o", store, "--scheduler", scheduler).exit_code == 0
        assert arzsim.show(store).ok == 2
    assert not any(name.startswith("arzsim") for name in client.cluster.scheduler.worker_plugins)
    assert client.submit(abs, -1).result() == 1


def test_a_scheduler_that_does_not_answer():
    with (
        socket.socket() as reserved,
        dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}),
    ):
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(arzsim.RunError, match="Cannot connect to the scheduler"):
            arzsim.run(STUDY, client=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_a_run_says_that_it_waits_and_takes_a_late_worker(monkeypatch, capsys):
    monkeypatch.setattr(watch, "_NO_WORKERS", 0)
    monkeypatch.setattr(dispatch, "_LOOK_AROUND_EVERY", 0.05)
    options = {"processes": False, "protocol": "tcp://", "scheduler_port": 0, **LOOPBACK}
    options |= {"worker_dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=0, **options) as cluster, Client(cluster) as client:
        threading.Timer(1, cluster.scale, [1]).start()
        assert arzsim.run(STUDY, client=client).status.all()
    assert "Waiting for workers" in capsys.readouterr().err


def on_workers(monkeypatch, owner, name, replacement):
    """Replace a function for the threads of Dask only."""
    original = getattr(owner, name)

    def either(*args):
        in_main = threading.current_thread() is threading.main_thread()
        return (original if in_main else replacement)(*args)

    monkeypatch.setattr(owner, name, either)


def test_workers_with_other_numerics_compute_nothing(client, computed, monkeypatch):
    on_workers(monkeypatch, tasks, "numerics_id", lambda: "edited")
    with pytest.raises(arzsim.RunError, match=r"has arzsim \S+ with numerics edited, but this run"):
        arzsim.run(STUDY, client=client)
    assert computed == []


def test_workers_without_arzsim_are_named(client, monkeypatch):
    def missing(name):
        raise ModuleNotFoundError(f"No module named {name!r}")

    on_workers(monkeypatch, tasks, "version", missing)
    with pytest.raises(
        arzsim.RunError, match=r"worker on tcp://127\.0\.0\.1:\d+ has no working arzsim"
    ):
        arzsim.run(STUDY, client=client)


def test_workers_that_do_not_see_the_store(client, computed, monkeypatch, tmp_path):
    on_workers(monkeypatch, Writer, "probe", lambda _: (tmp_path / "not/mounted").touch())
    with pytest.raises(arzsim.RunError, match=r"cannot write to .* that all workers share"):
        arzsim.run(STUDY, tmp_path / "s.zarr", client)
    assert computed == []
    assert arzsim.run(STUDY, client=client).status.all()  # results in memory need no shared disk


def test_a_cold_compile_is_announced_once(client, monkeypatch, capsys):
    def cold(study, announce):
        announce("Compiling.")
        threading.Event().wait(0.2)

    monkeypatch.setattr(compute, "warm_up", cold)
    arzsim.run(STUDY, client=client)
    assert capsys.readouterr().err.count("Compiling.") == 1


@pytest.mark.slow
def test_another_batch_system_by_the_same_route(commands, tmp_path):
    commands("qsub", QSUB.format(python=sys.executable))
    commands("qdel", QDEL)
    results = arzsim.run(STUDY, cluster=cluster_file(jobs={"minimum": 0, "maximum": 5}))
    assert results.outflow.values.ravel() == pytest.approx([3000, 3500])
    (job,) = Path("submitted").read_text().split()  # one block needs one job
    assert Path("cancelled").read_text().split() == [job]
    assert not psutil.pid_exists(int(job)) or psutil.Process(int(job)).status() == "zombie"
    assert " tls://127.0.0.1:" in Path("job.sh").read_text()
    assert list(tmp_path.rglob("*.pem")) == []


def test_a_refused_submission_ends_the_run_with_its_reason(commands, monkeypatch):
    monkeypatch.setattr(dispatch, "_LOOK_AROUND_EVERY", 0.01)
    monkeypatch.setattr("arzsim.sweep.clusters.commands._FIRST_PAUSE", 0.01)
    commands("qsub", "#!/bin/sh\necho 'no such queue' >&2; exit 1\n")
    with pytest.raises(arzsim.RunError, match="`qsub` failed: no such queue"):
        arzsim.run(STUDY, cluster=cluster_file())


def test_the_shipped_example_with_every_option_switched_on(commands, tmp_path):
    commands("sbatch", "#!/bin/sh\n")
    text = EXAMPLE.read_text()
    head, _, options = text.partition("# queue")
    Path("all.yaml").write_text(head + "queue" + options.replace("\n# ", "\n"))
    assert read_cluster_file(EXAMPLE).tls
    settings = read_cluster_file(Path("all.yaml"))
    assert (settings.fewest_jobs, settings.most_jobs) == (0, 4)
    script = settings.job("tls://login1:8786", "job1", []).job_script()
    for line in ("-p compute", "-t 01:00:00", "--cpus-per-task=8", "--qos=preemptible"):
        assert f"#SBATCH {line}\n" in script
    assert "--nthreads 1" in script


def test_all_mistakes_in_a_cluster_file_are_named(commands, tmp_path):
    Path("c.yaml").write_text("kind: slurm\njobs: 0\ncores: 4\nmemory: 16\nwall_time: 1:00:00\n")
    result = cli("run", saved(STUDY, Path("s.yaml")), "--cluster", "c.yaml")
    assert result.exit_code == 2
    for named in ("c.yaml:2: jobs = 0", "c.yaml:4: memory = 16", "Did you mean walltime?"):
        assert named in result.stderr
    assert sorted(each.name for each in tmp_path.iterdir()) == ["bin", "c.yaml", "s.yaml"]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"kind": "slrum"}, "Did you mean slurm"),
        ({"cores": "many"}, "number of cores"),
        ({"cores": 4, "processes": 3}, "must divide"),
        ({"tls": "maybe"}, "true or false"),
        ({"scheduler_options": {"hots": "a"}}, "Did you mean host"),
        ({"jobs": {"minimum": 3, "maximum": 2}}, "jobs"),
        ({"log_directory": "my logs"}, "no spaces"),
    ],
)
def test_a_mistake_in_a_cluster_file(commands, options, named):
    with pytest.raises(arzsim.InputError, match=named):
        read_cluster_file(cluster_file(**options))


def test_a_machine_without_the_batch_system(commands, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(arzsim.InputError, match="has no `qsub`"):
        read_cluster_file(cluster_file())


@pytest.mark.parametrize("variable", ["SLURM_CPUS_PER_TASK", "NSLOTS", "LSB_DJOB_NUMPROC", "NCPUS"])
def test_inside_a_job_local_workers_keep_to_its_cores(monkeypatch, variable):
    monkeypatch.setattr("dask.system.CPU_COUNT", 64)
    monkeypatch.setattr("os.environ", {variable: "4"})
    assert usable_cores() == 4
