"""How a summary ends: what the traffic cost, and the caveats. It loads no xarray."""

import math
from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.caveats import cases, kinds
from arzsim.caveats.kinds import Bits, Caveat
from arzsim.caveats.lines import OF_AXES, of_lines
from arzsim.flags import Status
from arzsim.store.blocks import Blocks, Region
from arzsim.store.variables import name_in
from arzsim.store.wording import counted
from arzsim.study.core import Study

# Cases times roads. Of a larger store, slabs spread evenly over it stand for all.
_VALUES_IN_A_SLAB = 200_000
_MOST_SLABS = 10
_TOTALS = {
    "time_spent": ("time spent", "veh h"),
    "distance": ("distance", "veh km"),
    "delay": ("delay", "veh h"),
    "peak_queue": ("longest entry queue", "veh"),
}


def overview(
    study: Study, stored: Collection[str], read: Callable[[str, Region], NDArray[Any]]
) -> list[str]:
    """Sentences on a store that has the arrays `stored`; `read` gives a region of one."""
    wanted = (*cases.OF_CASES, *cases.OF_JUNCTIONS, *cases.OF_ROADS, *_TOTALS)
    names = {name: path for name in wanted if (path := name_in(study, name)) in stored}
    junctions, along = [each.name for each in study.junctions], _demand_axis(study)
    totals: dict[str, list[float]] = {name: [] for name in _TOTALS if name in names}
    in_cases, in_lines, seen = [], [], 0
    for region in _slabs(study, along):
        grids = np.meshgrid(*(np.arange(part.start, part.stop) for part in region), indexing="ij")
        shape = tuple(part.stop - part.start for part in region)
        size = math.prod(shape)
        parts = {name: read(path, region) for name, path in names.items()}
        flat = {name: each.reshape(size, *each.shape[len(shape) :]) for name, each in parts.items()}
        bits = cases.find(study, study.swept([grid.ravel() for grid in grids]), flat)
        in_cases.append(kinds.count(bits))
        if along is not None:
            bits = bits[:, : len(junctions)].reshape(*shape, -1)
            in_lines.append(kinds.count(_of_axis(study, along, bits, parts["outflow"])))
        for name, ends in totals.items():
            values = flat[name].reshape(size, -1).max(axis=1)[flat["status"] == Status.OK]
            if (values := values[np.isfinite(values)]).size:
                ends += [values.min(), values.max()]
        seen += size
    # The summary itself lists the cases that drift.
    said = kinds.about_cases(np.sum(in_cases, 0), junctions, study.roads, seen, ~Caveat.DRIFTING)
    if along is not None:
        axis = study.axes[along]
        results = seen // len(axis) * len(junctions)
        noun = f"capacity measures along {axis.name}"
        said += kinds.about_results(np.sum(in_lines, 0), junctions, results, noun)
    if costs := [_range_text(*_TOTALS[name], ends) for name, ends in totals.items() if ends]:
        said.append(f"{'In all' if study.size == 1 else 'By case'}: {'; '.join(costs)}.")
    if seen < study.size:
        said.append(
            f"Caveats and totals were sought in {counted(seen, 'case')}; "
            "`arzsim analyze` and `arzsim report` look at all."
        )
    return said


def _demand_axis(study: Study) -> int | None:
    """The number of the axis along which `analyze` would measure capacity, if that is plain."""
    found = [
        number
        for number, axis in enumerate(study.axes)
        if any(path.endswith((".demand", ".demand.scale")) for path in axis.settings)
        and axis.kind != "sample"
    ]
    if len(found) != 1 or not study.junctions:
        return None
    axis = study.axes[found[0]]
    return found[0] if axis.kind == "values" and len(axis) > 1 else None


def _slabs(study: Study, along: int | None) -> Iterator[Region]:
    """Regions that hold whole lines along that axis."""
    across = tuple(1 if number == along else size for number, size in enumerate(study.shape))
    line = study.size // math.prod(across)
    slabs = Blocks.of_about(_VALUES_IN_A_SLAB / len(study.roads) / line, across)
    for slab in np.unique(np.linspace(0, len(slabs) - 1, _MOST_SLABS).round().astype(int)):
        region = slabs.region(slab)
        yield tuple(slice(0, line) if n == along else part for n, part in enumerate(region))


def _of_axis(study: Study, along: int, bits: Bits, outflow: NDArray[np.float64]) -> Bits:
    demand = next(iter(study.axes[along].settings.values()))
    first, last = demand.argmin(), demand.argmax()
    found = of_lines(
        np.bitwise_or.reduce(bits, axis=along),
        bits.take(first, along),
        bits.take(last, along),
        outflow.min(along),
        outflow.max(along),
        outflow.take(last, along),
    )
    return found & np.uint16(OF_AXES)


def _range_text(title: str, units: str, values: list[float]) -> str:
    # Below a thousandth, a delay is rounding.
    ends = (round(end, 3) + 0.0 for end in (min(values), max(values)))
    texts = dict.fromkeys(f"{end:,.0f}" if abs(end) >= 100 else f"{end:.3g}" for end in ends)
    return f"{title} {' to '.join(texts)} {units}"
