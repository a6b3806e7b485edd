"""Reads the priorities, the splits and the rule of a junction."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from arzsim.files.entry import Entry
from arzsim.files.problems import listed, shown
from arzsim.study import keys
from arzsim.study.core import Junction
from arzsim.study.given import Given
from arzsim.study.sections import read_section
from arzsim.study.topology import Shares, Topology, is_merge, shares_of, splits_of

SUM_TOLERANCE = 1e-9


def is_profile(value: Any, roads: Sequence[str]) -> bool:
    """Whether the shares of these roads are given by one profile, and not by road."""
    names = set(map(str, value)) if isinstance(value, Mapping) else set()
    return bool(names.difference(roads) & keys.PROFILE_KEYS)


def rest_of(share: Any) -> Any:
    return np.round(1 - share, 15)  # so that 0.7 leaves 0.3, as if both were typed


def wrong_sum(total: float) -> str:
    return f"the shares sum to {total:.10g}, not to 1. Adjust one; a third can be written 1/3."


def read_junction(given: Given, name: str, fields: Mapping[str, Entry], network: Topology) -> None:
    junction = network.junctions.get(name)
    if junction is None:  # it has been refused
        given.take_all(name, fields, {"rule": network.rule})
        if (entry := fields.get("priority")) and isinstance(entry.value, str | float | int):
            given.take(f"{name}.priority", entry, keys.PRIORITY)
        return
    shape = f"this junction is {len(junction.incoming)}-to-{len(junction.outgoing)}"
    if entry := fields.get("rule"):
        if is_merge(junction):
            given.take(f"{name}.rule", entry, network.rule)
        # The solver of larger junctions is the default rule, extended.
        elif len(junction.incoming) == 1 or entry.value != keys.RULE.default:
            entry.complain(f"only a 2-to-1 merge has a rule, and {shape}. Remove it.")
    if entry := fields.get("priority"):
        if len(junction.incoming) == 1:
            entry.complain(f"only roads that merge have a priority, and {shape}. Remove it.")
        elif is_merge(junction):
            _read_merge_priority(given, junction, entry)
        else:
            _read_shares(given, shares_of(junction)[0], entry)
    if entry := fields.get("split"):
        if len(junction.outgoing) == 1:
            fix = "Did you mean priority?" if len(junction.incoming) > 1 else "Remove it."
            entry.complain(f"only a diverge has a split, and {shape}. {fix}")
        elif len(junction.incoming) == 1:
            _read_shares(given, splits_of(junction)[0], entry)
        else:
            _read_splits(given, junction, entry)


def _by_road(entry: Entry, shares: Shares) -> dict[str, Entry] | None:
    """None after a complaint."""
    roads = shares.roads
    if isinstance(entry.value, Mapping) and not is_profile(entry.value, roads):
        return read_section(entry, dict.fromkeys(roads, shares.key))
    items = entry.items()
    if len(items) == len(roads) or (len(items), len(roads)) == (1, 2):
        return dict(zip(roads, items, strict=False))
    if items:
        entry.complain(f"give {len(roads)} shares, one for each of {listed(roads)}.")
    return None


def _read_shares(given: Given, shares: Shares, entry: Entry) -> None:
    given.entries[shares.path] = entry
    by_road = _by_road(entry, shares)
    if by_road is None:
        given.entries |= dict.fromkeys(shares.paths, entry)
        return
    for road, share in by_road.items():
        given.take(f"{shares.path}.{road}", share, shares.key)


def _read_splits(given: Given, junction: Junction, entry: Entry) -> None:
    roads, splits = junction.incoming, splits_of(junction)
    if isinstance(entry.value, Mapping) and not is_profile(entry.value, roads):
        by_road = read_section(entry, dict.fromkeys(roads, keys.JUNCTION["split"]))
    elif len(items := entry.items()) == len(roads) and all(item.is_list() for item in items):
        by_road = dict(zip(roads, items, strict=True))
    else:
        count = len(junction.outgoing)
        example = ", ".join(f"{shown(road)}: [{listed([f'1/{count}'] * count)}]" for road in roads)
        entry.complain(f"give the shares of each incoming road, as in {{{example}}}.")
        given.entries |= {path: entry for split in splits for path in split.paths}
        return
    for road, split in zip(roads, splits, strict=True):
        if road in by_road:
            _read_shares(given, split, by_road[road])


def _read_merge_priority(given: Given, junction: Junction, entry: Entry) -> None:
    """It is kept as the first road's share, however it is written."""
    path, (first, second) = f"{junction.name}.priority", junction.incoming
    given.entries[path] = entry
    by_road = _by_road(entry, Shares(path, junction.incoming, keys.PRIORITY))
    if by_road == {}:
        entry.complain("is empty. Give the share of the first incoming road, such as 0.7.")
    if not by_road:
        return
    if first in by_road:
        given.take(path, by_road[first], keys.PRIORITY)
    if second not in by_road:
        return
    if path in given.profiles or isinstance(by_road[second].value, Mapping):
        entry.complain(
            f"at a 2-to-1 merge, give only the profile of the first road, {shown(first)}. The "
            "second has the rest."
        )
    elif (share := by_road[second].attempt(keys.PRIORITY.read, entry.source.notation)) is not None:
        own = given.values.setdefault(path, float(rest_of(share)))
        if isinstance(own, float) and abs(own + share - 1) > SUM_TOLERANCE:
            entry.complain(wrong_sum(own + share))
