"""The store as a reader without arzsim sees it. Every warning is an error here."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st

import arzsim
from arzsim.store import stored_study
from arzsim.store.blocks import Blocks
from arzsim.sweep.compute import compute_cases
from tests.sweep.support import SHORT, merge

FIXTURE = Path(__file__).parents[1] / "data" / "format-1.zarr"
RECORDED = {**SHORT, "record": {"every": "30 s", "fields": True}}
PER_JUNCTION = ["outflow", "unserved", "mixed_w", "merge_case"]
PER_ROAD = [
    "flux",
    "flux_ratio",
    "desired_flux",
    "entry_flux",
    "queue",
    "peak_density",
    "peak_queue",
]
PER_CASE = ["status", "reason", "time_spent", "drift", "mass_error", "distance", "delay"]


@pytest.fixture(scope="module")
def store(client, tmp_path_factory):
    path = tmp_path_factory.mktemp("layout") / "é store.zarr"
    arzsim.run(merge(RECORDED, priority=[0.3, 0.5], demand=[1000, 1500, 3000]), path, client)
    return path


def test_root_variables_and_dimensions(store):
    results = xr.open_zarr(store)
    sweep = ("priority", "demand")
    assert {name: each.dims for name, each in results.items()} == {
        **dict.fromkeys(PER_JUNCTION, (*sweep, "junction")),
        **dict.fromkeys(PER_ROAD, (*sweep, "road")),
        **dict.fromkeys(PER_CASE, sweep),
    }
    # Row 3 of the paper's table.
    outflow = results.outflow.sel(priority=0.5, demand=1500, junction="merge")
    assert float(outflow) == pytest.approx(3913.1, abs=0.05)


def test_groups_open_by_name_and_by_path(store):
    series = xr.open_zarr(store, group="series")
    assert series.outflow.dims == ("priority", "demand", "time", "junction")
    assert {series[name].dims[2:] for name in ("flux", "entry_flux", "queue")} == {("time", "road")}
    np.testing.assert_allclose(series.time, np.arange(5) / 120)
    for fields in (xr.open_zarr(store, group="fields/road3"), xr.open_zarr(store / "fields/road3")):
        assert fields.speed.dims == ("priority", "demand", "time", "x")
        np.testing.assert_allclose(fields.x, np.arange(0.05, 1, 0.1))
        np.testing.assert_allclose(fields.density.isel(time=0), 10)


def test_every_variable_is_described(store):
    tree = xr.open_datatree(store, engine="zarr")
    for node in tree.subtree:
        for variable in node.variables.values():
            assert {"long_name", "units"} <= variable.attrs.keys()
    assert tree.status.flag_meanings == "pending ok invalid failed"
    assert tree.status.flag_values == [0, 1, 2, 3]
    assert tree.merge_case.flag_meanings.startswith("none E1 E2 E3 H1a H1b H2a H2b H2c H1a_mirror")
    assert tree.reason.flag_meanings.startswith("none ")


def test_no_stray_file_disturbs_a_reader_that_lists_the_directory(store):
    assert set(xr.open_zarr(store, consolidated=False)) == {*PER_JUNCTION, *PER_ROAD, *PER_CASE}
    assert [each.name for each in store.parent.iterdir()] == [store.name]


def test_attributes_hold_the_study_and_the_versions(store, tmp_path):
    results = xr.open_zarr(store)
    assert results.format_version == 1
    assert arzsim.load_study(stored_study(results)).shape == (2, 3)
    assert json.loads(results.versions)[0]["numpy"] == np.__version__


def test_every_case_lands_at_its_own_position(client, blocks_of, tmp_path):
    study = merge(RECORDED, priority=[0.2, 0.4, 0.6], gamma=[1, 2, 3], demand=[900, 2000, 3000])
    blocks_of(6, study)
    arzsim.run(study, tmp_path / "s.zarr", client)
    assert zarr.open_array(tmp_path / "s.zarr/status").chunks == (1, 2, 3)
    expected = compute_cases(arzsim.load_study(study), list(np.indices((3, 3, 3)).reshape(3, -1)))
    for path, values in expected.items():
        stored = zarr.open_array(tmp_path / "s.zarr" / path)[...]
        np.testing.assert_array_equal(stored.reshape(values.shape), values)


def test_one_case_on_one_road(client, tmp_path):
    road = {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 2, "demand": 1200}
    arzsim.run({"roads": {"a": road}, "simulation": RECORDED}, tmp_path / "s.zarr", client)
    results = xr.open_zarr(tmp_path / "s.zarr").load()
    assert (results.status, results.outflow.shape) == (1, (0,))
    assert results.flux.item() == pytest.approx(1200)
    assert arzsim.verify(tmp_path / "s.zarr")
    for name in ("s.csv", "s.nc"):
        arzsim.export(tmp_path / "s.zarr", tmp_path / name)
    assert len((tmp_path / "s.csv").read_text().splitlines()) == 2
    assert xr.load_dataset(tmp_path / "s.nc").flux.item() == pytest.approx(1200)


def test_words_and_samples_as_coordinates(client, tmp_path):
    sample = {"sample": "sobol", "num": 4, "seed": 1, "ranges": {"road2.demand": [500, 900]}}
    rule = {"set": "merge.rule", "values": ["pareto", "fixed_ratio"]}
    arzsim.run(merge(rule=rule, point=sample), tmp_path / "s.zarr", client)
    results = xr.open_zarr(tmp_path / "s.zarr").sel(rule="pareto", junction="merge")
    assert results.point.values.tolist() == [0, 1, 2, 3]
    assert "road2_demand" in results.coords
    np.testing.assert_allclose(results.outflow, 2500 + results.road2_demand)


def test_the_coordinate_of_a_road_with_a_space_in_its_name(client, tmp_path):
    study = json.dumps(
        merge(point={"sample": "sobol", "num": 2, "ranges": {"road2.demand": [1, 9]}})
    )
    results = arzsim.run(json.loads(study.replace("road2", "on ramp")), tmp_path / "s.zarr", client)
    assert "on ramp_demand" in results.coords
    assert "on ramp_demand" in xr.open_zarr(tmp_path / "s.zarr")


def test_format_1_stays_readable():
    """The fixture is never written again: it stands for the stores that users have."""
    for results in (xr.open_zarr(FIXTURE), arzsim.open_results(FIXTURE)):
        outflow = results.outflow.sel(junction="merge", demand=[1000, 1500])
        np.testing.assert_allclose(outflow, [3500, 3913.1], atol=0.05)
    assert arzsim.open_results(FIXTURE, "series").outflow.shape == (2, 3, 1)
    assert arzsim.show(FIXTURE).ok == 2


def test_a_newer_format_is_refused_by_name(client, tmp_path):
    store = shutil.copytree(FIXTURE, tmp_path / "s.zarr")
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"] |= {"format_version": 2, "arzsim_version": "7.0"}
    (store / "zarr.json").write_text(json.dumps(root))
    for use in (arzsim.open_results, arzsim.show, lambda path: arzsim.run(merge(), path, client)):
        with pytest.raises(arzsim.InputError, match=r"format 2 .* arzsim 7\.0.* upgrade"):
            use(store)


def test_reading_loads_neither_numba_nor_distributed(tmp_path):
    code = (
        "import sys, arzsim; arzsim.show(store := sys.argv[1]);"
        "arzsim.export(store, 'out.csv'); arzsim.export(store, 'out.nc');"
        "assert not {'numba', 'distributed'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code, FIXTURE], cwd=tmp_path, check=True)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 7), min_size=1, max_size=4).map(tuple), st.integers(1, 200))
def test_blocks_filled_up_for_vectors_stay_in_order_and_waste_little(shape, cases):
    blocks = Blocks.of_about(cases, shape).filling(8)
    flat = [np.ravel_multi_index(blocks.positions(block), shape) for block in blocks]
    np.testing.assert_array_equal(np.concatenate(flat), np.arange(np.prod(shape)))
    slots = 8 * np.ceil(len(flat[0]) / 8)
    assert len(flat) == 1 or len(flat[0]) / slots >= 8 / 9
    assert len(flat[0]) <= max(cases, 112)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 7), min_size=1, max_size=4).map(tuple), st.integers(1, 200))
def test_blocks_cover_the_sweep_once_and_in_order(shape, cases):
    blocks = Blocks.of_about(cases, shape)
    flat = [np.ravel_multi_index(blocks.positions(block), shape) for block in blocks]
    assert max(map(len, flat)) <= cases
    np.testing.assert_array_equal(np.concatenate(flat), np.arange(np.prod(shape)))
