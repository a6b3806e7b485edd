"""Where a store is: a path or a URL. A URL stays text, since Path would drop one of its slashes."""

import os
import re
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

StoreLike = str | os.PathLike[str]

_ENDINGS = re.compile(r"(\.(zarr|zip|nc))+$", re.IGNORECASE)


def is_url(store: StoreLike) -> bool:
    return bool(re.match(r"[A-Za-z][A-Za-z0-9+]+://", os.fspath(store)))


def file_name(store: StoreLike) -> str:
    if not is_url(store):
        return Path(store).name
    parts = urlsplit(os.fspath(store))
    return PurePosixPath(parts.netloc + unquote(parts.path)).name


def store_name(store: StoreLike) -> str:
    """`rush` for rush.zarr, rush.zarr.zip and https://host/rush.nc."""
    return _ENDINGS.sub("", file_name(store))


def beside(store: StoreLike) -> Path:
    """The folder for files that belong with a store."""
    return Path() if is_url(store) else Path(store).expanduser().parent


def is_store(source: StoreLike) -> bool:
    """Whether this names a store rather than a study file."""
    return (
        is_url(source)
        or bool(_ENDINGS.search(file_name(source)))
        or Path(source).expanduser().is_dir()
    )


def is_same_file(store: StoreLike, out: StoreLike) -> bool:
    try:
        return not is_url(store) and Path(store).expanduser().samefile(Path(out).expanduser())
    except OSError:
        return False
