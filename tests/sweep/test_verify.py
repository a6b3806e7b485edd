import dataclasses

import pytest
import zarr

import arzsim
from arzsim.sweep import compute
from tests.sweep.support import SHORT, cli, merge


@pytest.fixture
def store(client, tmp_path):
    """Its study read a profile and a table, which are gone."""
    (tmp_path / "ramp.csv").write_text("time [min],ramp\n0,400\n2,1800\n")
    (tmp_path / "cases.csv").write_text("merge.priority\n0.2\n0.5\n0.8\n")
    study = merge({**SHORT, "record": {"every": "1 min"}}, row={"table": f"{tmp_path}/cases.csv"})
    study["roads"]["road2"]["demand"] = {"file": f"{tmp_path}/ramp.csv", "column": "ramp"}
    arzsim.run(study, tmp_path / "s.zarr", client)
    for file in tmp_path.glob("*.csv"):
        file.unlink()
    return tmp_path / "s.zarr"


def test_a_sound_store_verifies_from_itself_alone(store):
    result = cli("verify", store)
    assert result.exit_code == 0
    assert "Recomputed 3 cases" in result.stdout
    assert arzsim.verify(store, sample=2).checked == 2


@pytest.mark.parametrize("factor", [1 + 1e-7, float("nan")])
@pytest.mark.parametrize("variable", ["outflow", "mixed_w", "series/flux"])
def test_a_changed_value_is_found(store, variable, factor):
    array = zarr.open_array(store / variable)
    array[1] = array[1] * factor
    result = cli("verify", store)
    assert result.exit_code == 1
    assert f"row=1: {variable}" in result.stdout
    assert arzsim.verify(store).differing == 1


@pytest.mark.parametrize(("ulps", "agrees"), [(3, True), (10**13, False)])
def test_rounding_is_allowed_for_where_unstable_flow_amplifies_it(
    client, tmp_path, monkeypatch, ulps, agrees
):
    road = {"length": "3 km", "rho_max": 180, "v_ref": 100, "gamma": 3, "relaxation": "3 s"}
    ring = {
        "roads": {"a": {**road, "density": 100}, "b": {**road, "density": 61}},
        "junctions": {a + b: {"incoming": [a], "outgoing": [b]} for a, b in ("ab", "ba")},
        "simulation": {"duration": "1 h", "cell_size": "20 m"},
    }

    def rounded_otherwise(study, positions, original=compute.compute_cases):
        settings = {**study.settings, "a.relaxation": 3 / 3600 * (1 + ulps * 2.0**-52)}
        return original(dataclasses.replace(study, settings=settings), positions)

    with monkeypatch.context() as patch:
        patch.setattr(compute, "compute_cases", rounded_otherwise)
        arzsim.run(ring, tmp_path / "s.zarr", client)
    verdict = arzsim.verify(tmp_path / "s.zarr")
    assert bool(verdict) == agrees
    assert ("unstable flow amplifies" in repr(verdict)) == agrees


def test_quotients_of_rounding_noise_at_a_standstill_do_not_count(client, tmp_path):
    study = merge({"duration": "1 h", "cell_size": "100 m", "model": "lwr"}, demand=[1000])
    study["roads"]["road3"]["downstream_speed"] = 0
    store = tmp_path / "s.zarr"
    assert arzsim.run(study, store, client).outflow.values.item() < 1e-9
    for name, noise in {"outflow": 1e-11, "mixed_w": 77.0, "drift": 0.6}.items():
        zarr.open_array(store / name)[0] = noise
    zarr.open_array(store / "flux_ratio")[0, :2] = [0.25, 0.75]
    assert arzsim.verify(store)


def test_a_changed_coordinate_is_found(store):
    zarr.open_array(store / "merge_priority")[0] = 0.25
    assert "coordinate merge_priority differs" in repr(verdict := arzsim.verify(store))
    assert not verdict


def test_a_store_without_results_cannot_be_verified(store):
    (store / "status/c.0").unlink()
    assert cli("verify", store).exit_code == 2
