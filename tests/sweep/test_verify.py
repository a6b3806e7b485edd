import pytest
import zarr

import arzsim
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
@pytest.mark.parametrize("variable", ["outflow", "series/flux"])
def test_a_changed_value_is_found(store, variable, factor):
    array = zarr.open_array(store / variable)
    array[1] = array[1] * factor
    result = cli("verify", store)
    assert result.exit_code == 1
    assert f"row=1: {variable}" in result.stdout
    assert arzsim.verify(store).differing == 1


def test_a_changed_coordinate_is_found(store):
    zarr.open_array(store / "merge_priority")[0] = 0.25
    assert "coordinate merge_priority differs" in repr(verdict := arzsim.verify(store))
    assert not verdict


def test_a_store_without_results_cannot_be_verified(store):
    (store / "status/c.0").unlink()
    assert cli("verify", store).exit_code == 2
