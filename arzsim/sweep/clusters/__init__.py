"""Where a sweep is computed: on this machine, on a running scheduler, or in batch jobs."""

import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from arzsim.errors import InputError
from arzsim.study.core import Study

if TYPE_CHECKING:
    from distributed import Client

    from arzsim.sweep.clusters.cluster_file import ClusterFile
    from arzsim.sweep.clusters.pool import Pool

ClientLike: TypeAlias = "Client | str | os.PathLike[str]"


@dataclass(frozen=True)
class Place:
    """A checked choice of where to compute. Dask is loaded only once there is work."""

    workers: int | None = None
    client: "ClientLike | None" = None
    cluster: "ClusterFile | None" = None

    @property
    def is_local(self) -> bool:
        return self.client is None and self.cluster is None

    def start(
        self, study: Study, todo: Mapping[int, int], say: Callable[[str], None]
    ) -> AbstractContextManager["Pool"]:
        if self.cluster is not None:
            from arzsim.sweep.clusters.batch import batch_pool

            return batch_pool(self.cluster, say)
        if self.client is not None:
            from arzsim.sweep.clusters.existing import existing_pool

            return existing_pool(self.client)
        from arzsim.sweep.clusters.local import local_pool

        return local_pool(self.workers, study, todo, say)


def choose_place(
    workers: int | None, client: "ClientLike | None", cluster: str | os.PathLike[str] | None
) -> Place:
    if sum(choice is not None for choice in (workers, client, cluster)) > 1:
        raise InputError(
            "Give only one of --workers, --scheduler (`client` in Python) and --cluster."
        )
    if workers is not None and (not hasattr(workers, "__index__") or workers < 1):
        raise InputError(f"The number of workers must be a whole number from 1, not {workers!r}.")
    if client is not None:
        from arzsim.sweep.clusters.existing import require_usable

        require_usable(client)
    if cluster is not None:
        from arzsim.sweep.clusters.cluster_file import read_cluster_file

        return Place(cluster=read_cluster_file(Path(cluster).expanduser()))
    return Place(workers, client)
