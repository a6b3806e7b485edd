"""What becomes of stores that the first release wrote."""

import copy

import numpy as np
import pytest
import xarray as xr

import arzsim
from arzsim.store import corrections
from arzsim.store.compatibility import numerics_version
from arzsim.sweep import compute
from tests.compatibility.studies import STUDIES
from tests.compatibility.test_guard import guard
from tests.sweep.support import cli, files, saved


def study(name, **added):
    """A kept study, with values added to its axes."""
    grown = copy.deepcopy({"name": name, **STUDIES[name]})
    for axis, values in added.items():
        grown["sweep"][axis]["values"] += values
    return grown


def relaxes(study):
    return any(path.endswith(".relaxation") for path in study.settings)


@pytest.fixture
def change_results(monkeypatch):
    """Call it to make the outflow of some studies a little larger."""

    def change(touches):
        def changed(study, positions, original=compute.compute_cases):
            results = original(study, positions)
            return results | {"outflow": results["outflow"] * (1 + 1e-7 * touches(study))}

        monkeypatch.setattr(compute, "compute_cases", changed)

    return change


@pytest.fixture
def declare(monkeypatch):
    def add(touches):
        new = corrections.Correction(numerics_version() + 1, "more", "More flows.", touches)
        monkeypatch.setattr(corrections, "CORRECTIONS", (*corrections.CORRECTIONS, new))

    return add


def test_a_finished_store_is_left_alone(released, client, computed):
    store = released("godunov")
    before = files(store)
    arzsim.run(study("godunov"), store, client)
    assert not computed
    assert files(store) == before


def test_a_half_done_store_resumes(released, client, capsys):
    store = released("half_done")
    before = files(store)
    results = arzsim.run(study("half_done"), store, client)
    assert "computing 6 cases" in capsys.readouterr().err
    assert (results.status == 1).all()
    after = files(store)
    assert [name for name in before if after[name] != before[name]] == ["zarr.json"]
    assert arzsim.verify(store)


def test_a_torn_block_is_no_sign_of_other_numerics(released, client, capsys):
    store = released("half_done")
    (store / "outflow/c.0.0.0").unlink()
    arzsim.run(study("half_done"), store, client)
    assert "computing 9 cases" in capsys.readouterr().err


def test_a_store_grows_and_keeps_its_bits(released, client, capsys):
    store = released("relaxation")
    before = [arzsim.open_results(store, group).load() for group in (None, "series")]
    arzsim.run(study("relaxation", demand=[1000]), store, client)
    assert "computing 1 case " in capsys.readouterr().err
    for old, group in zip(before, (None, "series"), strict=True):
        xr.testing.assert_equal(arzsim.open_results(store, group).sel(demand=old.demand), old)
    assert arzsim.verify(store)


def test_a_store_takes_refine(released, tmp_path):
    assert cli("analyze", released("riemann"), "--refine", "-o", tmp_path / "a.nc").exit_code == 0


def test_an_undeclared_change_fails_the_guard_and_the_store_is_refused(
    kept, released, client, change_results, tmp_path
):
    change_results(relaxes)
    with pytest.raises(AssertionError, match="declare a correction"):
        guard(kept, "relaxation")
    store = released("relaxation")
    before = files(store)
    with pytest.raises(arzsim.InputError, match=r"so do 3 of 3 cases .*demand=600: outflow"):
        arzsim.run(study("relaxation", demand=[1000]), store, client)
    refined = cli("analyze", store, "--refine", "-o", tmp_path / "a.nc")
    assert refined.exit_code == 2
    assert "the numerical code differs" in refined.output
    assert files(store) == before


def test_a_declared_change_refuses_only_the_stores_that_it_touches(
    kept, released, client, change_results, declare, tmp_path
):
    change_results(relaxes)
    declare(relaxes)
    guard(kept, "relaxation")
    assert (arzsim.run(study("half_done"), released("half_done"), client).status == 1).all()
    store = released("relaxation")
    before = files(store)
    file = saved(study("relaxation"), tmp_path / "relaxation.yaml")
    for status, *command in (
        (2, "run", file, "-o", store),
        (1, "verify", store),
        (2, "analyze", store, "--refine", "-o", tmp_path / "a.nc"),
        (0, "show", store),
    ):
        result = cli(*command)
        assert result.exit_code == status
        assert 'the correction "more"' in result.output
    assert np.isfinite(arzsim.open_results(store).outflow).all()
    assert files(store) == before


def test_a_touched_store_is_set_aside(released, client, declare, capsys):
    declare(relaxes)
    store = released("relaxation")
    before = files(store)
    arzsim.run(study("relaxation"), store, client, set_aside=True)
    assert 'the correction "more"' in capsys.readouterr().err
    assert files(store.with_name("relaxation.old-1.zarr")) == before
    assert arzsim.verify(store)


def test_a_store_may_grow_into_a_study_that_a_correction_touches(released, client, declare):
    declare(lambda study: study.size > 3)
    store = released("relaxation")
    arzsim.run(study("relaxation", demand=[1000]), store, client)
    assert arzsim.run(study("relaxation", demand=[1000, 1100]), store, client).demand.size == 5
    assert arzsim.verify(store)


def test_a_store_of_later_numerics_is_refused(tmp_path, client, declare, monkeypatch):
    today = corrections.CORRECTIONS
    declare(relaxes)
    arzsim.run(study("latin"), tmp_path / "s.zarr", client)
    monkeypatch.setattr(corrections, "CORRECTIONS", today)
    with pytest.raises(arzsim.InputError, match="upgrade arzsim"):
        arzsim.run(study("latin"), tmp_path / "s.zarr", client)


def test_a_check_that_cannot_run_costs_no_store(released, client, monkeypatch):
    def too_large(study, positions):
        raise MemoryError

    monkeypatch.setattr(compute, "compute_cases", too_large)
    store = released("half_done")
    before = files(store)
    with pytest.raises(arzsim.RunError, match="cannot be checked on this machine"):
        arzsim.run(study("half_done"), store, client, overwrite=True)
    assert files(store) == before
