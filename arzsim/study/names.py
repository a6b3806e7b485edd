"""Which names roads, junctions and axes may have. They become folders and variables of a store."""

import re
from collections.abc import Iterable

from arzsim.files.problems import Mistake, folded
from arzsim.study import limits

# The variables, dimensions and groups of a store and of its analysis.
_RESULTS = frozenset(
    """outflow flux flux_ratio desired_flux unserved mixed_w merge_case status reason entry_flux
    queue peak_density time_spent drift mass_error road junction time x series fields
    capacity breakdown_demand discharge capacity_drop saturated complete steady actual_ratio
    priority_distance best_priority best_priority_high best_flow worst_flow""".split()  # noqa: SIM905
)
_FIELD_RESULTS = frozenset(("density", "speed"))


def check_name(name: str) -> None:
    """Raises a Mistake unless the name can be that of a Zarr group and part of a path."""
    if not name:
        raise Mistake("a name cannot be empty.")
    if re.search(r"[./\\]", name):
        fix = re.sub(r"[./\\]", "_", name[:40])
        raise Mistake(f"a name cannot hold . or / or \\. Rename it, say to {fix!r}.")
    if name.startswith("__"):
        raise Mistake("Zarr keeps names that start with __ for itself. Remove the underscores.")
    if re.search(r"[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", name):
        raise Mistake("a name cannot hold line breaks or control characters. Remove them.")
    if len(name.encode()) > limits.NAME_BYTES:
        raise Mistake(f"a name may have at most {limits.NAME_BYTES} bytes. Shorten it.")


def is_result(name: str, fields: bool) -> bool:
    """Whether a store has this name already, on a file system that ignores letter case too."""
    return folded(name) in _RESULTS or (fields and folded(name) in _FIELD_RESULTS)


def result_name(name: str, taken: Iterable[str]) -> str:
    """The name of a variable, dimension or group, given those of the axes and their coordinates.

    Axes may have the names of results that came after the first release, and they keep them.
    """
    others = set(map(folded, taken))
    while folded(name) in others:
        name += "_result"
    return name


def coordinate_name(path: str) -> str:
    return path.replace(".", "_")
