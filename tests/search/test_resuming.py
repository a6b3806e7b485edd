"""A search gives one result, however often it is stopped and wherever it runs."""

import shutil

import numpy as np
import pytest
import xarray as xr

import arzsim
from tests.search.support import QUIET, history, on_ramp
from tests.sweep.support import sabotaged, saved

OVER = {"ramp.metering": {"between": [300, 1800], "every": "30 min"}, "merge.priority": [0.1, 0.9]}
STUDY = on_ramp(over=OVER, budget=110)


def assert_same_search(folder, other):
    xr.testing.assert_equal(history(folder), history(other))
    assert (folder / "best.yaml").read_text() == (other / "best.yaml").read_text()


@pytest.fixture(scope="module")
def whole(client, tmp_path_factory):
    """On two workers, without a stop."""
    folder = tmp_path_factory.mktemp("whole")
    arzsim.optimize(STUDY, folder, client, **QUIET)
    return folder


@pytest.fixture
def copy(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "copy")


def test_a_larger_budget_goes_on_from_the_middle_of_a_generation(whole, client, tmp_path, capsys):
    arzsim.optimize(on_ramp(over=OVER, budget=70), tmp_path, client, **QUIET)
    assert history(tmp_path).sizes["candidate"] == 70
    arzsim.optimize(STUDY, tmp_path, client)
    assert "Computed 40 cases" in capsys.readouterr().err
    assert_same_search(tmp_path, whole)


def test_a_finished_search_computes_nothing(whole, copy, client, computed):
    found = arzsim.optimize(STUDY | {"description": "reworded"}, copy, client, **QUIET)
    assert not computed
    assert found.value == history(whole)["objective"].min()


def test_another_search_is_refused_or_set_aside(whole, copy, client):
    other = on_ramp(over=OVER, budget=70, seed=1)
    with pytest.raises(arzsim.InputError, match="seed has changed"):
        arzsim.optimize(other, copy, client, **QUIET)
    assert_same_search(copy, whole)
    arzsim.optimize(other, copy, client, set_aside=True, **QUIET)
    xr.testing.assert_equal(xr.load_dataset(copy / "history.old-1.zarr"), history(whole))
    assert (copy / "best.old-1.yaml").read_text() == (whole / "best.yaml").read_text()
    assert not np.array_equal(history(copy)["value"][69], history(whole)["value"][69])


def test_a_history_that_lacks_a_file_is_not_taken_for_results(copy, client):
    shutil.rmtree(copy / "history.zarr/objective/c")
    with pytest.raises(arzsim.InputError, match="damaged"):
        arzsim.optimize(STUDY, copy, client, **QUIET)


@pytest.mark.slow
def test_a_killed_search_goes_on_to_the_same_result(whole, client, tmp_path):
    """Killed on one worker at the worst moment: between the two renames that save the history."""
    command = "optimize", saved(STUDY, tmp_path / "study.yaml"), "-o", "out", "--workers", 1
    strike = {"on": "os.rename", "path": r"/history\.zarr$", "nth": 2, "do": "SIGKILL"}
    assert sabotaged(tmp_path, *command, **strike).returncode == -9
    assert not (tmp_path / "out/history.zarr").exists()
    resumed = sabotaged(tmp_path, *command)
    assert resumed.returncode == 0, resumed.stderr
    assert "in the history" in resumed.stderr
    assert_same_search(tmp_path / "out", whole)
    assert sorted(each.name for each in (tmp_path / "out").iterdir()) == [
        "best.yaml",
        "history.zarr",
        "report.html",
    ]
