"""A colleague's store: zipped, exported, or on a server."""

import pickle
import shutil
import sys
import unicodedata
import zipfile

import fsspec
import pytest
import xarray as xr

import arzsim
from arzsim.store import netcdf, recorded_groups, remote
from arzsim.store.variables import bytes_per_case
from arzsim.sweep import planning
from tests.store.servers import s3_server, web_server
from tests.sweep.support import SHORT, cli, merge

STUDY = merge(
    {**SHORT, "record": {"every": "1 min", "fields": True}},
    demand=[1000, 1500, 3000],
    **{"rule #é": {"set": "merge.rule", "values": ["pareto", "fixed_ratio"]}},
)


@pytest.fixture(scope="module")
def folder(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("offline")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "_BLOCK_BYTES", 2 * bytes_per_case(arzsim.load_study(STUDY)))
        arzsim.run(STUDY, folder / "s.zarr", client)
    shutil.make_archive(folder / "s.zarr", "zip", folder, "s.zarr")
    shutil.make_archive(folder / "flat", "zip", folder / "s.zarr")
    arzsim.export(folder / "s.zarr", folder / "s.nc")
    output(folder, "analyze", folder / "s.zarr", "-o", out="drop.csv")
    return folder


@pytest.fixture
def web(folder, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with web_server(folder) as server:
        yield server


def output(folder, *command, out="out.csv"):
    result = cli(*command, folder / out)
    assert result.exit_code == 0, result.output
    return (folder / out).read_bytes()


def assert_same_as_folder(address, folder):
    store = folder / "s.zarr"
    assert output(folder, "analyze", address, "-o") == (folder / "drop.csv").read_bytes()
    assert arzsim.show(address) == arzsim.show(store)
    assert recorded_groups(address) == recorded_groups(store)
    for group in (None, "fields/road3"):
        xr.testing.assert_identical(*(arzsim.open_results(s, group) for s in (address, store)))


@pytest.mark.parametrize("form", ["flat.zip", "s.nc"])
def test_one_file_gives_what_the_folder_gives(folder, form):
    assert_same_as_folder(folder / form, folder)
    assert arzsim.verify(folder / form, sample=1)
    sent = pickle.loads(pickle.dumps(arzsim.open_results(folder / form).outflow))
    xr.testing.assert_equal(sent, arzsim.open_results(folder / "s.zarr").outflow)


def test_a_zip_file_as_windows_or_macos_names_its_members(folder, tmp_path):
    with (
        zipfile.ZipFile(folder / "flat.zip") as ours,
        zipfile.ZipFile(tmp_path / "S.ZIP", "w") as theirs,
    ):
        for name in ours.namelist():
            spelled = unicodedata.normalize("NFD", f"results/s.zarr/{name}").replace("/", "\\")
            theirs.writestr(spelled, ours.read(name))
    xr.testing.assert_identical(*map(arzsim.open_results, (tmp_path / "S.ZIP", folder / "s.zarr")))


def test_a_netcdf_file_in_several_chunks(folder, monkeypatch):
    monkeypatch.setattr(netcdf, "_CHUNK_BYTES", 1000)
    results = arzsim.open_results(folder / "s.nc")
    assert results.chunks["demand"] == (2, 1)
    xr.testing.assert_identical(results, arzsim.open_results(folder / "s.zarr"))


@pytest.mark.parametrize(
    ("form", "ranges"), [("s.zarr/", True), ("s.zarr.zip", True), ("s.nc", False)]
)
def test_a_web_server_gives_what_the_folder_gives(folder, web, form, ranges, monkeypatch):
    monkeypatch.setattr(remote, "_BLOCK_BYTES", 2**14)
    web.ranges = ranges
    assert_same_as_folder(f"{web.url}/{form}?signature=1", folder)


@pytest.mark.slow
def test_s3_gives_what_the_folder_gives(folder, monkeypatch):
    with s3_server(monkeypatch) as s3:
        s3.create_bucket(Bucket="runs")
        for file in filter(lambda each: each.is_file(), folder.rglob("*")):
            s3.put_object(Bucket="runs", Key=str(file.relative_to(folder)), Body=file.read_bytes())
        assert_same_as_folder("s3://runs/s.zarr", folder)
        assert arzsim.show("s3://runs/s.nc").ok == 6
        s3.delete_object(Bucket="runs", Key="s.zarr/outflow/c.1.0.0")
        with pytest.raises(arzsim.RunError, match=r"outflow/c\.1\.0\.0 is missing"):
            arzsim.open_results("s3://runs/s.zarr").load()


def test_without_s3fs_the_error_has_the_line_to_install(monkeypatch):
    monkeypatch.delitem(sys.modules["fsspec.registry"]._registry, "s3", raising=False)
    monkeypatch.setitem(sys.modules, "s3fs", None)
    with pytest.raises(ImportError):
        fsspec.get_filesystem_class("s3")
    assert "pip install 'arzsim[s3]'" in cli("show", "s3://runs/s.zarr").output


@pytest.mark.slow
def test_every_command_takes_a_url(folder, web):
    url = f"{web.url}/s.zarr"
    assert output(folder, "export", url) == output(folder, "export", folder / "s.zarr")
    assert output(folder, "report", url, "-o", out="out.html")
    assert output(folder, "plot", "network", url, "-o", out="out.png")
    chosen = ("--select", "demand=3000", "--select", "rule #é=pareto")
    assert output(folder, "plot", "space-time", url, *chosen, "-o", out="out.png")


def test_only_the_chunks_that_are_needed_are_fetched(web):
    results = arzsim.open_results(f"{web.url}/s.zarr")
    assert all(path.endswith(("/zarr.json", "/c.0")) for path, _ in web.sent)
    web.sent.clear()
    results.outflow.sel(demand=1500).load()
    assert [path for path, _ in web.sent] == ["/s.zarr/outflow/c.1.0.0"]


def test_only_a_part_of_a_zip_file_is_fetched(folder, web):
    with zipfile.ZipFile(shutil.copy(folder / "flat.zip", folder / "large.zip"), "a") as archive:
        archive.writestr("notes.bin", bytes(10_000_000))
    arzsim.open_results(f"{web.url}/large.zip").outflow.load()
    assert sum(size for _, size in web.sent) < 1_000_000


@pytest.mark.parametrize("chunk", ["outflow/c.1.0.0", "status/c.1.0", "demand/c.0"])
@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (404, "is missing"),
        (403, "was refused"),
        (503, "answered 503"),
        ("hang up", "Cannot fetch"),
        ("break off", "Cannot fetch"),
    ],
)
def test_a_failure_is_an_error_and_never_nan(web, chunk, fault, said):
    web.faults[chunk] = fault
    with pytest.raises(arzsim.RunError, match=said):
        arzsim.open_results(f"{web.url}/s.zarr")[["outflow", "status"]].load()


@pytest.mark.parametrize("form", ["s.zarr.zip", "s.nc"])
@pytest.mark.parametrize("fault", [403, "break off"])
def test_a_failure_within_one_file_is_an_error(web, form, fault):
    web.faults[form] = fault
    with pytest.raises(arzsim.RunError, match=r"was refused|Cannot fetch"):
        arzsim.open_results(f"{web.url}/{form}").load()


@pytest.mark.parametrize("finished", [0, 1])
def test_a_chunk_that_a_copy_lacks_is_an_error(folder, tmp_path, finished):
    store = shutil.copytree(folder / "s.zarr", tmp_path / "s.zarr")
    root = store / "zarr.json"
    root.write_text(root.read_text().replace('"finished": 1', f'"finished": {finished}'))
    (store / "outflow/c.1.0.0").unlink()
    for form in (store, shutil.make_archive(store, "zip", store)):
        result = cli("analyze", form, "-o", tmp_path / "out.csv")
        assert result.exit_code == 1
        assert "outflow/c.1.0.0 is missing" in result.output
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("form", ["s.zarr.zip", "s.nc"])
def test_half_a_file_is_refused(folder, tmp_path, form):
    content = (folder / form).read_bytes()
    (tmp_path / form).write_bytes(content[: len(content) // 2])
    with pytest.raises(arzsim.InputError, match="only a part of one"):
        arzsim.open_results(tmp_path / form)


def test_what_is_no_store_is_named(folder, web, tmp_path):
    output(folder, "analyze", folder / "s.zarr", "-o", out="analysis.nc")
    for address in (folder / "analysis.nc", folder / "no.zip", f"{web.url}/no.nc", f"{web.url}/no"):
        assert f"{address} is not a store" in cli("show", address).output
    for name in "ab":
        shutil.copytree(folder / "s.zarr", tmp_path / "both" / name)
    both = shutil.make_archive(tmp_path / "both", "zip", tmp_path / "both")
    assert "several stores: a, b" in cli("show", both).output


def test_writing_stays_on_a_file_system(folder, web, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(arzsim.InputError, match="file system"):
        arzsim.run(STUDY, f"{web.url}/new.zarr")
    assert "file system" in cli("export", folder / "s.zarr", f"{web.url}/new.nc").output
    assert "the store itself" in cli("export", folder / "s.nc", folder / "s.nc").output
    assert not list(tmp_path.iterdir())
