"""Fetching files from URLs through fsspec, so that no failure passes for a missing file."""

import io
import json
import os
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, urlsplit

from arzsim.errors import InputError, RunError

_SILENCE = 60  # seconds without an answer, after which a request has failed
_BLOCK_BYTES = 2**18  # fetched at once from a file that holds a whole store


def below(url: str, key: str) -> str:
    """The URL of a file in a folder. A query, such as a signature, applies to every file."""
    if not _is_http(url):
        return f"{url.rstrip('/')}/{key}"
    parts = urlsplit(url)
    return parts._replace(path=f"{parts.path.rstrip('/')}/{quote(key)}").geturl()


def fetch(url: str) -> bytes | None:
    """None if the server says that there is no such file."""
    system, path = _file_system(url)
    with _explained(url), suppress(FileNotFoundError):
        return system.cat_file(path)
    return None


def open_file(url: str) -> IO[bytes]:
    """Reads only the parts that are asked for, unless the server can only send the whole."""
    system, path = _file_system(url)
    with _explained(url):
        try:
            about = system.info(path)
        except FileNotFoundError:
            # Over HTTP that stands for any failure. A plain request tells them apart.
            if (content := fetch(url)) is None:
                raise InputError(f"{url} is not a store: there is no such file.") from None
            return io.BytesIO(content)
        file = system.open(path, cache_type="blockcache", block_size=_BLOCK_BYTES)
        try:
            file.seek(-1, os.SEEK_END)
            file.read(1)
        except ValueError:
            file.close()
            return _download(url, json.dumps(about, default=str)).path.open("rb")
    return io.BufferedReader(_Parts(url, file))


class _Parts(io.RawIOBase):
    """A remote file whose failures are explained, whichever library reads it."""

    def __init__(self, url: str, file: Any) -> None:
        self._url, self._file = url, file
        file.seek(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        try:
            return self._file.seek(offset, whence)
        except ValueError as error:  # as a local file would, which zipfile counts on
            raise OSError(str(error)) from error

    def readinto(self, buffer: Any) -> int:
        with _explained(self._url):
            return self._file.readinto(buffer)


class _Download:
    def __init__(self) -> None:
        handle, name = tempfile.mkstemp(prefix="arzsim-")
        os.close(handle)
        self.path = Path(name)
        weakref.finalize(self, self.path.unlink, missing_ok=True)


@lru_cache(maxsize=2)
def _download(url: str, edition: str) -> _Download:
    """Kept, since a command opens its store once for each group."""
    system, path = _file_system(url)
    download = _Download()
    system.get_file(path, str(download.path))
    return download


def _is_http(url: str) -> bool:
    return urlsplit(url).scheme in ("http", "https")


def _file_system(url: str) -> tuple[Any, str]:
    import fsspec

    scheme = urlsplit(url).scheme
    try:
        kind = fsspec.get_filesystem_class(scheme)
    except ImportError as error:
        advice = "Install it with: pip install 'arzsim[s3]'" if scheme == "s3" else str(error)
        raise InputError(f"{scheme}:// needs a package that is missing. {advice}") from None
    except ValueError:
        raise InputError(f"{url}: {scheme}:// is no kind of address that arzsim knows.") from None
    if _is_http(url):
        import aiohttp

        timeout = aiohttp.ClientTimeout(sock_connect=_SILENCE, sock_read=_SILENCE)
        return kind(client_kwargs={"timeout": timeout, "trust_env": True}), url
    system = kind(anon=True) if scheme == "s3" and not _has_s3_credentials() else kind()
    return system, fsspec.core.strip_protocol(url)


@lru_cache(maxsize=1)
def _has_s3_credentials() -> bool:
    """A public bucket needs none, but the client only tries that when told to."""
    import botocore.session
    import fsspec

    with _explained("s3://"):
        return bool(fsspec.config.conf.get("s3") or botocore.session.Session().get_credentials())


@contextmanager
def _explained(url: str) -> Iterator[None]:
    try:
        yield
    except (InputError, RunError):
        raise
    except Exception as error:  # each kind of address has a client with errors of its own
        status = getattr(error, "status", None)
        cause = f"the server answered {status}" if status else str(error) or type(error).__name__
        if status in (401, 403) or isinstance(error, PermissionError):
            raise RunError(f"Access to {url} was refused: {cause.rstrip('.')}.") from error
        raise RunError(f"Cannot fetch {url}: {cause.rstrip('.')}.") from error
