"""The first few cases of each kind that a reader should not trust."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import xarray as xr

from arzsim.analysis.axes import sweep_dims
from arzsim.analysis.results import unsteady
from arzsim.analysis.trust import case_caveats
from arzsim.caveats.kinds import Caveat, has
from arzsim.figures import slices
from arzsim.flags import Status
from arzsim.store.blocks import Blocks

LISTED = 50  # of each kind
_READ_AT_ONCE = 4_000_000
_QUEUED = "vehicles still queued"


class Problem(NamedTuple):
    kind: str
    why: str
    case: str


def problem_cases(dataset: xr.Dataset, with_queued: bool) -> list[Problem]:
    dims = sweep_dims(dataset)
    flags = dataset[[name for name in ("status", "reason", "drift") if name in dataset]]
    attributes = dataset["reason"].attrs
    reasons = dict(zip(attributes["flag_values"], attributes["flag_meanings"].split(), strict=True))
    slabs = Blocks.of_about(_READ_AT_ONCE, dataset["status"].shape)
    listed: Counter[str] = Counter()
    found = []
    for slab in slabs:
        region = dict(zip(dims, slabs.region(slab), strict=True))
        part = flags.isel(region).compute()
        status = part["status"].values
        kinds = {"failed": status == Status.FAILED, "invalid": status == Status.INVALID}
        if "drift" in part:
            kinds["not steady"] = (status == Status.OK) & unsteady(part).values
            if with_queued:
                kinds[_QUEUED] = has(case_caveats(dataset.isel(region)), Caveat.QUEUED).values
        for kind, applies in kinds.items():
            for number in np.flatnonzero(applies)[: LISTED - listed[kind]]:
                case = part.isel(
                    dict(zip(dims, np.unravel_index(number, status.shape), strict=True))
                )
                if kind == "not steady":
                    why = f"a flux drifts by {100 * float(case['drift']):.2g} %"
                elif kind == _QUEUED:
                    why = "its delay and time spent are understated"
                else:
                    why = reasons[int(case["reason"])].replace("_", " ")
                where = ", ".join(slices.fixed_values(case)) or "the only case"
                found.append(Problem(kind, why, where))
                listed[kind] += 1
    return sorted(found, key=lambda problem: problem.kind)
