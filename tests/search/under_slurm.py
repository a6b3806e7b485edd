"""A search through the Slurm that tests/sweep/test_slurm.py starts."""

from pathlib import Path

import xarray as xr

import arzsim
from tests.search.support import QUIET, history, on_ramp
from tests.sweep.support import saved
from tests.sweep.under_slurm import CLUSTER, jobs


def test_a_search_keeps_its_jobs_for_all_generations_and_equals_the_local_one(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    cluster = saved(CLUSTER | {"jobs": 2, "cores": 1, "memory": "1.5 GB"}, Path("cluster.yaml"))
    study = on_ramp(budget=161)
    arzsim.optimize(study, "slurm", cluster=cluster, **QUIET)
    assert jobs() == []
    assert len(list(Path("logs").glob("*.err"))) <= 2
    arzsim.optimize(study, "local", workers=1, **QUIET)
    xr.testing.assert_equal(history(Path("slurm")), history(Path("local")))
