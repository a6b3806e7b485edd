import shutil
import tarfile
from pathlib import Path

import pytest

from tests.sweep.support import client, computed  # noqa: F401


@pytest.fixture(scope="session")
def kept(tmp_path_factory):
    """The kept stores, unpacked: version-N/NAME.zarr. Tests only read them."""
    folder = tmp_path_factory.mktemp("kept")
    for archive in Path(__file__).with_name("stores").glob("*.tar.xz"):
        with tarfile.open(archive) as packed:
            packed.extractall(folder / archive.name.removesuffix(".tar.xz"), filter="data")
    return folder


@pytest.fixture
def released(kept, tmp_path):
    """Call it for a copy of a store that the first release wrote."""
    return lambda name: shutil.copytree(kept / f"version-1/{name}.zarr", tmp_path / f"{name}.zarr")
