"""Usage: same_stores.py OURS THEIRS. Checks that the stores which both folders hold agree."""

import sys
from pathlib import Path

import numpy as np
import xarray as xr

ours, theirs = map(Path, sys.argv[1:])
stores = [store for store in sorted(theirs.glob("*.zarr")) if (ours / store.name).exists()]
assert stores, f"{ours} and {theirs} have no store in common"
for store in stores:
    own, other = (xr.open_datatree(path, engine="zarr") for path in (ours / store.name, store))
    assert set(own.groups) == set(other.groups), store
    for group in own.groups:
        assert set(own[group].variables) == set(other[group].variables), (store, group)
        for name, values in own[group].variables.items():
            expected, where = other[group].variables[name], f"{store} {group} {name}"
            assert values.sizes == expected.sizes, where
            if values.dtype.kind == "f":
                np.testing.assert_allclose(values, expected, rtol=1e-9, atol=1e-9, err_msg=where)
            else:  # xarray's own comparison fails on NumPy's StringDType
                assert values.values.tolist() == expected.values.tolist(), where
print(f"{len(stores)} stores agree.")
