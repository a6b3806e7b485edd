"""Jobs are asked for, followed and cancelled as the manuals of the batch systems say."""

import subprocess
import time
from pathlib import Path

import pytest

import arzsim
from arzsim.sweep.clusters import commands as calls
from arzsim.sweep.clusters import jobs as jobs_module
from arzsim.sweep.clusters.cluster_file import read_cluster_file
from arzsim.sweep.clusters.jobs import Jobs, Need
from tests.sweep.batch_systems import EXAMPLE, PROGRAMS, cluster_file
from tests.sweep.support import merge

BUSY = {"error": "Batch job submission failed: Socket timed out on send/recv operation"}
SITE_KEYS = {"sge": "parallel_environment: smp", "oar": "memory_per_core_property_name: memcore"}


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(calls, "_FIRST_PAUSE", 0.01)
    monkeypatch.setattr(jobs_module, "_LONGEST_PAUSE_BETWEEN_QUERIES", 0)


class Run:
    def __init__(self, file):
        settings, self.said = read_cluster_file(file), []
        settings.logs.mkdir(parents=True, exist_ok=True)
        self.jobs = Jobs(
            settings, lambda name: settings.job("tls://a:1", name, []), Path(), self.said.append
        )

    def tend(self, jobs=2, rounds=2):
        for _ in range(rounds):
            self.jobs.tend(Need(jobs, set(), set()))

    def tend_until(self, done):
        for _ in range(500):
            self.tend(rounds=1)
            if done():
                return
            time.sleep(0.01)
        pytest.fail(f"It never came to that: {self.said}")


@pytest.fixture
def slurm(site):
    site.open("slurm")
    return lambda **options: Run(cluster_file(kind="slurm", **options))


def example(kind, more=""):
    Path("c.yaml").write_text(EXAMPLE.read_text().replace("kind: slurm", f"kind: {kind}") + more)
    return Path("c.yaml")


def assert_all_cancelled(run, site):
    run.jobs.cancel_all()
    assert (site.waiting, site["hit"]) == ([], [])


@pytest.mark.parametrize("kind", PROGRAMS)
def test_each_kind_asks_for_what_the_file_says_and_cancels_its_own_behind_a_banner(site, kind):
    site.open(kind)
    run = Run(example(kind, SITE_KEYS.get(kind, "")))
    run.tend()
    assert len(site["jobs"]) == 2
    cores, memory, seconds, log = site["jobs"][0]["request"]
    assert (int(cores), seconds) == (8, 3600)
    assert 12e9 <= memory <= 12 * 2**30
    assert log.startswith("results/logs")
    assert_all_cancelled(run, site)
    assert run.said == []


@pytest.mark.parametrize("kind", SITE_KEYS)
def test_what_only_the_site_knows_is_asked_for_by_its_key(site, kind):
    site.open(kind)
    with pytest.raises(arzsim.InputError, match=SITE_KEYS[kind].partition(":")[0]):
        read_cluster_file(example(kind))


@pytest.mark.parametrize(
    ("kind", "walltime", "seconds"),
    [
        ("lsf", "1:30", 5400),
        ("lsf", "00:10:01", 660),
        ("pbs", "2-00:00:00", 172800),
        ("slurm", "90 min", 5400),
        ("htcondor", "1.5h", 5400),
    ],
)
def test_times_are_given_in_each_system_s_form(site, kind, walltime, seconds):
    site.open(kind)
    Run(cluster_file(kind=kind, walltime=walltime)).tend(jobs=1, rounds=1)
    assert site["jobs"][0]["request"][2] == seconds


def test_lsf_s_refusal_keeps_its_reason(site):
    site.open("lsf")
    run = Run(cluster_file(kind="lsf", walltime="1:2:3:4"))
    with pytest.raises(arzsim.RunError, match="`bsub` failed: 1:2:3:4: Bad RUNLIMIT"):
        run.tend_until(lambda: False)


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "slurm", "job_extra_directives": ["--clusters=other"]},
        {"kind": "htcondor", "walltime": "1 h", "submit_command_extra": ["-name", "other"]},
    ],
)
def test_jobs_are_followed_and_cancelled_on_their_own_cluster(site, options):
    site.open(options["kind"])
    run = Run(cluster_file(**options))
    run.tend()
    assert [job["cluster"] for job in site["jobs"]] == ["other", "other"]
    assert_all_cancelled(run, site)


def test_the_environment_changes_nothing(site, slurm, monkeypatch):
    variables = {"SQUEUE_STATES": "RUNNING", "SQUEUE_PARTITION": "gpu", "SCANCEL_STATE": "RUNNING"}
    variables |= {"USER": "other", "LOGNAME": "other"}
    for name, value in (variables | {"SBATCH_WAIT": "1", "SBATCH_TIMELIMIT": "0:0:1"}).items():
        monkeypatch.setenv(name, value)
    run = slurm(walltime="01:00:00")
    run.tend()
    assert [job["request"][2] for job in site["jobs"]] == [3600, 3600]
    assert run.jobs.summary == "2 jobs in the queue or starting (pending: Priority)"
    assert_all_cancelled(run, site)


def test_a_busy_controller_is_named_and_tried_again(site, slurm):
    site["faults"] = {"sbatch": [BUSY] * 4, "squeue": [BUSY] * 2, "scancel": [BUSY] * 2}
    run = slurm()
    run.tend_until(lambda: len(site.waiting) == 2)
    assert_all_cancelled(run, site)
    assert len(site["jobs"]) == 2
    assert [line.split()[0] for line in run.said] == ["`sbatch`", "`squeue`", "`scancel`"]


def test_pauses_double_up_to_a_limit(monkeypatch):
    clock, pauses, back_off = [0.0], [], calls.BackOff()
    monkeypatch.setattr(calls, "_FIRST_PAUSE", 1)
    monkeypatch.setattr(calls, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    for _ in range(8):
        back_off.failed(calls.CommandError("sbatch", BUSY["error"]))
        start = clock[0]
        while not back_off.is_due:
            clock[0] += 1
        pauses.append(clock[0] - start)
    assert pauses == [1, 2, 4, 8, 16, 32, 45, 45]


def test_a_controller_that_stays_busy_ends_the_run(site, slurm, monkeypatch):
    monkeypatch.setattr(jobs_module, "_PATIENCE", 0.1)
    site["faults"] = {"sbatch": [BUSY] * 100}
    with pytest.raises(arzsim.RunError, match=r"has taken no job .* Socket timed out"):
        slurm().tend_until(lambda: False)


@pytest.mark.parametrize("directives", [[], ["--clusters=other"]])
def test_a_job_whose_id_got_lost_is_found_and_another_run_s_is_not(site, slurm, directives):
    slurm(job_extra_directives=directives).tend(jobs=1, rounds=1)
    site["faults"] = {"sbatch": [BUSY | {"acts": True}]}
    run = slurm(job_extra_directives=directives)
    run.tend(rounds=1)
    run.jobs.cancel_all()
    assert [job["state"] for job in site["jobs"]][:2] == ["PENDING", "CANCELLED"]
    assert len(site.waiting) == 1


def test_an_answer_without_an_id_ends_the_run_and_leaks_nothing(site, slurm):
    site["faults"] = {"sbatch": [{"output": "You have 3 new messages"}]}
    run = slurm()
    with pytest.raises(arzsim.RunError, match="no job id"):
        run.tend()
    assert_all_cancelled(run, site)


def test_a_command_that_hangs_is_named_and_tried_again(site, commands, monkeypatch):
    commands("sbatch", "#!/bin/sh\nexec sleep 60\n")
    monkeypatch.setattr(calls, "_OVERDUE", 0)
    monkeypatch.setattr(calls, "_TIME_LIMIT", 0.5)
    run = Run(cluster_file(kind="slurm"))
    run.tend(rounds=1)
    assert "`sbatch` has not answered" in run.said[0]
    assert "Trying again" in run.said[-1]


def test_jobs_that_cannot_be_cancelled_are_left_to_the_user_with_the_command(site, slurm):
    run = slurm(job_extra_directives=["--clusters=other"])
    run.tend(rounds=1)
    site["faults"] = {"scancel": [{"error": "Access/permission denied"}]}
    run.jobs.cancel_all()
    subprocess.run(run.said[-1].partition("Please run: ")[2], shell=True, check=True)
    assert site.waiting == []


def test_a_job_that_has_ended_is_replaced(site, slurm):
    run = slurm()
    run.tend(rounds=1)
    site["jobs"] = [site["jobs"][0] | {"state": "NODE_FAIL"}, site["jobs"][1]]
    run.tend()
    assert run.said == ["Job 700 has ended."]
    assert [job["id"] for job in site.waiting] == ["701", "702"]


def test_without_a_listing_jobs_that_fail_still_end_the_run_with_their_log(commands, monkeypatch):
    monkeypatch.setattr("arzsim.sweep.dispatch._LOOK_AROUND_EVERY", 0.01)
    commands("qsub", '#!/bin/sh\nbash "$1" 2> arzsim-logs/$$.head.ER\necho $$.head\n')
    commands("qdel", "#!/bin/sh\necho 'qdel: Job has finished' >&2; exit 35\n")
    file = cluster_file(job_script_prologue=["echo no such module >&2", "exit 1"])
    with pytest.raises(arzsim.RunError, match=r"ended without connecting.*\nno such module"):
        arzsim.run(merge(), cluster=file)
