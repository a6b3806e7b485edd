"""`arzsim run` and its Python call, on this machine."""

import asyncio
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr

import arzsim
from arzsim.sweep import compute, dispatch, progress
from arzsim.sweep.planning import plan
from tests.sweep.support import ARZSIM, PAPER, SHORT, cli, files, many_blocks, merge, saved


def test_the_command_with_its_default_store_and_a_setting(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = saved(merge(demand=[500, 1000]), tmp_path / "my merge.yaml")
    result = cli("run", study, "--set", "road1.demand=2000")
    assert (result.exit_code, result.stdout) == (0, "")
    assert re.search(r"Computed 2 cases in [\d.]+ s \(.* cases/s\)", result.stderr)
    np.testing.assert_allclose(xr.open_zarr("results/my merge.zarr").outflow, [[2500], [3000]])
    assert "Nothing to compute" in cli("run", study, "--set", "road1.demand = 2000").stderr


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--set", "road1.demand"], "PATH=VALUE"),
        (["--set", "road1.gamma=2", "--set", "road1.gamma=3"], "twice"),
        (["--set", "merge.priority=50"], "priority"),
        (["--workers", "0"], "number of workers"),
        (["--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], "only one of"),
        (["--scheduler", "missing.json"], "neither the address"),
        (["--cluster", "missing.yaml"], "no such file"),
        (["--overwrite", "--set-aside"], "not both"),
        (["-o", "s3://bucket/s.zarr"], "not a URL"),
    ],
)
def test_bad_arguments_write_nothing(arguments, named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("run", saved(merge(), tmp_path / "study.yaml"), *arguments)
    assert result.exit_code == 2
    assert named in result.stderr
    assert [each.name for each in tmp_path.iterdir()] == ["study.yaml"]


def test_invalid_cases_spare_their_neighbours_and_give_status_3(tmp_path):
    study = saved(merge(jam={"set": "road3.rho_max", "values": [90, 5, 100]}), tmp_path / "s.yaml")
    for _ in range(2):
        result = cli("run", study, "-o", tmp_path / "s.zarr")
        assert result.exit_code == 3
        assert "1 invalid: density_above_rho_max\n    jam=5" in result.stderr
    assert "Nothing to compute" in result.stderr
    results = xr.open_zarr(tmp_path / "s.zarr")
    assert results.status.values.tolist() == [1, 2, 1]
    assert results.outflow.isnull().values.ravel().tolist() == [False, True, False]
    assert "Invalid 1 case: density_above_rho_max" in cli("check", study).stdout


@pytest.mark.parametrize(
    ("error", "reason"), [(ZeroDivisionError, "solver_error"), (MemoryError, "out_of_memory")]
)
def test_a_failed_case_is_marked_and_tried_again(error, reason, client, computed, tmp_path):
    def fragile(study, positions, sound=compute.compute_cases):
        if 2 in positions[0]:
            raise error("at the third demand")
        return sound(study, positions)

    study = saved(merge(demand=[600, 700, 800, 900, 1000]), tmp_path / "s.yaml")
    command = ["run", study, "-o", tmp_path / "s.zarr", "--scheduler", client.scheduler.address]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compute, "compute_cases", fragile)
        result = cli(*command)
    assert result.exit_code == 3
    assert "at the third demand" in result.stderr
    assert f"1 failed: {reason}\n    demand=800" in cli("show", tmp_path / "s.zarr").stdout
    outflow = xr.open_zarr(tmp_path / "s.zarr").outflow.squeeze()
    np.testing.assert_allclose(outflow, [3100, 3200, np.nan, 3400, 3500])
    computed.clear()
    assert cli(*command).exit_code == 0
    assert computed == [(2,)]
    np.testing.assert_allclose(outflow, [3100, 3200, 3300, 3400, 3500])


def test_a_solver_that_always_fails_ends_the_run(client, monkeypatch):
    monkeypatch.setattr(compute, "compute_cases", lambda *_: 1 / 0)
    with pytest.raises(arzsim.RunError, match="case after case, with ZeroDivisionError"):
        arzsim.run(merge(demand=list(range(200))), client=client)


def test_the_summary_names_unsteady_and_overfull_cases(client, tmp_path, capsys):
    # A closed exit packs road 3 beyond rho_max if w > p(rho_max), that is unless gamma is small.
    study = merge(PAPER, exit={"set": "road3.downstream_speed", "values": [100, 0]})
    study["roads"]["road2"]["demand"] = 500
    arzsim.run(study, tmp_path / "jam.zarr", client)
    assert re.search(r"1 passed rho_max.*\n    exit=0\n", capsys.readouterr().err)
    study = merge(SHORT, ramp={"set": "road2.demand.scale", "values": [0, 1]})
    study["simulation"]["duration"] = "20 min"
    study["roads"]["road2"]["demand"] = {"times": ["0 min", "20 min"], "values": [0, 1000]}
    arzsim.run(study, tmp_path / "rise.zarr", client)
    assert re.search(r"1 not steady.*\n    ramp=1\n", capsys.readouterr().err)
    summary = arzsim.show(tmp_path / "rise.zarr")
    assert (summary.cases, summary.ok, summary.not_steady, summary.above_rho_max) == (2, 2, 1, 0)


def test_without_a_store_results_are_in_memory(client, tmp_path, monkeypatch, blocks_of, capsys):
    monkeypatch.chdir(tmp_path)
    blocks_of(2, merge())
    results = arzsim.run(merge(demand=[500, 600, 700]), client=client, progress=False)
    assert isinstance(results.outflow.data, np.ndarray)
    np.testing.assert_allclose(results.outflow.squeeze(), [3000, 3100, 3200])
    assert (list(tmp_path.iterdir()), capsys.readouterr().err) == ([], "")


def test_results_too_large_for_memory_need_a_store():
    axis = {"start": 1, "stop": 3, "num": 90_000}
    study = merge(a={"set": "road1.gamma", **axis}, b={"set": "road2.gamma", **axis})
    with pytest.raises(arzsim.InputError, match="Give `run` a store"):
        arzsim.run(study)
    assert arzsim.check(study).cases == 8_100_000_000


def test_in_a_running_event_loop_as_in_a_notebook():
    async def cell():
        return arzsim.run(merge(demand=[1000]))

    assert asyncio.run(cell()).outflow.item() == pytest.approx(3500)


@pytest.mark.slow
def test_a_script_without_a_main_guard_gives_the_same_with_any_number_of_workers(tmp_path):
    saved(many_blocks(), tmp_path / "study.yaml")
    (tmp_path / "script.py").write_text(
        "import arzsim\n"
        "print('started')\n"
        "for n in (1, 3):\n"
        "    arzsim.run('study.yaml', f'{n}.zarr', workers=n, progress=False)\n"
    )
    command = [sys.executable, "-W", "error", "script.py"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (result.stdout, result.stderr) == ("started\n", "")
    assert files(tmp_path / "1.zarr") == files(tmp_path / "3.zarr")


@pytest.mark.slow
def test_on_a_terminal_a_bar_shows_and_only_loopback_is_open(tmp_path):
    study = saved(many_blocks(demands=range(1000, 3000, 20)), tmp_path / "study.yaml")
    ours, theirs = pty.openpty()
    command = [*ARZSIM, "run", study, "--workers", "2"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    with psutil.Popen(command, cwd=tmp_path, stderr=theirs, env=environment) as run:
        shown = b""
        while b"of 900 cases" not in shown:
            shown += os.read(ours, 4096)
        processes = [run, *run.children()]
        addresses = [each.laddr.ip for process in processes for each in process.net_connections()]
        while b"900 ok" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert len(processes) == 3
    assert set(addresses) == {"127.0.0.1"}
    assert re.search(r"━.*cases/s, .* left", shown.decode())
    assert not any(process.is_running() for process in processes)


def test_local_workers_that_do_not_start_end_the_run(monkeypatch, tmp_path):
    (tmp_path / "python").write_text("#!/bin/sh\necho broken installation; exit 9\n")
    (tmp_path / "python").chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    monkeypatch.setattr(dispatch, "_LOOK_AROUND_EVERY", 0.01)
    with pytest.raises(arzsim.RunError, match=r"do not start .*\nbroken installation"):
        arzsim.run(many_blocks(), workers=1)


def test_plain_lines_elsewhere(client, blocks_of, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_FIRST_LINE_AFTER", 0)
    blocks_of(1, merge())
    arzsim.run(merge(demand=[1, 2, 3, 4]), client=client)
    assert re.search(r"\n25 %, 1 of 4 cases, .* cases/s, .* left\n", capsys.readouterr().err)


def test_tasks_in_flight_are_bounded(client, blocks_of, monkeypatch):
    known = []

    def watched(study, positions, original=compute.compute_cases):
        known.append(len(client.futures))
        return original(study, positions)

    monkeypatch.setattr(compute, "compute_cases", watched)
    blocks_of(1, merge())
    arzsim.run(merge(demand=list(range(60))), client=client)
    assert len(known) == 60
    assert max(known) <= 2 * (2 * dispatch._TASKS_PER_THREAD)


def test_thirty_million_cases_make_few_blocks():
    axis = {"start": 1, "stop": 3}
    study = merge(
        a={"set": "road1.gamma", "num": 100, **axis},
        b={"set": "road2.gamma", "num": 300, **axis},
        c={"set": "road3.gamma", "num": 1000, **axis},
    )
    layout = plan(arzsim.load_study(study))
    assert 20 < len(layout.blocks) < 10_000 / len(layout.chunked)


def test_dear_cases_on_short_roads_fill_the_vectors_of_their_blocks():
    axis = {"set": "m0.demand.scale", "start": 0.8, "stop": 1.1, "num": 20}
    file = Path(__file__).parents[1] / "data/coarse_corridor.yaml"
    study = arzsim.load_study(file, {"simulation.duration": "4000 h"})
    assert plan(arzsim.load_study({**study.resolved, "sweep": {"a": axis}})).blocks.chunks == (8,)


def test_a_study_of_too_many_blocks_is_refused_at_once(tmp_path):
    axis = {"start": 1, "stop": 3, "num": 90_000}
    dear = {**PAPER, "duration": "24 h"}
    study = merge(dear, a={"set": "road1.gamma", **axis}, b={"set": "road2.gamma", **axis})
    with pytest.raises(arzsim.InputError, match="the limit is 2,000,000 blocks"):
        arzsim.run(study, tmp_path / "s.zarr")
    assert list(tmp_path.iterdir()) == []


def test_check_predicts_the_store_and_writes_nothing(client, tmp_path):
    study = saved(merge(SHORT, demand=[1, 2, 3]), tmp_path / "s.yaml")
    result = cli("check", study)
    assert (result.exit_code, list(tmp_path.iterdir())) == (0, [study])
    results = arzsim.run(study, tmp_path / "s.zarr", client)
    assert "3 cases in 1 block" in result.stdout
    assert f"in {len(files(tmp_path / 's.zarr'))} files" in result.stdout
    assert arzsim.check(study).store_bytes == sum(each.nbytes for each in results.values())
