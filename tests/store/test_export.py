import csv
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import arzsim
from arzsim.store import exporting
from tests.sweep.support import SHORT, cli, merge


@pytest.fixture(scope="module")
def store(client, tmp_path_factory):
    study = merge(
        {**SHORT, "record": {"every": "1 min", "fields": True}},
        rule={"set": "merge.rule", "values": ["pareto", "haut_bastin"]},
        tau={"set": "road3.relaxation", "values": ["18 s", "30 s"]},
        jam={"set": "road3.rho_max", "values": [90, 5, 100]},  # 5 is below the initial density
    )
    path = tmp_path_factory.mktemp("export") / "s.zarr"
    arzsim.run(study, path, client)
    return path


@pytest.mark.parametrize("cells_at_once", [100, 10**6])
def test_csv_has_one_row_per_case_with_every_digit(store, tmp_path, monkeypatch, cells_at_once):
    monkeypatch.setattr(exporting, "_CELLS_READ_AT_ONCE", cells_at_once)
    assert cli("export", store, tmp_path / "out.csv").exit_code == 0
    table = pd.read_csv(tmp_path / "out.csv")
    results = xr.open_zarr(store)
    assert list(table)[:6] == ["rule", "tau [s]", "jam", "status", "reason", "outflow.merge"]
    assert table.jam.tolist() == [90, 5, 100] * 4
    assert table.rule.tolist() == ["pareto"] * 6 + ["haut_bastin"] * 6
    assert table.status.tolist() == ["ok", "invalid", "ok"] * 4
    assert table.reason[1] == "density_above_rho_max"
    np.testing.assert_array_equal(
        table["flux.road2"], results.flux.sel(road="road2").values.ravel()
    )


def test_netcdf_has_every_group(store, tmp_path):
    arzsim.export(store, tmp_path / "out.nc")
    for group in (None, "series", "fields/road2"):
        exported = xr.load_dataset(tmp_path / "out.nc", group=group)
        for name, variable in xr.open_zarr(store, group=group).variables.items():
            np.testing.assert_array_equal(exported[name].values, variable.values)
            assert exported[name].units == variable.attrs["units"]
    assert xr.load_dataset(tmp_path / "out.nc").study == xr.open_zarr(store).study


def test_netcdf_keeps_booleans_and_labels(tmp_path):
    dataset = xr.Dataset({"saturated": ("row", [True, False])}, {"name": ("row", ["é", "b"])})
    exporting.write_netcdf({"/": dataset.chunk(row=1)}, tmp_path / "out.nc")
    exported = xr.load_dataset(tmp_path / "out.nc")
    assert exported.saturated.dtype == bool
    xr.testing.assert_equal(exported, dataset)


def test_names_stay_text(client, tmp_path):
    point = {"sample": "sobol", "num": 2, "ranges": {"road2.demand": [1, 9]}}
    study = json.dumps(merge(**{"@axis": point})).replace("road2", "=1+1")
    results = arzsim.run(json.loads(study), tmp_path / "s.zarr", client)
    arzsim.export(tmp_path / "s.zarr", tmp_path / "cases.csv")
    exporting.write_csv(results[["flux"]], tmp_path / "roads.csv", rows=["@axis", "road"])
    for name in ("cases.csv", "roads.csv"):
        rows = list(csv.reader((tmp_path / name).read_text().splitlines()))
        assert rows[0][:2] == ["'@axis", "'=1+1_demand"]
        assert not any(cell.startswith(("=", "@")) for row in rows for cell in row)
    assert rows[2][2] == "'=1+1"


def test_an_unknown_format_is_refused(store, tmp_path):
    result = cli("export", store, tmp_path / "out.xls")
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert ".csv or .nc" in result.stderr
