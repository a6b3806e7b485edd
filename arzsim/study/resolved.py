"""A study as JSON data that needs no other file, with every default written out."""

import math
from typing import Any

from arzsim.files.units import LENGTH, NONE, spelled
from arzsim.study.core import Profile
from arzsim.study.draft import Draft
from arzsim.study.kinds import Quantity, Sweepable
from arzsim.study.paths import ROAD_PATHS, SIMULATION_PATHS, Paths


def resolve(draft: Draft, name: str, description: str) -> dict[str, Any]:
    """Studies that differ only in spelling, units or order of keys resolve to equal data."""
    paths = Paths(draft.network)
    roads = {road: _section(draft, road, ROAD_PATHS) for road in draft.network.roads}
    for road, section in roads.items():
        if detector := draft.given.values.get(f"{road}.metering.alinea.road"):
            section.setdefault("metering", {}).setdefault("alinea", {})["road"] = detector
    junctions = {
        junction.name: {
            "incoming": list(junction.incoming),
            "outgoing": list(junction.outgoing),
            **_section(draft, junction.name, paths.below(junction.name)),
        }
        for junction in draft.network.junctions.values()
    }
    simulation = _section(draft, "simulation", SIMULATION_PATHS)
    if draft.entry("simulation.record.every"):
        simulation.setdefault("record", {})["fields"] = draft.given.record_fields
    detectors = {
        each.name: {"road": each.road, "at": spelled(each.position(math.inf), LENGTH)}
        for each in draft.detectors
    }
    return {
        "name": name,
        "description": description,
        "roads": roads,
        "junctions": junctions,
        **({"detectors": detectors} if detectors else {}),
        "simulation": simulation,
        "sweep": {axis.name: axis.resolved for axis in draft.axes},
        **({"user_rules": list(rules)} if (rules := draft.user_rules()) else {}),
    }


def _profile(draft: Draft, path: str, profile: Profile) -> dict[str, Any]:
    def points(column: str, of: Profile) -> dict[str, Any]:
        values: list[Any] = list(of.values)
        if math.inf in values:
            values = [NONE if value == math.inf else value for value in values]
        return {"times": draft.profile_times[path, column], "values": values}

    if profile.columns:
        section: dict[str, Any] = {
            "columns": {name: points(name, each) for name, each in profile.columns}
        }
    else:
        section = points("", profile)
    section["interpolate"] = profile.interpolate
    if profile.begins and (zone := draft.given.profiles[path].zone):
        section["zone"] = zone.key
    return section


def _section(draft: Draft, owner: str, below: dict[str, Sweepable]) -> dict[str, Any]:
    section: dict[str, Any] = {}
    for path, key in below.items():
        value: Any = draft.given.values.get(f"{owner}.{path}")
        if value is None:
            continue
        if isinstance(value, Profile):
            value = _profile(draft, f"{owner}.{path}", value)
        elif isinstance(key, Quantity):
            value = spelled(value, key.dimension)
        *outer, last = path.split(".")
        inner = section
        for name in outer:
            inner = inner.setdefault(name, {})
        inner[last] = value
    return section
