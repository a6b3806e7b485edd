"""The roads and junctions of a study, and how they connect."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from arzsim.files.entry import Entry, as_text
from arzsim.files.problems import Mistake, shown, suggestion
from arzsim.model.names import MAX_JUNCTION_ROADS, MERGE_RULES, USER_RULES
from arzsim.study import keys, limits
from arzsim.study.core import Junction
from arzsim.study.kinds import Quantity, Rule
from arzsim.study.names import check_name
from arzsim.study.sections import read_section


@dataclass
class Topology:
    roads: dict[str, Entry]
    junction_entries: dict[str, Entry]
    rule: Rule  # with the names that this study may use
    junction_fields: dict[str, dict[str, Entry]] = field(default_factory=dict)
    junctions: dict[str, Junction] = field(default_factory=dict)  # those of a known shape
    ends_at: dict[str, str] = field(default_factory=dict)  # junction by road
    starts_at: dict[str, str] = field(default_factory=dict)


class Shares(NamedTuple):
    """Settings that sum to 1: one below `path` for each road."""

    path: str
    roads: tuple[str, ...]
    key: Quantity

    @property
    def paths(self) -> list[str]:
        return [f"{self.path}.{road}" for road in self.roads]


def is_merge(junction: Junction) -> bool:
    """Whether it is 2-to-1, and so has a rule and a single priority."""
    return (len(junction.incoming), len(junction.outgoing)) == (2, 1)


def splits_of(junction: Junction) -> list[Shares]:
    """One for each incoming road, if there are several outgoing ones."""
    path = f"{junction.name}.split"
    if len(junction.outgoing) == 1:
        return []
    if len(junction.incoming) == 1:
        return [Shares(path, junction.outgoing, keys.SHARE)]
    return [Shares(f"{path}.{road}", junction.outgoing, keys.SHARE) for road in junction.incoming]


def shares_of(junction: Junction) -> list[Shares]:
    if len(junction.incoming) == 1 or is_merge(junction):
        return splits_of(junction)
    priorities = Shares(f"{junction.name}.priority", junction.incoming, keys.PRIORITY)
    return [priorities, *splits_of(junction)]


def read_network(sections: Mapping[str, Entry], stored_rules: Iterable[str]) -> Topology:
    rule = replace(
        keys.RULE, choices=tuple(dict.fromkeys([*MERGE_RULES, *USER_RULES, *stored_rules]))
    )
    network = Topology(_owners(sections.get("roads")), _owners(sections.get("junctions")), rule)
    if "roads" in sections and not network.roads:
        sections["roads"].complain(
            "needs a road, such as main: {length: 1 km, rho_max: 180, v_ref: 100, gamma: 2}."
        )
    for name, entry in network.junction_entries.items():
        if name in network.roads:
            entry.complain_of_key("a road has this name too. Rename one of them.")
        fields = network.junction_fields[name] = read_section(entry, keys.JUNCTION)
        incoming = _connect(network, name, fields.get("incoming"), network.ends_at, "ends")
        outgoing = _connect(network, name, fields.get("outgoing"), network.starts_at, "starts")
        if len(incoming) > 1 and max(len(incoming), len(outgoing)) > MAX_JUNCTION_ROADS:
            entry.complain_of_key(
                f"is {len(incoming)}-to-{len(outgoing)}, but with several incoming roads the limit "
                f"is {MAX_JUNCTION_ROADS} on each side. Make two junctions with a short road "
                "between them."
            )
        elif incoming and outgoing:
            network.junctions[name] = Junction(name, incoming, outgoing)
    return network


def _owners(section: Entry | None) -> dict[str, Entry]:
    entries = read_named(section)
    if entry := entries.get("simulation"):
        entry.complain_of_key("paths keep this name for the simulation. Choose another.")
    for name, entry in entries.items():
        try:
            check_name(name)
        except Mistake as mistake:
            entry.complain_of_key(str(mistake))
    return entries


def read_named(section: Entry | None) -> dict[str, Entry]:
    """The roads, junctions or detectors of a section, by name."""
    if section is None:
        return {}
    if isinstance(section.value, Mapping) and len(section.value) > limits.ROADS:
        section.complain_of_key(f"there are {len(section.value):,}; the limit is {limits.ROADS:,}.")
        raise section.source.problems.error()
    return section.named()


def _connect(
    network: Topology, junction: str, entry: Entry | None, junction_of: dict[str, str], verb: str
) -> tuple[str, ...]:
    """The roads on one side of a junction."""
    if entry is None:
        return ()
    roads = []
    for item in entry.items():
        road = item.attempt(as_text)
        if road is None:
            return ()
        if road not in network.roads:
            if network.roads:
                fix = suggestion(road, network.roads)
                if item is entry and "," in road:
                    fix = f"Put a list in brackets: [{shown(road)}]."
                item.complain(f"is not a road. {fix}")
            if item is entry:
                return ()
        elif junction_of.get(road) == junction:
            item.complain("is listed twice. Name each road once.")
        elif road in junction_of:
            item.complain(
                f"this road already {verb} at junction {shown(junction_of[road])}, and a road "
                f"{verb} at only one. Join all these roads in one junction, or add a road."
            )
        else:
            junction_of[road] = junction
        roads.append(road)
    return tuple(roads)
