"""The files of a store, wherever they are: in a folder, at a URL or in a zip file."""

import os
import threading
import unicodedata
import uuid
import weakref
import zipfile
import zlib
from abc import ABC, abstractmethod
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from arzsim.errors import InputError, RunError
from arzsim.store import remote
from arzsim.store.addresses import StoreLike, is_url


class Source(ABC):
    """Gives files by their paths inside the store. Dask may send it to other processes."""

    def __init__(self, store: StoreLike) -> None:
        path = os.fspath(store) if is_url(store) else Path(store).expanduser()
        self.name = str(path)  # for messages
        self.address = str(path.absolute()) if isinstance(path, Path) else path
        # Dask takes equal pickles for equal data, but the store may have changed in between.
        self._opening = uuid.uuid4()

    def __str__(self) -> str:
        return self.name

    @abstractmethod
    def get(self, key: str) -> bytes | None:
        """None only if the file is certainly not there; any other failure raises."""

    @abstractmethod
    def why_not_a_store(self) -> str: ...


class Folder(Source):
    def __init__(self, store: StoreLike) -> None:
        super().__init__(store)
        self.path = Path(self.address)
        self._identity = self._identify()

    def _identify(self) -> tuple[int, int] | None:
        # This file is written once, when the store is laid out.
        try:
            found = (self.path / "status" / "zarr.json").stat()
        except OSError:
            return None
        return found.st_ino, found.st_mtime_ns

    def get(self, key: str) -> bytes | None:
        try:
            content = (self.path / key).read_bytes()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            content = None
        except OSError as error:
            kind = InputError if isinstance(error, PermissionError) else RunError
            raise kind(f"{self}/{key} cannot be read: {error.strerror}.") from error
        if self._identify() != self._identity:
            raise RunError(f"{self} was replaced after it was opened. Open it again.")
        return content

    def why_not_a_store(self) -> str:
        if not self.path.exists():
            return "there is no such directory. `arzsim run STUDY` makes one."
        if not self.path.is_dir():
            return "it is a file. A store is a directory NAME.zarr, its .zip, or its exported .nc."
        inside = sorted(Path(self.name).glob("*.zarr"))
        hint = f" Did you mean {inside[0]}?" if inside else ""
        return f"the directory holds no results of `arzsim run`.{hint}"


class RemoteFolder(Source):
    def get(self, key: str) -> bytes | None:
        return remote.fetch(remote.below(self.address, key))

    def why_not_a_store(self) -> str:
        return "no zarr.json of arzsim's is there. Give the address of the folder NAME.zarr."


class OneFile(Source):
    """A store in one file, here or at a URL, which stays open for as long as it is in use."""

    def __init__(self, store: StoreLike) -> None:
        super().__init__(store)
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.address,), {"_opening": self._opening}

    def get(self, key: str) -> bytes | None:
        try:
            with self._lock:
                return self._get(key)
        except PermissionError as error:
            raise InputError(f"{self} cannot be read: {error.strerror}.") from error
        except (OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise RunError(f"{self} is damaged or incomplete: {error}.") from error

    @abstractmethod
    def _get(self, key: str) -> bytes | None: ...

    def _open(self) -> IO[bytes]:
        if is_url(self.address):
            return remote.open_file(self.address)
        try:
            return Path(self.address).open("rb")
        except FileNotFoundError:
            raise InputError(f"{self} is not a store: there is no such file.") from None


class Zip(OneFile):
    """The store may be the whole archive, or a folder in it."""

    @cached_property
    def _archive(self) -> zipfile.ZipFile:
        file = self._open()
        weakref.finalize(self, file.close)
        try:
            return zipfile.ZipFile(file)
        except zipfile.BadZipFile:
            raise InputError(f"{self} is not a zip file, or only a part of one.") from None

    @cached_property
    def _members(self) -> dict[str, zipfile.ZipInfo]:
        members = {_member_name(each): each for each in self._archive.infolist()}
        marker = "status/zarr.json"
        stores = sorted(
            name.removesuffix(marker) for name in members if f"/{name}".endswith(f"/{marker}")
        )
        # A road may be called `status`, and has a group inside its store then.
        stores = [each for each in stores if not any(map(each.startswith, {*stores} - {each}))]
        if len(stores) > 1:
            listed = ", ".join(each.rstrip("/") for each in stores)
            raise InputError(f"{self} holds several stores: {listed}. Unpack it, and name one.")
        top = stores[0] if stores else ""
        return {name[len(top) :]: each for name, each in members.items() if name.startswith(top)}

    def _get(self, key: str) -> bytes | None:
        member = self._members.get(unicodedata.normalize("NFC", key))
        if member and member.flag_bits & 1:
            raise InputError(f"{self} has a password. Unpack it first.")
        try:
            return self._archive.read(member) if member else None
        except NotImplementedError as error:
            raise InputError(f"{self} cannot be read: {error}. Unpack it first.") from None

    def why_not_a_store(self) -> str:
        return "the archive holds no results of `arzsim run`."


def _member_name(member: zipfile.ZipInfo) -> str:
    """Windows writes backslashes; macOS splits accents off, and writes UTF-8 without saying so."""
    name = member.filename
    if not member.flag_bits & 0x800:
        try:
            name = name.encode("cp437").decode()
        except UnicodeError:
            name = member.filename
    return unicodedata.normalize("NFC", name.replace("\\", "/").removeprefix("./"))
