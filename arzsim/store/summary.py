"""What a store holds and what became of its cases."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.caveats.roads import STEADY
from arzsim.flags import Reason, Status
from arzsim.sites.reading import is_site, open_site
from arzsim.store.addresses import StoreLike
from arzsim.store.blocks import Blocks
from arzsim.store.compatibility import outdated, stored_rules, stored_version
from arzsim.store.overview import overview
from arzsim.store.root import Root
from arzsim.store.wording import case_label, counted, describe_axis
from arzsim.study.core import Study

_ROUNDING = 1e-9  # a road that stands still at rho_max has not passed it
_VALUES_READ_AT_ONCE = 2_000_000
_EXAMPLES = 3

_UNSTEADY = (
    "not steady: a flux still changed by 0.1 % or more while it was averaged; "
    "raise `simulation.duration` until it has settled"
)
_OVERFULL = "passed rho_max, which the model allows; see peak_density"


@dataclass(frozen=True, repr=False)
class Summary:
    """The cases of a store, counted. Printed, it is the output of `arzsim show`."""

    cases: int
    ok: int
    pending: int
    invalid: int
    failed: int
    not_steady: int
    above_rho_max: int
    _contents: str = field(compare=False)
    _findings: str = field(compare=False)

    def __repr__(self) -> str:
        return f"{self._contents}\n{self._findings}"


def show(store: StoreLike) -> Any:
    """What a store holds, how far it is, and which cases are invalid or failed and why.

    Returns a `Summary`; of a site, a text on its detectors.
    """
    if is_site(store):
        from arzsim.sites.summary import describe

        return describe(open_site(store))
    return summarize(Root.open(store))


def findings(summary: Summary) -> str:
    """The part of a summary that a run ends with."""
    return summary._findings


def summarize(root: Root) -> Summary:
    study = root.layout.study
    arrays = root.arrays
    slabs = Blocks.of_about(_VALUES_READ_AT_ONCE / len(study.roads), study.shape)
    statuses = np.zeros(len(Status), int)
    counts: Counter[str] = Counter()
    examples: dict[str, list[str]] = defaultdict(list)
    for slab in slabs:
        status = arrays.read("status", slabs.region(slab)).ravel()
        statuses += [np.count_nonzero(status == each) for each in Status]
        for remark, applies in _remarks(root, slabs, slab, status).items():
            cases = np.flatnonzero(applies)
            counts[remark] += len(cases)
            for case in cases[: _EXAMPLES - len(examples[remark])]:
                examples[remark].append(case_label(study, slabs.position(slab, case)))
    pending, ok, invalid, failed = statuses.tolist()
    tally = ", ".join(
        f"{n:,} {each.name.lower()}" for each, n in zip(Status, statuses, strict=True) if n
    )
    lines = [f"{counted(study.size, 'case')}: {tally}."]
    for remark, count in counts.items():
        if count:
            lines.append(f"  {count:,} {remark}")
            lines += [f"    {example}" for example in examples[remark] if example]
            if count > _EXAMPLES:
                lines.append("    ...")
    if ok:
        lines += [f"  {line}" for line in overview(study, root.nodes, arrays.read)]
    if pending:
        lines.append(f"  {1 - pending / study.size:.1%} done; `arzsim run` goes on from here.")
    if torn := root.torn_blocks():
        lines.append(
            f"  Files of {counted(len(torn), 'block')} are missing; `arzsim run` mends that."
        )
    lines += [f"  Out of date: {each}." for each in outdated(root.attributes, study)]
    return Summary(
        study.size,
        ok,
        pending,
        invalid,
        failed,
        counts[_UNSTEADY],
        counts[_OVERFULL],
        _contents(root),
        "\n".join(lines),
    )


def _remarks(
    root: Root, slabs: Blocks, slab: int, status: NDArray[Any]
) -> dict[str, NDArray[np.bool_]]:
    """The cases of a slab that each remark applies to."""
    arrays, region = root.arrays, slabs.region(slab)
    remarks = {}
    if (status > Status.OK).any():
        reasons = arrays.read("reason", region).ravel()
        for kind in (Status.INVALID, Status.FAILED):
            for reason in np.unique(reasons[status == kind]):
                remark = f"{kind.name.lower()}: {_reason_name(reason)}"
                remarks[remark] = (status == kind) & (reasons == reason)
    ok = status == Status.OK
    if "drift" in root.nodes and ok.any():
        remarks[_UNSTEADY] = ok & (arrays.read("drift", region).ravel() >= STEADY)
        peaks = arrays.read("peak_density", region).reshape(len(status), -1)
        limits = _rho_max(root.layout.study, slabs.positions(slab), len(status))
        remarks[_OVERFULL] = ok & (peaks > limits * (1 + _ROUNDING)).any(axis=1)
    return remarks


def _reason_name(number: int) -> str:
    # A later arzsim may have added reasons.
    return Reason(number).name.lower() if number < len(Reason) else f"reason {number}"


def _rho_max(study: Study, positions: Sequence[NDArray[np.intp]], count: int) -> NDArray[Any]:
    settings: dict[str, Any] = {**study.settings, **study.swept(positions)}
    limits = (
        settings[f"{road}.rho_max"] * settings.get(f"{road}.lanes", 1) for road in study.roads
    )
    return np.stack([np.broadcast_to(limit, count) for limit in limits], axis=1)


def _contents(root: Root) -> str:
    study, attributes = root.layout.study, root.attributes
    paths = [variable.path for variable in root.layout.variables]
    groups = dict.fromkeys(path.rpartition("/")[0] for path in paths if "/" in path)
    lacking = sorted({key.partition("/")[0] for key in root.layout.lacking})
    rules = stored_rules(attributes)
    rows = {
        "Store": f"{root.source} (format {attributes['format_version']}, "
        f"arzsim {attributes['arzsim_version']}, numerics {stored_version(attributes)})",
        "Study": ": ".join(filter(None, [study.name, study.description])),
        "Roads": ", ".join(study.roads),
        "Junctions": ", ".join(junction.name for junction in study.junctions),
        "Axes": "\n           ".join(map(describe_axis, study.axes)),
        "Variables": ", ".join(path for path in paths if "/" not in path),
        "Groups": ", ".join(groups),
        "Lacks": f"{', '.join(lacking)}; a new store would have them" if lacking else "",
        "Rules": ", ".join(f"{name} ({digest})" for name, digest in rules.items()),
    }
    return "\n".join(f"{title:<10} {text}" for title, text in rows.items() if text)
