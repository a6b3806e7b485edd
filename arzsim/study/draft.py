"""Joins what a study gives with what it sweeps, and checks that the two make a whole."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.files.entry import Entry
from arzsim.files.problems import Mistake, folded, listed, shown
from arzsim.study import keys, limits
from arzsim.study.axes.draft import AxisDraft
from arzsim.study.axes.reading import read_axis
from arzsim.study.core import Detector, Junction
from arzsim.study.detectors import read_detectors
from arzsim.study.kinds import Keys, Quantity
from arzsim.study.names import check_name, coordinate_name, is_result
from arzsim.study.paths import Paths
from arzsim.study.sections import read_section
from arzsim.study.settings import Given, read_settings
from arzsim.study.topology import Topology, is_diverge, is_merge, read_network


@dataclass
class Draft:
    """As much of a study as could be read. It is whole if there were no complaints."""

    root: Entry
    sections: dict[str, Entry]
    network: Topology
    given: Given
    axes: list[AxisDraft] = field(default_factory=list)
    swept_by: dict[str, AxisDraft] = field(default_factory=dict)
    swept_at: dict[str, Entry] = field(default_factory=dict)
    swept: dict[str, NDArray[Any]] = field(default_factory=dict)
    detectors: tuple[Detector, ...] = ()  # those that it names

    def entry(self, path: str) -> Entry | None:
        """Where a path gets its value."""
        return self.swept_at.get(path) or self.given.entries.get(path)

    def value(self, path: str) -> Any:
        """The setting, or all the values that an axis gives it; None if it has neither."""
        return self.swept.get(path, self.given.values.get(path))

    def applies(self, path: str) -> Entry | None:
        """Where a limit gets its value, unless that is `none` in every case."""
        return None if np.all(self.value(path) == math.inf) else self.entry(path)

    def words(self, path: str) -> set[str]:
        if path in self.swept_by:
            return set(self.swept.get(path, ()))
        return {str(self.given.values[path])} if path in self.given.values else set()


def read_draft(root: Entry) -> Draft:
    sections = read_section(root, keys.STUDY)
    network = read_network(sections)
    draft = Draft(root, sections, network, read_settings(network, sections.get("simulation")))
    if "sweep" in sections and network.roads:
        _read_sweep(draft, sections["sweep"])
    _check_names(draft)
    for road in network.roads:
        _complete_road(draft, road)
    for junction in network.junctions.values():
        if is_merge(junction):
            _complete(draft, junction.name, keys.MERGE, network.junction_entries[junction.name])
        elif is_diverge(junction):
            _complete_split(draft, junction)
    _complete_simulation(draft)
    if "detectors" in sections:
        lengths = {road: draft.value(f"{road}.length") for road in network.roads}
        records = bool(draft.entry("simulation.record.every"))
        draft.detectors = read_detectors(root, sections["detectors"], lengths, records)
    return draft


def _read_sweep(draft: Draft, sweep: Entry) -> None:
    entries = sweep.named()
    if len(entries) > limits.AXES:
        sweep.complain_of_key(f"has {len(entries)} axes; the limit is {limits.AXES}. Use a table.")
        raise sweep.source.problems.error()
    paths = Paths(draft.network)
    for name, entry in entries.items():
        draft.axes.append(read_axis(name, entry, paths))
        if sum(axis.size for axis in draft.axes if axis.columns) > limits.POSITIONS:
            break  # rather than read more tables
    is_allowed = _size_is_allowed(sweep, [axis.size for axis in draft.axes])
    for axis in draft.axes:
        if axis.fill and is_allowed:
            axis.fill()
        for path, named_at in axis.named_at.items():
            column = axis.columns.get(path)
            owner, _, rest = path.partition(".")
            if rest == "split" and owner in draft.network.junctions:
                path += f".{draft.network.junctions[owner].outgoing[0]}"
            if other := draft.swept_by.get(path):
                named_at.complain(
                    f"axis {shown(other.name)} sets this path too. Keep it on one axis only."
                )
                continue
            draft.swept_by[path], draft.swept_at[path] = axis, named_at
            draft.given.values.pop(path, None)
            if column:
                draft.swept[path] = column.values


def _size_is_allowed(sweep: Entry, sizes: list[int]) -> bool:
    if math.prod(sizes) > limits.CASES:
        shape = " × ".join(f"{size:,}" for size in sizes)
        fault = f"{shape} makes {math.prod(sizes):.3g} cases; the limit is {limits.CASES:,}."
    elif sum(sizes) > limits.POSITIONS:
        fault = f"the axes have {sum(sizes):,} values in all; the limit is {limits.POSITIONS:,}."
    else:
        return True
    sweep.complain_of_key(f"{fault} Use fewer values, or a sample.")
    return False


def _check_names(draft: Draft) -> None:
    """Axes, their coordinates and recorded roads become folders, on any file system."""
    taken: dict[str, str] = {}
    for name, entry, label in _dimension_names(draft):
        try:
            check_name(name)
        except Mistake as mistake:
            entry.complain_of_key(str(mistake))
        if is_result(name, draft.given.record_fields):
            entry.complain_of_key(f"{label} is named like a variable of the results. Rename it.")
        elif folded(name) in taken:
            entry.complain_of_key(f"{label} is named like {taken[folded(name)]}. Rename one.")
        taken[folded(name)] = label
    roads: dict[str, str] = {}
    for road, entry in draft.network.roads.items() if draft.given.record_fields else ():
        if (other := roads.setdefault(folded(road), road)) != road:
            entry.complain_of_key(
                f"its fields would share a folder with those of {shown(other)} where file names "
                "ignore letter case. Rename one."
            )


def _dimension_names(draft: Draft) -> Iterator[tuple[str, Entry, str]]:
    for axis in draft.axes:
        yield axis.name, axis.entry, f"the axis {shown(axis.name)}"
        for path, entry in axis.named_at.items() if axis.kind != "values" else ():
            name = coordinate_name(path)
            if draft.swept_by.get(path, axis) is axis:  # else it has been refused already
                yield name, entry, f"the coordinate {shown(name)} of {shown(path)}"


def _complete(draft: Draft, owner: str, table: Keys, section: Entry) -> None:
    """Fills in defaults, and asks for what has none."""
    for name, key in table.items():
        path = f"{owner}.{name}"
        if draft.entry(path) or path in draft.given.values:
            continue
        if key.default is not None:
            draft.given.values[path] = key.default
        elif key.required and isinstance(key, Quantity):
            _missing(draft, section, path, f"Add it, as in {name}: {key.example}.")


def _missing(draft: Draft, section: Entry, path: str, fix: str) -> None:
    if not any(axis.may_mean(path) for axis in draft.axes):
        section.complain_of_key(f"`{path.rpartition('.')[2]}` is missing. {fix}")


def _complete_road(draft: Draft, road: str) -> None:
    network = draft.network
    _complete_real_road(draft, road)
    _complete(draft, road, keys.ROAD, network.roads[road])
    for key, junction_of, verb in (
        ("demand", network.starts_at, "starts"),
        ("downstream_speed", network.ends_at, "ends"),
    ):
        if road in junction_of and (entry := draft.entry(f"{road}.{key}")):
            entry.complain(
                f"only an open end takes a {key}, and this road {verb} at junction "
                f"{shown(junction_of[road])}. Remove it, or move it to a road with an open end."
            )
    for name, quantity in keys.ROAD.items():
        path = f"{road}.{name}"
        if not getattr(quantity, "profile", False):
            continue
        if path in draft.given.profiles and path in draft.swept_at:
            draft.swept_at[path].complain(
                f"would replace a profile by constants. Sweep {shown(path)}.scale, or remove the "
                "profile."
            )
        elif path in draft.given.profiles:
            _complete(draft, path, {"scale": keys.SCALE}, network.roads[road])
        elif scale := draft.swept_at.get(f"{path}.scale"):
            scale.complain(f"only a profile has a scale. Sweep {shown(path)} itself.")
    _complete_alinea(draft, road)


def _complete_real_road(draft: Draft, road: str) -> None:
    defaults = dict(keys.REAL_ROAD_DEFAULTS)
    if draft.words("simulation.method") == {"riemann"}:
        del defaults["relaxation"]
    if not draft.entry(f"{road}.capacity"):
        for name in ("critical_speed", "discharge"):
            if entry := draft.entry(f"{road}.{name}"):
                entry.complain(
                    f"only a road with a capacity has a {name}. Give {shown(road)} that of one "
                    "lane, as in capacity: 2100 veh/h."
                )
        defaults = {"gamma": 1.0} if draft.words("simulation.model") == {"lwr"} else {}
    for name, value in defaults.items():
        if not draft.entry(f"{road}.{name}"):
            draft.given.values[f"{road}.{name}"] = value


def _complete_alinea(draft: Draft, road: str) -> None:
    path = f"{road}.metering.alinea"
    section = draft.given.entries.get(path)
    if section is None:
        for name in keys.ALINEA:
            if entry := draft.swept_at.get(f"{path}.{name}"):
                entry.complain(f"{shown(road)} has no ALINEA. Give it metering: {{alinea: ...}}.")
        return
    if rate := draft.swept_at.get(f"{road}.metering"):
        rate.complain("would replace ALINEA by fixed rates. Sweep a key of `alinea`, or remove it.")
    _complete(draft, path, keys.ALINEA, section)
    if not draft.entry(f"{path}.road"):
        junction = draft.network.junctions.get(draft.network.ends_at.get(road, ""))
        if junction and not is_diverge(junction):
            draft.given.values[f"{path}.road"] = junction.outgoing[0]
        else:
            section.complain_of_key("`road` is missing. Name the road that has the detector.")


def _complete_split(draft: Draft, junction: Junction) -> None:
    """Of two shares, the one that is swept or given alone decides the other."""
    paths = [f"{junction.name}.split.{road}" for road in junction.outgoing]
    leading = [path for path in paths if path in draft.swept_by]
    if len(paths) == len(leading) == 2:
        one, other_axis = (draft.swept_by[path] for path in paths)
        if one is not other_axis:
            draft.swept_at[paths[1]].complain(
                f"axis {shown(one.name)} sets this split too, since one share decides the other. "
                "Keep it on one axis only."
            )
    leading = leading or [path for path in paths if draft.entry(path)]
    if len(paths) == 2 and len(leading) == 1:
        path, other = paths if leading[0] == paths[0] else paths[::-1]
        draft.given.values.pop(other, None)
        if path in draft.swept:
            draft.swept_by[other], draft.swept[other] = (
                draft.swept_by[path],
                _rest(draft.swept[path]),
            )
        elif path in draft.given.values:
            draft.given.values[other] = float(_rest(draft.given.values[path]))
    elif absent := [
        road for road, path in zip(junction.outgoing, paths, strict=True) if not draft.entry(path)
    ]:
        section = draft.network.junction_entries[junction.name]
        fix = f"Give a share for each of {listed(absent)}."
        _missing(draft, section, f"{junction.name}.split", fix)


def _rest(share: Any) -> Any:
    return np.round(1 - share, 15)  # so that 0.7 leaves 0.3, as if both were typed


def _complete_simulation(draft: Draft) -> None:
    section = draft.sections.get("simulation") or Entry(
        None, "simulation", draft.root.place, draft.root.source
    )
    _complete(draft, "simulation", keys.SIMULATION, section)
    if record := draft.given.entries.get("simulation.record"):
        _complete(draft, "simulation.record", keys.RECORD, record)
    methods = draft.words("simulation.method")
    for name in ("duration", "cell_size") if "godunov" in methods else ():
        path, key = f"simulation.{name}", keys.SIMULATION[name]
        if not draft.entry(path) and isinstance(key, Quantity):
            _missing(draft, section, path, f"Add {name}: {key.example}, or use method: riemann.")
    if "riemann" in methods:
        _refuse_time(draft)
    if "arz" in draft.words("simulation.model"):
        _refuse_idle_limits(draft)


def _refuse_idle_limits(draft: Draft) -> None:
    methods = draft.words("simulation.method")
    for road in draft.network.roads:
        limit = draft.applies(f"{road}.speed_limit")
        if limit and not (draft.applies(f"{road}.relaxation") or draft.entry(f"{road}.capacity")):
            method = " and method: godunov" if "riemann" in methods else ""
            limit.complain(
                "under model arz, traffic only follows a speed limit by relaxing to it. Give the "
                f"road a relaxation such as 18 s{method}, or use model: lwr."
            )


def _refuse_time(draft: Draft) -> None:
    needs = dict.fromkeys(sorted(draft.given.profiles), "a profile")
    for road in draft.network.roads:
        if not draft.entry(f"{road}.capacity"):  # a real road has one by default
            needs[f"{road}.relaxation"] = "relaxation"
        needs[f"{road}.metering.alinea"] = "ALINEA"
    record = "simulation.record"
    needs[record if draft.entry(record) else f"{record}.every"] = "a record"
    for path, what in needs.items():
        if entry := draft.applies(path):
            entry.complain(
                f"{what} needs time, and method riemann has none. Remove {shown(path)}, or use "
                "method: godunov."
            )
