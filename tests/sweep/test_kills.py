"""Runs that are killed, starved or crowded. None may lose or spoil a finished block."""

import json
import shutil
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import xarray as xr

import arzsim
from arzsim.store import lifecycle
from arzsim.sweep import compute
from arzsim.sweep.planning import plan
from tests.sweep.support import ARZSIM, cli, files, many_blocks, merge, placed, sabotaged, saved

pytestmark = pytest.mark.slow

RUN = ["run", "study.yaml", "-o", "s.zarr", "--workers", "1"]
BLOCK_BEGINS = {"on": "open", "path": r"staging-\w+/\w+\.0$"}


@pytest.fixture(scope="module")
def undisturbed(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    arzsim.run(saved(many_blocks(), folder / "study.yaml"), folder / "s.zarr", client)
    return folder / "s.zarr"


@pytest.fixture
def folder(tmp_path):
    saved(many_blocks(), tmp_path / "study.yaml")
    return tmp_path


def assert_partial(store, undisturbed):
    """As plain xarray sees it: finished cases are right, the others are pending and NaN."""
    partial, whole = xr.open_zarr(store).load(), xr.open_zarr(undisturbed).load()
    assert set(np.unique(partial.status)) == {0, 1}
    for name in ("outflow", "flux", "time_spent"):
        xr.testing.assert_equal(partial[name], whole[name].where(partial.status == 1))


def assert_finished(folder, store, undisturbed):
    assert files(store) == files(undisturbed)
    blocks = sorted(each.name for each in (undisturbed / "status").glob("c.*"))
    assert len(blocks) > 6
    assert sorted(placed(folder)) == blocks
    assert list(store.parent.glob(f".{store.name}*")) == []


def test_the_driver_is_killed_again_and_again(folder, undisturbed, usual_signals):
    before_it_exists = sabotaged(folder, *RUN, on="os.rename", path=r"s\.zarr$", do="SIGKILL")
    assert before_it_exists.returncode == -signal.SIGKILL
    for number, name in enumerate(["SIGKILL", "SIGTERM", "SIGINT", "SIGHUP"], start=1):
        result = sabotaged(folder, *RUN, **BLOCK_BEGINS, nth=2, do=name, to="driver")
        if name == "SIGKILL":
            assert result.returncode == -signal.SIGKILL
        else:
            assert result.returncode == 1
            assert result.stderr.endswith(
                f"Stopped by {name}. The same command goes on from here.\n"
            )
            assert "Traceback" not in result.stderr
        assert len(placed(folder)) == number
        assert_partial(folder / "s.zarr", undisturbed)
    at_the_end = sabotaged(folder, *RUN, on="os.rename", path=r"zarr\.json$", do="SIGKILL")
    assert at_the_end.returncode == -signal.SIGKILL
    last = sabotaged(folder, *RUN)
    assert (last.returncode, "Nothing to compute" in last.stderr) == (0, True)
    assert_finished(folder, folder / "s.zarr", undisturbed)


@pytest.mark.parametrize(
    "point",
    [{"on": "open", "path": r"\.nbi$"}, {"on": "os.rename", "path": r"status/c\.", "nth": 3}],
    ids=["as it loads the kernel", "between its results and their mark"],
)
def test_the_only_worker_is_killed(point, folder, undisturbed):
    result = sabotaged(folder, *RUN, **point, do="SIGKILL")
    assert result.returncode == 0
    assert "A worker was lost" in result.stderr
    assert_finished(folder, folder / "s.zarr", undisturbed)


def test_a_case_that_kills_every_worker_is_singled_out(tmp_path):
    study = many_blocks([0.3, 0.5, 0.7], demands=[600])
    study["simulation"]["duration"] = "2.5 h"
    assert plan(arzsim.load_study(study)).blocks.chunks == (2, 1)
    saved(study, tmp_path / "study.yaml")
    result = sabotaged(tmp_path, *RUN, deadly=1)
    assert result.returncode == 3
    assert "1 failed: worker_died\n    priority=0.5" in result.stderr
    outflow = xr.open_zarr(tmp_path / "s.zarr").outflow.squeeze()
    np.testing.assert_allclose(outflow, [3100, np.nan, 3100])


@pytest.mark.parametrize(
    "point",
    [
        {"on": "os.rename", "path": r"next/flux/", "nth": 2},
        {"on": "os.rename", "path": r"arzsim-last$"},
        {"on": "os.rename", "path": r"/s\.zarr$"},
        {"on": "shutil.rmtree", "path": r"arzsim-last$"},
    ],
    ids=["copying", "before the swap", "within the swap", "after the swap"],
)
def test_a_kill_while_the_store_grows(point, folder, undisturbed, client, computed):
    arzsim.run(many_blocks([0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9]), folder / "s.zarr", client)
    assert sabotaged(folder, *RUN, **point, do="SIGKILL").returncode == -signal.SIGKILL
    computed.clear()
    arzsim.run(folder / "study.yaml", folder / "s.zarr", client)
    assert sorted(computed) == [(priority, demand) for priority in (0, 4) for demand in range(4)]
    assert files(folder / "s.zarr") == files(undisturbed)
    assert list(folder.glob(".s.zarr*")) == []


def test_a_full_disk_and_a_read_only_store_end_clearly_and_resume(folder, undisturbed):
    full = sabotaged(folder, *RUN, on="open", path=r"staging-\w+/\w+\.7$", nth=3, do="ENOSPC")
    assert full.returncode == 1
    assert "No space left on device. Free some space and run the same command again" in full.stderr
    assert_partial(folder / "s.zarr", undisturbed)
    read_only = sabotaged(folder, *RUN, on="open", path=r"s\.zarr\.lock$", do="EROFS")
    assert read_only.returncode == 1
    assert "Read-only file system. Make it writable" in read_only.stderr
    assert "Traceback" not in full.stderr + read_only.stderr
    assert sabotaged(folder, *RUN).returncode == 0
    assert_finished(folder, folder / "s.zarr", undisturbed)


def test_a_store_in_use_can_be_read_but_not_run(folder, undisturbed, client, monkeypatch):
    halfway, go_on = threading.Barrier(3), threading.Event()

    def pausing(study, positions, original=compute.compute_cases):
        if positions[0][0] >= 4 and not go_on.is_set():
            halfway.wait(60)
            go_on.wait(60)
        return original(study, positions)

    monkeypatch.setattr(compute, "compute_cases", pausing)
    first = threading.Thread(
        target=arzsim.run, args=(folder / "study.yaml", folder / "s.zarr", client)
    )
    first.start()
    try:
        halfway.wait(60)
        second = subprocess.run([*ARZSIM, *RUN, "--overwrite"], cwd=folder, capture_output=True)
        assert_partial(folder / "s.zarr", undisturbed)
        assert "pending" in cli("show", folder / "s.zarr").stdout
    finally:
        go_on.set()
        first.join()
    assert second.returncode == 2
    assert b"in use by another run" in second.stderr
    assert files(folder / "s.zarr") == files(undisturbed)


def test_a_worker_that_outlives_its_run_cannot_write(tmp_path, monkeypatch):
    layout = plan(arzsim.load_study(merge()))
    request = lifecycle.Request(tmp_path / "s.zarr", layout, "numerics", "refuse")
    with monkeypatch.context() as killed:
        killed.setattr(shutil, "rmtree", lambda *_, **__: None)
        with pytest.raises(KeyboardInterrupt), lifecycle.writing(request, print) as stale:
            raise KeyboardInterrupt
    stale.probe()
    with lifecycle.writing(request, print), pytest.raises(FileNotFoundError):
        stale.write(0, compute.compute_cases(layout.study, []), flush=False)


def test_snakemake_is_killed_with_all_that_it_started(tmp_path, undisturbed):
    assert cli("init", tmp_path).exit_code == 0
    saved(many_blocks(), tmp_path / "study.yaml")
    config = {"studies": ["study.yaml"], "workers": 1, "paper_figures": False}
    (tmp_path / "config/config.yaml").write_text(json.dumps(config | {"consistency_problems": 0}))
    snakemake = {"command": [sys.executable, "-m", "snakemake"]}
    killed = sabotaged(
        tmp_path, "stores", **snakemake, **BLOCK_BEGINS, nth=4, do="SIGKILL", to="group"
    )
    assert killed.returncode == -signal.SIGKILL
    assert_partial(tmp_path / "results/study.zarr", undisturbed)
    resumed = sabotaged(tmp_path, "stores", **snakemake)
    assert resumed.returncode == 0, resumed.stderr
    assert_finished(tmp_path, tmp_path / "results/study.zarr", undisturbed)
