"""Decides whether a store is still what its study and the numerical code would give.

The workflow writes a study's digest to a marker file once its store is complete. Contents decide,
not Snakemake's records, so the answer holds for results that were copied from another machine,
and for a study or a profile that was replaced by an older file.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from arzsim.compiler.fingerprint import PACKAGE
from arzsim.study import study_files
from arzsim.sweep.numerics import numerics_id

# Rule files in users' projects name parts by these paths, whose code now lies here.
_NOW_AT = {
    "workflow/consistency.py": ["experiments/consistency.py"],
    "model": ["model", "compiler"],
    "study": ["study", "files"],
}


def study_digest(study: Path) -> str:
    """Changes with the study file, any file that it reads, and the numerical code."""
    return f"{_digest(study_files(study))}-{numerics_id()}"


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


def drop_if_stale(marker_path: str, store: str, digest: str) -> None:
    """Remove a marker that no longer holds, so that Snakemake runs or resumes the study."""
    marker, metadata = Path(marker_path), Path(store, "zarr.json")
    if not marker.exists():
        return
    # Newer metadata means that the store was replaced by hand, perhaps with another study's.
    same_store = metadata.exists() and metadata.stat().st_mtime <= marker.stat().st_mtime
    if not same_store or marker.read_bytes().strip() != digest.encode():
        marker.unlink(missing_ok=True)
