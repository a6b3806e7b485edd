"""A study changes, and its store follows or refuses."""

import copy
import math

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import arzsim
from tests.sweep.support import SHORT, assert_same_results, cli, files, merge, saved

RECORDED = {**SHORT, "record": {"every": "1 min", "fields": True}}
BASE = merge(priority=[0.3, 0.6], demand=[1000, 2000, 3000])


def changed(study, section, name, **keys):
    study = copy.deepcopy(study)
    (study[section][name] if name else study[section]).update(keys)
    return study


def cases_added(old, new, folder, client, computed):
    """Also requires that the grown store equals one that was computed in one go."""
    arzsim.run(old, folder / "grown.zarr", client)
    computed.clear()
    arzsim.run(new, folder / "grown.zarr", client)
    added = len(computed)
    arzsim.run(new, folder / "fresh.zarr", client)
    assert_same_results(folder / "grown.zarr", folder / "fresh.zarr")
    assert sorted(each.name for each in folder.iterdir()) == ["fresh.zarr", "grown.zarr"]
    return added


@st.composite
def growths(draw):
    pools = {"priority": [0.1, 0.3, 0.7, 0.9], "gamma": [1, 2, 3], "demand": [1400, 2100, 2800]}
    new = {name: draw(st.permutations(pools[name])) for name in draw(st.permutations(list(pools)))}
    old = {
        name: draw(st.lists(st.sampled_from(values), min_size=1, unique=True))
        for name, values in pools.items()
    }
    return old, new, draw(st.integers(3, 30))


@settings(max_examples=8, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(growths())
def test_values_added_anywhere_in_any_order(client, computed, blocks_of, tmp_path_factory, growth):
    old, new, block = growth
    blocks_of(block, merge())
    folder = tmp_path_factory.mktemp("growth")
    added = cases_added(merge(**old), merge(**new), folder, client, computed)
    assert added == 36 - math.prod(map(len, old.values()))


def priorities(num):
    return {"set": "merge.priority", "start": 0.1, "stop": 0.8, "num": num}


def sobol(num):
    return {"sample": "sobol", "num": num, "seed": 3, "ranges": {"road2.demand": [0, 3000]}}


def methods(*names):
    return {"set": "simulation.method", "values": list(names)}


@pytest.mark.parametrize(
    ("old", "new", "added"),
    [
        (merge(RECORDED, demand=[1000, 3000]), merge(RECORDED, demand=[500, 1000, 2000, 3000]), 2),
        (merge(p=priorities(4)), merge(p=priorities(7)), 3),
        (merge(p=priorities(4)), merge(renamed=priorities(4)), 0),
        (merge(point=sobol(4)), merge(point=sobol(8)), 4),
        (merge(), merge(demand=[1000, 1500]), 1),
        (merge(demand=[1000, 2000]), merge(gamma=[1, 1.2, 2], demand=[1000, 2000]), 4),
        (merge(SHORT, m=methods("riemann")), merge(SHORT, m=methods("godunov", "riemann")), 1),
    ],
    ids=["fields", "finer", "renamed", "sample", "first axis", "new axis", "new variables"],
)
def test_only_new_cases_are_computed(old, new, added, tmp_path, client, computed):
    assert cases_added(old, new, tmp_path, client, computed) == added


def test_rows_added_to_a_table(tmp_path_factory, client, computed):
    tables = tmp_path_factory.mktemp("tables")
    (tables / "a.csv").write_text("road2.demand,merge.priority\n900,0.5\n2000,0.2\n900,0.5\n")
    (tables / "b.csv").write_text(
        "merge.priority,road2.demand\n0.2,2000\n0.2,900\n0.5,900\n0.5,900\n"
    )
    old, new = (merge(row={"table": str(tables / name)}) for name in ("a.csv", "b.csv"))
    assert cases_added(old, new, tmp_path_factory.mktemp("stores"), client, computed) == 1


@pytest.fixture
def store(client, tmp_path):
    arzsim.run(BASE, tmp_path / "s.zarr", client)
    return tmp_path / "s.zarr"


def test_a_new_description_or_spelling_computes_nothing(store, client, computed):
    study = changed({**BASE, "description": "New"}, "roads", "road1", length="1000 m")
    assert arzsim.run(study, store, client).description == "New"
    assert computed == []


def test_a_finished_store_is_not_touched(store):
    before = {file: file.stat().st_mtime_ns for file in [store.parent, *store.rglob("*")]}
    arzsim.run(BASE, store)
    assert before == {file: file.stat().st_mtime_ns for file in before}


@pytest.mark.parametrize(
    ("study", "named"),
    [
        (changed(BASE, "roads", "road3", rho_max=95), "road3.rho_max was 90 and is now 95"),
        (changed(BASE, "roads", "road3", speed=20), "road3.speed was not set and is now 20"),
        (changed(BASE, "sweep", "demand", values=[1000, 2500]), "no longer has 2000, 3000"),
        (
            changed(BASE, "sweep", "demand", set="road1.demand"),
            "the axis demand, over road2.demand",
        ),
        (changed(BASE, "simulation", None, method="godunov", **SHORT), "simulation.method was"),
        (changed(BASE, "junctions", "merge", incoming=["road2", "road1"]), "the junctions were"),
        (merge(priority=[0.3, 0.6]), "the axis demand"),
        (merge(gamma=[1, 2], **BASE["sweep"]), "road1.gamma was 1.2, which the new axis"),
    ],
)
def test_a_change_that_loses_cases_is_refused(store, tmp_path, study, named):
    file = saved(study, tmp_path / "study.yaml")
    before = files(tmp_path)
    result = cli("run", file, "-o", store)
    assert result.exit_code == 2
    assert named in result.stderr
    assert "--overwrite" in result.stderr
    assert files(tmp_path) == before


@pytest.mark.parametrize(
    ("new", "named"),
    [
        ({"simulation": {**SHORT, "record": {"every": "1 min"}}}, "simulation.record.fields"),
        ({"simulation": SHORT}, "simulation.record.every"),
    ],
)
def test_recording_less_is_refused(tmp_path, client, new, named):
    arzsim.run(merge(RECORDED), tmp_path / "s.zarr", client)
    with pytest.raises(arzsim.InputError, match=named):
        arzsim.run(merge() | new, tmp_path / "s.zarr", client)


def test_overwrite_replaces_the_store_but_not_the_owners_files(store, client):
    (store / "notes.txt").write_text("mine")
    results = arzsim.run(merge(demand=[700]), store, client, overwrite=True)
    assert results.outflow.values.item() == pytest.approx(3200)
    assert not (store / "priority").exists()
    assert (store / "notes.txt").read_text() == "mine"


def test_overwrite_keeps_a_store_that_fits(store, client, computed):
    arzsim.run(BASE, store, client, overwrite=True)
    assert computed == []


def test_set_aside_keeps_each_old_store_and_says_where(store, client, capsys):
    before = files(store)
    for demand in (700, 800):
        arzsim.run(merge(demand=[demand]), store, client, set_aside=True)
    assert files(store.with_name("s.old-1.zarr")) == before
    assert f"set aside as {store.with_name('s.old-2.zarr')}" in capsys.readouterr().err


@pytest.mark.parametrize("flag", [[], ["--overwrite"], ["--set-aside"]])
@pytest.mark.parametrize("target", ["thesis", "thesis/chapter.tex", "thesis/chapter.tex/s.zarr"])
def test_nothing_but_a_store_is_ever_replaced(tmp_path, flag, target):
    (tmp_path / "thesis").mkdir()
    (tmp_path / "thesis/chapter.tex").write_text("mine")
    (tmp_path / "thesis/zarr.json").write_text('{"attributes": {"format_version": 1}}')
    study = saved(BASE, tmp_path / "study.yaml")
    before = files(tmp_path)
    assert cli("run", study, "-o", tmp_path / target, *flag).exit_code == 2
    assert files(tmp_path) == before


def test_a_store_behind_a_link_grows_where_it_is(store, client, tmp_path):
    (tmp_path / "link").symlink_to(store)
    arzsim.run(
        changed(BASE, "sweep", "priority", values=[0.3, 0.6, 0.9]), tmp_path / "link", client
    )
    assert (tmp_path / "link").is_symlink()
    assert arzsim.show(store).ok == 9


def test_an_empty_directory_becomes_the_store(tmp_path, client):
    assert arzsim.run(BASE, tmp_path, client).status.all()
