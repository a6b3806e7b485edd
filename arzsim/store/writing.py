"""Writing blocks into a store, so that no kill and no second writer can spoil it."""

import os
import threading
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.flags import Status
from arzsim.store.blocks import Blocks
from arzsim.store.chunks import ArrayReader, CheckedFiles
from arzsim.store.files import chunk_index, encode, write_file
from arzsim.store.layout import Layout
from arzsim.store.sources import Folder
from arzsim.store.variables import Results, Variable

# Held while a block is put in place. A process that is about to quit takes it first.
PLACING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Writer:
    """One run's access to a store.

    Files are prepared in `staging`, a directory of that run inside the store, and then renamed
    into place. The next run removes it, which shuts out any worker that outlived its own run.
    """

    path: Path
    layout: Layout
    staging: Path

    def probe(self) -> None:
        """Raise OSError unless this process can write to the store."""
        file = self.staging / uuid.uuid4().hex
        write_file(file, b"probe", flush=False)
        file.unlink()

    def open_cases(self, block: int) -> NDArray[np.intp]:
        """The cases of a block that are yet to be computed."""
        if not self._is_written(block):
            return np.arange(self.layout.blocks.size(block))
        status = self._arrays().read("status", self.layout.blocks.region(block))
        return np.flatnonzero(is_open(status))

    def open_blocks(self) -> dict[int, int]:
        """How many cases are yet to be computed, by block; without the blocks that are done."""
        blocks = self.layout.blocks
        written = _written_blocks(self.path, blocks)
        counts = (
            len(self.open_cases(block)) if block in written else blocks.size(block)
            for block in blocks
        )
        return {block: count for block, count in enumerate(counts) if count}

    def update(self, block: int, cases: NDArray[np.intp], results: Results, *, flush: bool) -> None:
        """Store the results of some cases of a block, and keep those of the others."""
        size = self.layout.blocks.size(block)
        if len(cases) < size:
            region = self.layout.blocks.region(block)
            arrays = self._arrays() if self._is_written(block) else None
            merged = {}
            for each in self.layout.chunked:
                values = arrays.read(each.path, region) if arrays else each.blank((size,))
                merged[each.path] = np.require(values.reshape(size, *each.shape), requirements="W")
                merged[each.path][cases] = results[each.path]
            results = merged
        self.write(block, results, flush=flush)

    def write(self, block: int, results: Results, *, flush: bool) -> None:
        """Store a whole block. Nothing of it shows until all is written, and its status last."""
        moves = []
        name = uuid.uuid4().hex
        try:
            ordered = sorted(self.layout.chunked, key=lambda each: each.path == "status")
            for number, variable in enumerate(ordered):
                staged = self.staging / f"{name}.{number}"
                moves.append((staged, self.path / self.layout.chunk_file(variable, block)))
                chunk = self._chunk(variable, block, results[variable.path])
                write_file(staged, encode(chunk), flush=flush)
            with PLACING:
                for staged, final in moves:
                    staged.replace(final)
        except OSError:
            for staged, _ in moves:
                staged.unlink(missing_ok=True)
            raise

    def _chunk(self, variable: Variable, block: int, values: NDArray[Any]) -> NDArray[Any]:
        blocks = self.layout.blocks
        extent = blocks.extent(block)
        values = values.astype(variable.dtype, copy=False).reshape(extent + variable.shape)
        if extent == blocks.chunks:
            return values
        padded = variable.blank(blocks.chunks)
        padded[tuple(map(slice, extent))] = values
        return padded

    def _is_written(self, block: int) -> bool:
        return (self.path / self.layout.status_file(block)).exists()

    def _arrays(self) -> ArrayReader:
        nodes = self.layout.nodes
        return ArrayReader(CheckedFiles(Folder(self.path), nodes, finished=False), nodes)


def is_open(status: NDArray[Any]) -> NDArray[np.bool_]:
    """Which cases a run computes: failed ones get another try."""
    return (status == Status.PENDING) | (status == Status.FAILED)


def torn_blocks(path: Path, layout: Layout) -> list[int]:
    """Blocks that are marked as done but lack a file, as after a power cut or a partial copy."""
    written = _written_blocks(path, layout.blocks)  # first, since a run may be adding blocks
    present = {
        f"{variable.path}/{entry.name}"
        for variable in layout.chunked
        if (path / variable.path).is_dir()
        for entry in os.scandir(path / variable.path)
        if entry.stat().st_size
    }
    return sorted(
        block
        for block in written
        if not all(layout.chunk_file(each, block) in present for each in layout.chunked)
    )


def _written_blocks(path: Path, blocks: Blocks) -> set[int]:
    indices = (chunk_index(file.name) for file in (path / "status").iterdir())
    return {block for index in indices if index is not None and (block := blocks.at(index)) >= 0}
