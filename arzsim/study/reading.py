"""Joins what a study gives with what it sweeps, and checks that the two make a whole."""

import math
from collections.abc import Iterable, Iterator

from arzsim.files.entry import Entry, as_text
from arzsim.files.problems import Mistake, folded, shown
from arzsim.study import keys, limits
from arzsim.study.axes.reading import read_axis
from arzsim.study.completion import (
    complete_junction,
    complete_profiles,
    complete_road,
    complete_simulation,
)
from arzsim.study.detectors import read_detectors
from arzsim.study.draft import Draft
from arzsim.study.names import check_name, coordinate_name, is_result
from arzsim.study.paths import Paths
from arzsim.study.profiles.reading import read_profiles
from arzsim.study.sections import read_section
from arzsim.study.settings import read_settings
from arzsim.study.topology import read_network


def read_draft(root: Entry) -> Draft:
    sections = read_section(root, keys.STUDY)
    network = read_network(sections, _stored_rules(root, sections))
    draft = Draft(root, sections, network, read_settings(network, sections.get("simulation")))
    if "sweep" in sections and network.roads:
        _read_sweep(draft, sections["sweep"])
    _check_names(draft)
    for road in network.roads:
        complete_road(draft, road)
    for junction in network.junctions.values():
        complete_junction(draft, junction)
    complete_profiles(draft)
    complete_simulation(draft)
    read_profiles(draft)
    if "detectors" in sections:
        lengths = {road: draft.value(f"{road}.length") for road in network.roads}
        records = bool(draft.entry("simulation.record.every"))
        draft.detectors = read_detectors(root, sections["detectors"], lengths, records)
    return draft


def _stored_rules(root: Entry, sections: dict[str, Entry]) -> list[str]:
    """A store's study names its users' rules, and so is read without their files."""
    if "user_rules" not in sections or "user_rules" in getattr(root.value, "templates", ()):
        return []
    return list(filter(None, (item.attempt(as_text) for item in sections["user_rules"].items())))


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
        for spelling, named_at in axis.named_at.items():
            column, path = axis.columns.get(spelling), paths.target(spelling)
            if (profile := draft.given.profiles.get(path)) and profile.is_one_value():
                path += ".values.0"
            if other := draft.swept_by.get(path):
                named_at.complain(
                    f"axis {shown(other.name)} sets this path too. Keep it on one axis only."
                )
                continue
            draft.swept_by[path], draft.swept_at[path] = axis, named_at
            replaced = draft.given.values.pop(path, None)
            if column:
                draft.swept[path] = column.values
            if column and replaced and path == "simulation.start":
                _note_lost_time_of_day(named_at, str(replaced), column.values)


def _note_lost_time_of_day(axis: Entry, replaced: str, starts: Iterable[str]) -> None:
    if " 00:00" not in replaced and all(" 00:00" in start for start in starts):
        axis.note(
            f"these runs start at midnight, since the axis replaces all of {replaced}. Give each "
            "date its time of day."
        )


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
    if not draft.given.record_fields:
        return
    roads: dict[str, str] = {}
    for road, entry in draft.network.roads.items():
        if (other := roads.setdefault(folded(road), road)) != road:
            entry.complain_of_key(
                f"its fields would share a folder with those of {shown(other)} where file names "
                "ignore letter case. Rename one."
            )


def _dimension_names(draft: Draft) -> Iterator[tuple[str, Entry, str]]:
    for axis in draft.axes:
        yield axis.name, axis.entry, f"the axis {shown(axis.name)}"
        if axis.kind == "values":
            continue
        for path, entry in axis.named_at.items():
            name = coordinate_name(path)
            if draft.swept_by.get(path, axis) is axis:  # else it has been refused already
                yield name, entry, f"the coordinate {shown(name)} of {shown(path)}"
