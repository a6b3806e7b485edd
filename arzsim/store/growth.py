"""Copies the cases of a store into the layout of a study that has grown."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.store.changes import Origin, origins_of
from arzsim.store.chunks import ArrayReader
from arzsim.store.root import Root
from arzsim.store.variables import Variable
from arzsim.store.writing import Writer


def copy_cases(old: Root, writer: Writer) -> None:
    """Fill the new store block by block. The old one is only read."""
    arrays = old.arrays
    blocks = writer.layout.blocks
    origins = origins_of(old.layout.study, writer.layout.study)
    before = {each.key: each for each in old.layout.variables}
    for block in blocks:
        here = [
            Origin(origin.axis, origin.positions[part])
            for origin, part in zip(origins, blocks.region(block), strict=True)
        ]
        if any((origin.positions < 0).all() for origin in here):
            continue
        done = _gather(arrays, before["status"], here) != 0
        if not done.any():
            continue
        results = {}
        for variable in writer.layout.chunked:
            # A sweep over `riemann` that gains `godunov` gains variables too.
            results[variable.path] = variable.blank(done.shape)
            if variable.key in before:
                results[variable.path][done] = _gather(arrays, before[variable.key], here)[done]
        writer.write(block, results, flush=True)


def _gather(arrays: ArrayReader, variable: Variable, here: Sequence[Origin]) -> NDArray[Any]:
    """A new block's values from the old store; blank where that lacks the case."""
    known = [np.flatnonzero(origin.positions >= 0) for origin in here]
    # The new axes that the old store has too, in its order.
    order = sorted((origin.axis, i) for i, origin in enumerate(here) if origin.axis is not None)
    kept = [i for _, i in order]
    found = arrays.read(variable.path, tuple(_selection(here[i].positions[known[i]]) for i in kept))
    found = np.moveaxis(found, range(len(kept)), np.argsort(np.argsort(kept)).tolist())
    values = variable.blank(tuple(len(origin.positions) for origin in here))
    values[np.ix_(*known)] = found.reshape((*map(len, known), *variable.shape))
    return values


def _selection(positions: NDArray[np.intp]) -> slice | NDArray[np.intp]:
    """A slice where one will do, which Zarr reads much faster than a list."""
    return slice(positions[0], positions[-1] + 1) if (np.diff(positions) == 1).all() else positions
