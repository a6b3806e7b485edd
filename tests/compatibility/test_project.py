"""A project of the first release, with its old rule files, under this package."""

import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import arzsim
from tests.sweep.support import files


@pytest.mark.slow
def test_only_a_store_that_a_correction_touches_is_computed_again(tmp_path):
    with tarfile.open(Path(__file__).with_name("project.tar.xz")) as packed:
        packed.extractall(tmp_path, filter="data")
    results = tmp_path / "results"
    kept, touched = (
        files(results / f"{name}.zarr") for name in ("relaxation", "stepwise_metering")
    )
    targets = ["stores", "schema", "results/reports/relaxation.html"]
    command = [sys.executable, "-m", "snakemake", *targets]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert files(results / "relaxation.zarr") == kept
    assert "relaxation: computing" not in done.stderr
    assert (results / "reports/relaxation.html").exists()
    assert "before the correction" in done.stderr
    assert files(results / "stepwise_metering.old-1.zarr") == touched
    assert arzsim.verify(results / "stepwise_metering.zarr")
