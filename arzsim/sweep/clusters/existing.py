"""A scheduler that is running already."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from distributed import Client
from distributed.comm.addressing import get_address_host_port

from arzsim.errors import InputError, RunError
from arzsim.sweep.clusters import ClientLike
from arzsim.sweep.clusters.pool import Pool, quiet_dask


def require_usable(client: ClientLike) -> None:
    if isinstance(client, str | os.PathLike):
        _address(os.fspath(client))
    elif not isinstance(client, Client):
        raise InputError(f"`client` must be a Dask Client, an address or a file, not {client!r}.")
    elif client.asynchronous or client.status != "running":
        raise InputError("`client` must be a running Client that is not asynchronous.")


@contextmanager
def existing_pool(client: ClientLike) -> Iterator[Pool]:
    if isinstance(client, Client):
        yield Pool(client)
        return
    address = _address(os.fspath(client))
    with quiet_dask():
        try:
            connected = Client(address, set_as_default=False)
        except (OSError, RuntimeError, TypeError) as error:
            raise RunError(
                f"Cannot connect to the scheduler at {address}: {error}. Is it running? "
                "For tls://, Dask's configuration must name the certificates."
            ) from error
        with connected:
            yield Pool(connected)


def _address(scheduler: str) -> str:
    file = Path(scheduler).expanduser()
    try:
        address = json.loads(file.read_bytes())["address"] if file.is_file() else scheduler
        get_address_host_port(address, strict=False)
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{scheduler} is neither the address of a scheduler, such as tcp://host:8786, "
            "nor a file that `dask scheduler --scheduler-file` has written."
        ) from error
    return address
