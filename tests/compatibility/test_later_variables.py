"""Variables and groups that the first release did not have."""

import numpy as np
import pytest
import xarray as xr

import arzsim
from arzsim.store import recorded_groups, required, result, stored_name
from arzsim.store.detectors import detector_positions
from tests.compatibility.studies import RECORDED, RIEMANN, STUDIES, axis, merge, network
from tests.sweep.support import cli

DETECTORS = {"up": {"road": "main", "at": "100 m"}, "down": {"road": "exit", "at": "300 m"}}


def test_detectors_open_with_plain_xarray(client, tmp_path):
    study = merge(RECORDED, ramp={"demand": 0}, main={"demand": 1000}) | {"detectors": DETECTORS}
    arzsim.run(study, tmp_path / "s.zarr", client)
    seen = xr.open_zarr(tmp_path / "s.zarr", group="detectors")
    assert {name: each.dims for name, each in seen.items()} == dict.fromkeys(
        ["flow", "density", "speed"], ("time", "detector")
    )
    assert seen.detector_road.values.tolist() == ["main", "exit"]
    np.testing.assert_allclose(seen.position, [0.1, 0.7])
    np.testing.assert_allclose(seen.flow.isel(time=-1), 1000)
    arzsim.export(tmp_path / "s.zarr", tmp_path / "s.nc")
    xr.testing.assert_identical(
        *(arzsim.open_results(tmp_path / name, "detectors") for name in ("s.zarr", "s.nc"))
    )
    study["detectors"] = DETECTORS | {"up": {"road": "main", "at": "200 m"}}
    with pytest.raises(arzsim.InputError, match=r"detectors were up \(main at 0\.1 km\)"):
        arzsim.run(study, tmp_path / "s.zarr", client)


def test_positions_count_from_the_farthest_entry():
    study = network(RECORDED)
    study["roads"]["ramp"]["length"] = "1 km"
    study["detectors"] = {f"on {road}": {"road": road, "at": "0 m"} for road in study["roads"]}
    positions = detector_positions(arzsim.load_study(study))
    np.testing.assert_allclose(positions, [0.6, 0, 1, 1.4, 1.4, 1.8], atol=1e-12)


def test_axes_keep_their_names_and_results_follow_a_renaming(client, tmp_path, computed):
    store, study = tmp_path / "s.zarr", STUDIES["new_names"]
    results = arzsim.run(study, store, client).load()
    assert results.delay.values.tolist() == [600, 1700]
    assert required(results, "delay", "").name == "delay_result"
    seen = arzsim.open_results(store, "detectors").load()
    assert set(seen) == {"flow_result", "density", "speed"}
    assert stored_name(seen, "position") == "position_result"
    assert recorded_groups(store) == ["detectors", "series"]
    computed.clear()
    renamed = study | {"sweep": dict(zip("abcd", study["sweep"].values(), strict=True))}
    np.testing.assert_array_equal(arzsim.run(renamed, store, client).delay, results.delay_result)
    np.testing.assert_array_equal(arzsim.open_results(store, "detectors").flow, seen.flow_result)
    assert not computed


def test_a_released_store_grows_without_them(client, released):
    store, study = released("new_names"), STUDIES["new_names"]
    grown = study | {"sweep": study["sweep"] | {"delay": axis("ramp.demand", 600, 900, 1700)}}
    results = arzsim.run(grown, store, client)
    assert (results.status == 1).all()
    assert [result(results, key) for key in ("delay", "distance", "peak_queue")] == [None] * 3
    assert "Lacks      delay, detectors, distance, peak_queue" in cli("show", store).output
    with pytest.raises(arzsim.InputError, match=r"--of needs the variable `delay`.* a new store"):
        required(results, "delay", "--of")
    with pytest.raises(arzsim.InputError, match=r"no group 'detectors'.* a new store"):
        arzsim.open_results(store, "detectors")


def test_what_a_study_does_not_compute_is_explained(client, tmp_path):
    results = arzsim.run(merge(RIEMANN), tmp_path / "s.zarr", client)
    with pytest.raises(arzsim.InputError, match="method: godunov"):
        required(results, "delay", "--of")
    with pytest.raises(arzsim.InputError, match="record: "):
        arzsim.open_results(tmp_path / "s.zarr", "detectors")


def test_rho_max_counts_for_each_lane(client, tmp_path):
    road = {"length": "1 km", "lanes": 3, "rho_max": 100, "v_ref": 100, "gamma": 1, "density": 120}
    results = arzsim.run(
        {"roads": {"a": road}, "simulation": RECORDED}, tmp_path / "s.zarr", client
    )
    assert results.peak_density.values.item() >= 120
    assert arzsim.show(tmp_path / "s.zarr").above_rho_max == 0
