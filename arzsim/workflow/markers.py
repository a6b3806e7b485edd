"""Decides whether a store is still what its study and the numerics would give.

The workflow writes a study's digest to a marker file once its store is complete. Contents decide,
not Snakemake's records, so the answer holds for results that were copied from another machine,
and for a study or a profile that was replaced by an older file.
"""

import hashlib
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arzsim.compiler.fingerprint import PACKAGE
from arzsim.errors import InputError
from arzsim.model.names import USER_RULES
from arzsim.rules.ready import rule_digests
from arzsim.search import observed_files
from arzsim.store.compatibility import numerics_version
from arzsim.study import load_study, study_files

# Rule files in users' projects name parts by these paths, whose code now lies here.
_NOW_AT = {
    "workflow/consistency.py": ["experiments/consistency.py"],
    "analysis": ["analysis", "caveats", "sites"],
    "model": ["model", "compiler"],
    "study": ["study", "files"],
}


def study_digest(study: Path) -> str:
    """Changes with the study file, any file that it reads, the code of a user's merge rule that it
    uses, and the version of the numerics. `arzsim run` then finds out if the store still fits."""
    return "-".join([_digest(study_files(study)), *_rule_digests(study), f"v{numerics_version()}"])


def search_digest(study: Path) -> str:
    return f"{_digest(observed_files(study))}-{study_digest(study)}"


def _rule_digests(study: Path) -> Iterable[str]:
    if USER_RULES:
        with suppress(InputError):  # which `arzsim run` reports
            return rule_digests(load_study(study).user_rules).values()
    return []


def code_digest(*parts: str) -> str:
    """Changes with any file in these subpackages or modules of arzsim."""
    paths = [PACKAGE / name for part in parts for name in _NOW_AT.get(part, [part])]
    files = (file for path in paths for file in (path, *path.rglob("*")))
    return _digest(sorted(file for file in files if "__pycache__" not in file.parts))


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        if file.is_file():  # `arzsim run` reports a missing one, with the line that names it
            with file.open("rb") as content:
                digest.update(hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()[:16]


def is_stale(marker_path: str, digest: str, store: str, *others: str) -> bool:
    """Whether a marker exists, but no longer holds for this store and the files made with it."""
    marker, metadata = Path(marker_path), Path(store, "zarr.json")
    if not marker.exists():
        return False
    if not (metadata.exists() and all(Path(other).exists() for other in others)):
        return True
    # Newer metadata means that the store was replaced by hand, perhaps with another study's.
    replaced = metadata.stat().st_mtime > marker.stat().st_mtime
    return replaced or marker.read_bytes().strip() != digest.encode()


def redo(workflow: Any, markers: Iterable[str]) -> None:
    """Have Snakemake make these files again if a target needs them.

    Deleting them would do, but would happen in a dry run too. --forcerun would make them targets.
    So they join the forced files of the graph of jobs, which exists only after the rules are read.
    """
    markers = list(markers)
    if not markers:
        return
    if not hasattr(workflow, "_build_dag"):  # no Snakemake, or one that works otherwise
        for marker in markers:
            Path(marker).unlink(missing_ok=True)
    elif isinstance(workflow._build_dag, _Forcing):
        workflow._build_dag.files += markers
    else:
        workflow._build_dag = _Forcing(workflow, workflow._build_dag, markers)


@dataclass
class _Forcing:
    workflow: Any
    build: Callable[[], None]
    files: list[str]

    def __call__(self) -> None:
        self.workflow.dag.forcefiles.update(self.files)
        self.build()


def drop_if_stale(marker_path: str, store: str, digest: str) -> None:
    """For rule files that do not pass Snakemake's `workflow`, which is one of their globals."""
    if is_stale(marker_path, digest, store):
        redo(sys._getframe(1).f_globals.get("workflow"), [marker_path])
