"""Studies, fixtures and comparisons that the tests of the sweep and of the store share."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import xarray as xr
from click.testing import CliRunner
from distributed import Client, LocalCluster

from arzsim.cli import main
from arzsim.store.variables import bytes_per_case
from arzsim.study import load_study
from arzsim.sweep import compute, planning

ARZSIM = [sys.executable, "-m", "arzsim"]
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
RIEMANN = {"method": "riemann"}
SHORT = {"duration": "2 min", "cell_size": "100 m"}
PAPER = {"duration": "15 min", "cell_size": "10 m"}
DEMANDS = (1400, 1900, 2400, 2900)


def merge(simulation=RIEMANN, **sweep):
    """The paper's merge; a list stands for the values of `demand`, `priority` or `gamma`."""
    paths = {"demand": "road2.demand", "priority": "merge.priority", "gamma": "road1.gamma"}
    lane = {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 1.2}
    return {
        "roads": {
            "road1": {**lane, "demand": 2500},
            "road2": {**lane, "demand": 1500},
            "road3": {**lane, "rho_max": 90, "gamma": 1.7, "density": 10},
        },
        "junctions": {"merge": {"incoming": ["road1", "road2"], "outgoing": ["road3"]}},
        "simulation": dict(simulation),
        "sweep": {
            name: {"set": paths[name], "values": axis} if isinstance(axis, list) else axis
            for name, axis in sweep.items()
        },
    }


def many_blocks(priorities=(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9), demands=DEMANDS):
    """One block for each priority. A long empty road makes a case look dear, and costs nothing."""
    simulation = {"duration": "1 h", "cell_size": "100 m"}
    study = merge(simulation, priority=list(priorities), demand=list(demands))
    study["roads"]["idle"] = {"length": "8750 km", "rho_max": 180, "v_ref": 100, "gamma": 1.2}
    return study


def saved(study, path):
    path.write_text(json.dumps(study))  # JSON is YAML
    return path


def cli(*arguments):
    """The command, in this process."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def sabotaged(folder, *arguments, command=ARZSIM, **plan):
    """A command in processes of its own, which saboteur/sitecustomize.py disturbs."""
    environment = {
        **os.environ,
        "PYTHONPATH": str(Path(__file__).with_name("saboteur")),
        "SABOTAGE": json.dumps(plan),
        "PLACED": str(folder / "placed.log"),
        "STRUCK": str(Path(tempfile.mkdtemp(dir=folder), "struck")),
        "TMPDIR": str(folder),
    }
    return subprocess.run(
        [*command, *map(str, arguments)],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=240,
        start_new_session=True,
    )


def placed(folder):
    """The blocks that sabotaged runs have marked as done, in order."""
    log = folder / "placed.log"
    return log.read_text().split() if log.exists() else []


def files(store):
    return {
        str(file.relative_to(store)): file.read_bytes()
        for file in store.rglob("*")
        if file.is_file()
    }


def assert_same_results(store, other):
    """Bit for bit in every group, whatever the chunks."""
    with (
        xr.open_datatree(store, engine="zarr") as ours,
        xr.open_datatree(other, engine="zarr") as theirs,
    ):
        assert sorted(ours.groups) == sorted(theirs.groups)
        for group in ours.groups:
            xr.testing.assert_equal(ours[group].to_dataset(), theirs[group].to_dataset())


@pytest.fixture(scope="module")
def client():
    """Two workers in this process, so that a test can watch and disturb what they compute."""
    options = {"processes": False, "protocol": "tcp://", "scheduler_port": 0, **LOOPBACK}
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit=0,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            **options,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def computed(monkeypatch):
    """The positions of the cases that workers in this process compute."""
    seen = []

    def watched(study, positions, original=compute.compute_cases):
        seen.extend(zip(*(each.tolist() for each in positions), strict=True) if positions else [()])
        return original(study, positions)

    monkeypatch.setattr(compute, "compute_cases", watched)
    return seen


@pytest.fixture
def blocks_of(monkeypatch):
    """Call it to cut studies like a given one into blocks of at most so many cases."""

    def limit(cases, study):
        monkeypatch.setattr(planning, "_BLOCK_BYTES", cases * bytes_per_case(load_study(study)))

    return limit
