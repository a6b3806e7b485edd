"""What Snakemake runs, and when it runs it again."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

import pytest

import arzsim
from arzsim.workflow import markers
from tests.sweep.support import files
from tests.workflow.small import edit

pytestmark = pytest.mark.slow

STUDY = """
roads:
  road: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 1, demand: {file: counts.csv, column: cars}}
simulation: {duration: 5 min, cell_size: 100 m}
"""


def snakemake(project, *arguments, status=0):
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", *arguments],
        cwd=project,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=600,
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def own_study(project, name, text=STUDY):
    """Make this the workflow's only study."""
    folder = project / "my {own} studies"
    folder.mkdir()
    (folder / f"{name}.yaml").write_text(text)
    (folder / "counts.csv").write_text("time [min],cars [veh/h]\n0,1000\n")
    settings = {"studies": [f"{folder.name}/{name}.yaml"], "workers": 1}
    settings |= {"paper_figures": False, "consistency_problems": 0}
    edit(project / "config/config.yaml", {(key,): value for key, value in settings.items()})
    return folder


def entry_flux(store):
    return arzsim.open_results(store).entry_flux.values.item()


def test_an_edited_profile_reruns_its_study_and_the_old_store_is_kept(project):
    profile = own_study(project, "mine") / "counts.csv"
    assert "Warning" not in snakemake(project)
    assert entry_flux(project / "results/mine.zarr") == pytest.approx(1000)
    assert (project / "results/reports/mine.html").exists()
    assert 'href="reports/mine.html"' in (project / "results/index.html").read_text("utf-8")
    assert "Nothing to be done" in snakemake(project, "--cores=1", "--config", "workers=2")

    profile.write_text("time [min],cars [veh/h]\n0,1200\n")
    os.utime(profile, (0, 0))  # as when an older file is copied over it
    output = snakemake(project, "stores")
    assert entry_flux(project / "results/mine.zarr") == pytest.approx(1200)
    (aside,) = {file.parents[1] for file in project.glob("results/*/status/zarr.json")} - {
        project / "results/mine.zarr"
    }
    assert aside.name in output
    assert entry_flux(aside) == pytest.approx(1000)
    assert "results/reports/mine.html" in snakemake(project, "--dry-run")


def test_names_stay_text_and_invalid_cases_end_in_a_warning(project):
    name = "-é \"a\" 'b' {c} $(touch x) `touch y`; $HOME & *"
    own_study(project, name, STUDY + "sweep: {size: {set: road.rho_max, values: [180, 40]}}")
    edit(project / "my {own} studies" / f"{name}.yaml", {("roads", "road", "density"): 50})
    output = snakemake(project)
    result = name.replace("{c}", "(c)")
    assert f"Warning: results/{result}.zarr has invalid or failed cases" in output
    assert list(arzsim.open_results(project / f"results/{result}.zarr").status.values) == [1, 2]
    assert (project / f"results/reports/{result}.html").exists()
    assert quote(f"reports/{result}.html") in (project / "results/index.html").read_text("utf-8")
    assert not [*project.glob("[xy]")]


def test_a_mistake_in_a_study_fails_the_workflow(project):
    own_study(project, "mine", STUDY.replace("gamma", "gama"))
    assert "gama" in snakemake(project, status=1)
    assert not list(project.glob("results/mine*"))


def test_a_mistake_in_the_configuration_stops_it_at_once(project):
    output = snakemake(project, "--config", "worker=2", status=2)
    assert "Did you mean workers?" in output
    assert "Traceback" not in output


@pytest.fixture
def marked(project):
    """A project whose one study counts as done."""
    study = own_study(project, "mine") / "mine.yaml"
    (project / "results/mine.zarr").mkdir()
    (project / "results/mine.zarr/zarr.json").touch()
    (project / "results/mine.done").write_text(markers.study_digest(study))
    return project


@pytest.mark.parametrize("released_rules", [False, True])
def test_a_dry_run_lists_a_stale_study_and_changes_nothing(marked, released_rules):
    if released_rules:
        rules = marked / "workflow/rules/sweeps.smk"
        old = "for name in RUNS: drop_if_stale(done(name), store(name), DIGESTS[name])"
        old = f"from arzsim.workflow.markers import drop_if_stale\n{old}"
        rules.write_text(re.sub(r"(?m)^redo\(.*", old, rules.read_text()))
    os.utime(marked / "results/mine.done", (0, 0))  # as after a copy that keeps no times
    before = files(marked / "results")
    assert "rule sweep" in snakemake(marked, "stores", "--dry-run")
    snakemake(marked, "--list-rules")
    assert files(marked / "results") == before


def test_a_stale_study_that_no_target_needs_is_left_alone(marked):
    (marked / "results/mine.done").write_text("of another study")
    assert "rule sweep" not in snakemake(marked, "schema", "--dry-run")


@pytest.mark.parametrize(
    ("options", "workers"),
    [
        ("-j 1", 1),
        ("--cores 6 --set-threads sweep=1", 1),
        ("--cores 6", 6),
        ("--cores 2 --config workers=4", 2),
    ],
)
def test_snakemake_s_options_bound_the_workers(project, options, workers):
    own_study(project, "mine")
    edit(project / "config/config.yaml", {("workers",): None})
    plan = snakemake(project, "stores", "--dry-run", "--printshellcmds", *options.split())
    assert re.findall(r"--workers=(\d+)", plan) == [str(workers)]


def test_a_remote_job_starts_no_more_workers_than_it_was_given(project, monkeypatch):
    own_study(project, "mine")
    edit(project / "config/config.yaml", {("workers",): None})
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("plugins")))
    remote = "--executor small-nodes --jobs 1 --cores 64 --seconds-between-status-checks 1"
    assert re.findall(r"--workers=(\d+)", snakemake(project, "stores", *remote.split())) == ["3"]


class TestMarkers:
    @pytest.fixture
    def still_done(self, project):
        """Marks the shipped rush hour as done. Returns a function that says whether that holds."""
        study = project / "config/studies/rush_hour.yaml"
        store, marker = project / "store.zarr", project / "marker"
        store.mkdir()
        (store / "zarr.json").touch()
        marker.write_text(markers.study_digest(study) + "\n")

        def check():
            markers.drop_if_stale(str(marker), str(store), markers.study_digest(study))
            return marker.exists()

        assert check()
        return check

    def test_an_edit_of_the_study_counts(self, project, still_done):
        edit(project / "config/studies/rush_hour.yaml", {("junctions", "merge", "priority"): 0.6})
        assert not still_done()

    def test_a_new_version_of_the_numerics_counts(self, monkeypatch, still_done):
        monkeypatch.setattr(markers, "numerics_version", lambda: 1000)
        assert not still_done()

    def test_a_deleted_store_counts(self, project, still_done):
        shutil.rmtree(project / "store.zarr")
        assert not still_done()

    def test_a_store_replaced_by_hand_counts(self, project, still_done):
        os.utime(project / "marker", (0, 0))
        assert not still_done()

    def test_other_files_and_times_do_not_count(self, project, still_done):
        (project / "config/studies/corridor.csv").unlink()
        (project / "config/studies/rush_hour.csv").touch()
        assert still_done()


def test_the_shipped_workflow_has_every_result_as_a_target(project):
    plan = snakemake(project, "--dry-run")
    reports = [f"reports/{file.stem}.html" for file in project.glob("config/studies/*.yaml")]
    figures = ["admissible_H2c", "outflow", "convergence", "hysteresis", "consistency"]
    files = [f"figures/{name}.{ending}" for name in figures for ending in ("pdf", "png")]
    for target in [
        *reports,
        *files,
        "tables/paper_table.csv",
        "tables/consistency.csv",
        "index.html",
    ]:
        assert f"results/{target}" in plan
