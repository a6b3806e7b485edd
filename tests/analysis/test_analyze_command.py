"""`arzsim analyze`: its files, its messages and what it loads."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import arzsim
from tests.analysis.stores import PRINTED, command


def test_the_three_formats_hold_the_same(grid_store, tmp_path):
    expected = arzsim.capacity_drop(arzsim.open_results(grid_store)).compute()
    for name in "out.csv", "out.nc", "out.zarr", "out.zarr":  # an earlier analysis is replaced
        command("analyze", grid_store, "--along", "demand", "-o", tmp_path / "new" / name)
    assert len(list((tmp_path / "new").iterdir())) == 3
    with xr.open_dataset(tmp_path / "new/out.nc") as from_netcdf:
        xr.testing.assert_equal(from_netcdf, expected)
    from_zarr = xr.open_zarr(tmp_path / "new/out.zarr")
    xr.testing.assert_equal(from_zarr, expected)
    assert from_zarr.capacity.units == "veh/h" and from_zarr.study == expected.study
    table = pd.read_csv(tmp_path / "new/out.csv")
    assert list(table)[:4] == ["priority", "gamma", "junction", "capacity"]
    assert_allclose(table.capacity_drop, expected.capacity_drop.values.ravel())


@pytest.mark.parametrize("suffix", ["csv", "nc", "zarr"])
def test_the_other_measures_are_written(grid_store, sample_store, tmp_path, suffix):
    out = tmp_path / f"out.{suffix}"
    for store, options, variable, size in (
        (grid_store, "best-priority --of discharge", "best_priority", 4),
        (grid_store, "priority-distance --select gamma=2", "priority_distance", 115),
        (sample_store, "sensitivity --of capacity_drop", "first_order", 3),
    ):
        command("analyze", store, "--measure", *options.split(), "-o", out)
        written = pd.read_csv(out) if suffix == "csv" else xr.load_dataset(out)
        assert written[variable].count() == size


def test_doubts_are_told_and_names_stay_text(awkward_store, tmp_path):
    said = command("analyze", awkward_store, "-o", tmp_path / "out.csv")
    assert "2 of 6 results have cases that are pending, invalid or failed" in said
    assert "2 of 6 results never saturate" in said
    assert "were not steady" in said
    assert set(pd.read_csv(tmp_path / "out.csv").junction) == {"'=merge"}


def test_a_store_is_never_overwritten(table_store, tmp_path):
    store = shutil.copytree(table_store, tmp_path / "copy.zarr")
    assert "not an output of" in command("analyze", store, "-o", store, status=2)
    assert arzsim.open_results(store).outflow.notnull().all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o out.xlsx", "must end in .csv or .nc or .zarr"),
        ("-o out.csv --select gamma=1.3", "The nearest are 1, 1.2, 2"),
        ("-o out.csv --select gamma=nan", "no such value"),
        ("-o out.csv --select gamma=1,2", "give a number"),
        ("-o out.csv --select gama=1", "Did you mean 'gamma'"),
        ("-o out.csv --select gamma", "write AXIS=VALUE"),
        ("-o out.csv --select gamma=1 --select gamma=2", "earlier --select"),
        ("-o out.csv --select demand=200", "no axis varies a demand"),
        ("-o out.csv --junction merg", "Did you mean 'merge'"),
        ("-o out.csv --measure best-priority --refine", "--refine cannot be used with"),
        ("-o out.csv --measure best-priority --of drift", "one of outflow, capacity"),
        ("-o out.csv --measure sensitivity", "needs an axis with `sample"),
    ],
)
def test_mistakes_are_named_and_nothing_is_written(
    grid_store, tmp_path, monkeypatch, options, cause
):
    monkeypatch.chdir(tmp_path)
    assert cause in command("analyze", grid_store, *options.split(), status=2)
    assert not list(tmp_path.iterdir())


def test_the_comparison_with_the_printed_table(table_store, tmp_path):
    command("analyze", table_store, "--compare", PRINTED, "-o", tmp_path / "out.csv")
    table, printed = pd.read_csv(tmp_path / "out.csv"), pd.read_csv(PRINTED)
    for name in "actual_1", "actual_2", "outflow", "ratio_1", "ratio_2":
        assert table[f"{name}_printed"].equals(printed[name])
        difference = table[f"{name}_difference"]
        assert_allclose(difference, table[f"{name}_computed"] - printed[name], atol=2e-6)
        assert difference[:7].abs().max() <= (5e-4 if "ratio" in name else 0.05)
    assert round(table.actual_2_computed[7], 3) == 1882.247


def test_a_printed_row_needs_exactly_one_case(grid_store, tmp_path):
    def refusal(rows, header="desired_1,actual_1,desired_2,actual_2,outflow,ratio_1,ratio_2"):
        (tmp_path / "in.csv").write_text(f"{header}\n{rows}\n")
        options = "--compare", tmp_path / "in.csv", "-o", tmp_path / "out.csv"
        return command("analyze", grid_store, *options, status=2)

    assert "20 cases have the desired fluxes" in refusal("2500,1,200,1,1,1,1")
    assert "no finished case" in refusal("2500,1,201,1,1,1,1")
    assert "lacks the columns actual_1" in refusal("1,2", header="desired_1,desired_2")


@pytest.mark.slow
def test_analysis_loads_neither_numba_nor_distributed(grid_store, tmp_path):
    script = """
import sys
import arzsim, dask.local
from arzsim.cli import main

store = sys.argv[1]
drop = arzsim.capacity_drop(arzsim.open_results(store), along="demand")
drop.compute(scheduler=dask.local.get_sync)  # left to choose, Dask itself looks for a client
for name in "out.csv", "out.nc", "out.zarr":
    main(["analyze", store, "-o", name], standalone_mode=False)
main(["plot", "map", store, "-o", "map.svg"], standalone_mode=False)
main(["report", store, "-o", "report.html"], standalone_mode=False)
print(sorted({"numba", "distributed", "xarray"} & set(sys.modules)))
"""
    arguments = [sys.executable, "-c", script, grid_store]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == "['xarray']", done.stderr
    assert len(list(tmp_path.iterdir())) == 5
