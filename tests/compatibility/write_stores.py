"""Packs the stores of studies.py, as the installed arzsim writes them, into an archive.

    python tests/compatibility/write_stores.py OUT.tar.xz [STUDY ...]

stores/version-1.tar.xz comes from commit d0a1ab5. A correction adds an archive with the studies
that it touches, and a new feature one with its studies. Once released, none is written again.
"""

import json
import sys
import tarfile
import tempfile
from pathlib import Path

from distributed import Client
from studies import LATER_STUDIES, STUDIES

import arzsim
from arzsim.store.variables import bytes_per_case
from arzsim.sweep import planning

IN_SEVERAL_BLOCKS = {"half_done": 3, "sobol": 3, "latin": 4}  # cases in each


def write(name, store, client):
    study = arzsim.load_study({"name": name, **(STUDIES | LATER_STUDIES)[name]})
    planning._BLOCK_BYTES = IN_SEVERAL_BLOCKS.get(name, 1000) * bytes_per_case(study)
    arzsim.run(study, store, client)
    if name == "half_done":  # as a killed run leaves it
        for file in store.rglob("c.[13].*"):
            file.unlink()
        root = json.loads((store / "zarr.json").read_text())
        root["attributes"]["finished"] = 0
        (store / "zarr.json").write_text(json.dumps(root))


def anonymous(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def main(archive, *names):
    options = {"n_workers": 1, "threads_per_worker": 1, "protocol": "tcp://", "scheduler_port": 0}
    with (
        tempfile.TemporaryDirectory() as folder,
        Client(
            processes=False, host="127.0.0.1", dashboard_address="127.0.0.1:0", **options
        ) as client,
        tarfile.open(archive, "x:xz") as packed,
    ):
        for name in names or STUDIES:
            store = Path(folder, f"{name}.zarr")
            write(name, store, client)
            packed.add(store, store.name, filter=anonymous)


if __name__ == "__main__":
    main(*sys.argv[1:])
