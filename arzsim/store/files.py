"""The files of a store: how a chunk is named and encoded, and how a file is put in place.

arzsim reads its stores with Zarr but writes the files itself. Zarr takes longer to write a block
than a small block takes to compute, cannot prepare all files of a block before the first one
shows, and does not flush to disk.
"""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
from numpy.typing import NDArray

CHUNK_KEYS = {"name": "default", "configuration": {"separator": "."}}
CHECKSUM = {"name": "crc32c"}


def chunk_name(index: Iterable[int]) -> str:
    return ".".join(["c", *map(str, index)])


def chunk_index(name: str) -> tuple[int, ...] | None:
    """None for any other file."""
    return tuple(map(int, name.split(".")[1:])) if re.fullmatch(r"c(\.[0-9]+)*", name) else None


def codecs(dtype: np.dtype[Any]) -> list[dict[str, Any]]:
    """What `encode` does, in the words of the Zarr specification."""
    if dtype.kind == "O":
        return [{"name": "vlen-utf8", "configuration": {}}]
    blosc = {
        "cname": "lz4",
        "clevel": 5,
        "shuffle": "shuffle",
        "typesize": dtype.itemsize,
        "blocksize": 0,
    }
    return [
        {"name": "bytes", "configuration": {"endian": "little"}},
        {"name": "blosc", "configuration": blosc},
        CHECKSUM,
    ]


def encode(chunk: NDArray[Any]) -> bytes:
    if chunk.dtype.kind == "O":
        return numcodecs.VLenUTF8().encode(chunk)
    flat = np.ascontiguousarray(chunk, chunk.dtype.newbyteorder("<")).ravel()
    packed = numcodecs.Blosc("lz4", 5, numcodecs.Blosc.SHUFFLE).encode(flat)
    return numcodecs.CRC32C(location="end").encode(packed)


def is_intact(content: bytes) -> bool:
    """Whether the bytes of a chunk match the checksum at their end."""
    try:
        numcodecs.CRC32C(location="end").decode(content)
    except (RuntimeError, ValueError):
        return False
    return True


def write_file(path: Path, content: bytes, *, flush: bool = True) -> None:
    """With `flush`, the content survives a power cut."""
    with path.open("wb") as file:
        file.write(content)
        if flush:
            file.flush()
            os.fsync(file.fileno())


def json_bytes(document: Any) -> bytes:
    return json.dumps(document, allow_nan=False).encode()
