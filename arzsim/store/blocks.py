"""A sweep cut into blocks. A block is one chunk of every variable, and one task of a run."""

import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

Region = tuple[slice, ...]


@dataclass(frozen=True)
class Blocks:
    """Blocks are numbered in C order, and so are the cases within a block."""

    shape: tuple[int, ...]
    chunks: tuple[int, ...]

    @classmethod
    def of_about(cls, cases: float, shape: tuple[int, ...]) -> Self:
        """Even blocks of at most so many cases, each a run of consecutive cases of the sweep."""
        chunks: list[int] = []
        room = max(1, int(cases))
        for length in reversed(shape):
            chunks.insert(0, math.ceil(length / math.ceil(length / room)))
            room = max(1, room // length)
        return cls(shape, tuple(chunks))

    def filling(self, width: int) -> Self:
        """Just so much larger that groups of `width` cases have at most one spare place in nine."""
        chunks = list(self.chunks)
        for axis in reversed(range(len(chunks))):
            while chunks[axis] < self.shape[axis]:
                cases = math.prod(chunks)
                if 8 * (-cases % width) <= cases:
                    break
                chunks[axis] += 1
        return type(self)(self.shape, tuple(chunks))

    @cached_property
    def counts(self) -> tuple[int, ...]:
        """How many blocks lie along each axis."""
        return tuple(-(-n // chunk) for n, chunk in zip(self.shape, self.chunks, strict=True))

    def __len__(self) -> int:
        return math.prod(self.counts)

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self)))

    def index(self, block: int) -> tuple[int, ...]:
        """The block's place among the chunks."""
        return tuple(map(int, np.unravel_index(block, self.counts)))

    def at(self, index: tuple[int, ...]) -> int:
        """The block at a place among the chunks, or -1."""
        counts = self.counts
        if len(index) != len(counts) or any(map(operator.ge, index, counts)):
            return -1
        return int(np.ravel_multi_index(index, counts)) if index else 0

    def containing(self, positions: list[NDArray[np.intp]]) -> NDArray[np.intp]:
        """The block of each of some cases, given where they lie on each axis."""
        index = [each // chunk for each, chunk in zip(positions, self.chunks, strict=True)]
        return np.ravel_multi_index(index, self.counts) if index else np.zeros(1, np.intp)

    def region(self, block: int) -> Region:
        return tuple(
            slice(i * chunk, min((i + 1) * chunk, n))
            for i, chunk, n in zip(self.index(block), self.chunks, self.shape, strict=True)
        )

    def extent(self, block: int) -> tuple[int, ...]:
        """The block's shape: that of a chunk, or less at the end of an axis."""
        return tuple(part.stop - part.start for part in self.region(block))

    def size(self, block: int) -> int:
        return math.prod(self.extent(block))

    def position(self, block: int, case: int) -> tuple[int, ...]:
        """Where one case of a block lies on each axis."""
        within = np.unravel_index(case, self.extent(block))
        return tuple(
            int(part.start + i) for part, i in zip(self.region(block), within, strict=True)
        )

    def positions(self, block: int) -> list[NDArray[np.intp]]:
        """For each axis, where each case of the block lies on it."""
        ranges = [np.arange(part.start, part.stop) for part in self.region(block)]
        return [grid.ravel() for grid in np.meshgrid(*ranges, indexing="ij")]
