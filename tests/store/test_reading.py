import json
import shutil

import numpy as np
import pytest
import xarray as xr

import arzsim
from tests.sweep.support import SHORT, cli, files, merge

STUDY = merge({**SHORT, "record": {"every": "1 min"}}, demand=[1000, 2000, 3000])


@pytest.fixture
def store(client, blocks_of, tmp_path):
    blocks_of(1, STUDY)
    arzsim.run(STUDY, tmp_path / "s.zarr", client)
    return tmp_path / "s.zarr"


def edit(file, change):
    document = json.loads(file.read_text())
    change(document)
    file.write_text(json.dumps(document))


@pytest.mark.parametrize("command", [["show"], ["verify"], ["export", "out.csv"]])
@pytest.mark.parametrize("path", ["missing", "file", "folder", "other.zarr", "list"])
def test_a_path_that_is_not_a_store(command, path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    (tmp_path / "list").mkdir()
    (tmp_path / "list/zarr.json").write_text("[1]")
    xr.Dataset({"a": 1}).to_zarr("other.zarr", consolidated=False)
    before = files(tmp_path)
    result = cli(command[0], path, *command[1:])
    assert result.exit_code == 2
    assert f"{path} is not a store" in result.stderr
    assert files(tmp_path) == before


def test_a_folder_of_stores_gets_a_hint(store):
    with pytest.raises(arzsim.InputError, match=r"Did you mean .*s\.zarr"):
        arzsim.open_results(store.parent)


def test_a_group_that_was_not_recorded(store):
    with pytest.raises(arzsim.InputError, match="Did you mean 'series'"):
        arzsim.open_results(store, "serie")
    with pytest.raises(arzsim.InputError, match="fields: true"):
        arzsim.open_results(store, "fields/road1")


PICKLE = {"name": "numcodecs.pickle", "configuration": {}}
SHARDED = {"name": "sharding_indexed", "configuration": {"codecs": [PICKLE], "index_codecs": []}}


@pytest.mark.parametrize("codec", [PICKLE, SHARDED])
@pytest.mark.parametrize("use", [arzsim.open_results, arzsim.show, arzsim.verify])
def test_a_codec_that_runs_code_is_refused(store, codec, use):
    def change(root):
        root["consolidated_metadata"]["metadata"]["series/road"]["codecs"] = [codec]

    edit(store / "zarr.json", change)
    with pytest.raises(arzsim.InputError, match=r"codec 'numcodecs\.pickle'"):
        use(store)


def test_only_the_checked_metadata_is_used(store):
    for file in store.glob("*/**/zarr.json"):
        file.write_text("not looked at")
    assert arzsim.open_results(store, "series").load().road[0] == "road1"
    assert arzsim.open_results(store).load().status.all()


def test_values_of_a_block_that_is_not_marked_done_are_hidden(store):
    (store / "status/c.1").unlink()
    edit(store / "zarr.json", lambda root: root["attributes"].update(finished=0))
    results = arzsim.open_results(store).squeeze("junction").load()
    assert results.status.values.tolist() == [1, 0, 1]
    assert results.outflow.isnull().values.tolist() == [False, True, False]
    assert (results.merge_case[1], results.merge_case.dtype) == (0, np.uint8)
    assert results.outflow.units == "veh/h"
    assert arzsim.open_results(store, "series").queue[1].isnull().all()
    assert "66.7% done" in cli("show", store).stdout


def test_a_dataset_does_not_read_from_the_store_that_replaced_its_own(store, client):
    first = arzsim.open_results(store)
    arzsim.run(merge(STUDY["simulation"], demand=[1, 2, 3]), store, client, overwrite=True)
    with pytest.raises(arzsim.RunError, match="was replaced"):
        first.outflow.load()


@pytest.mark.parametrize("damage", [lambda file: file.unlink(), lambda file: file.write_bytes(b"")])
def test_a_block_that_lacks_a_file_is_reported_and_computed_again(store, client, computed, damage):
    before = files(store)
    damage(store / "series/queue/c.2.0.0")
    assert "Files of 1 block are missing" in cli("show", store).stdout
    arzsim.run(STUDY, store, client)
    assert computed == [(2,)]
    assert files(store) == before


def test_a_flipped_bit_is_noticed(store):
    content = bytearray((store / "outflow/c.1.0").read_bytes())
    content[-6] ^= 1
    (store / "outflow/c.1.0").write_bytes(content)
    result = cli("verify", store)
    assert result.exit_code == 1
    assert "outflow/c.1.0 is damaged" in result.stderr
    assert cli("export", store, store.with_name("out.csv")).exit_code == 1


def test_a_copy_works_anywhere(store, tmp_path):
    moved = shutil.move(store, tmp_path / "elsewhere")
    assert arzsim.verify(moved)
