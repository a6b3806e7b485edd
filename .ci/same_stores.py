"""Usage: same_stores.py OURS THEIRS. Checks that two folders of results hold the same stores."""

import sys
from pathlib import Path

import xarray as xr

ours, theirs = map(Path, sys.argv[1:])
stores = sorted(theirs.glob("*.zarr"))
assert stores, f"no stores in {theirs}"
for store in stores:
    own, other = (xr.open_datatree(path, engine="zarr") for path in (ours / store.name, store))
    assert set(own.groups) == set(other.groups), store
    for group in own.groups:
        xr.testing.assert_allclose(own[group].dataset, other[group].dataset, rtol=1e-9, atol=1e-9)
print(f"{len(stores)} stores agree.")
