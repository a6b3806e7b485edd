"""The roads and junctions of a study, and how they connect."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from arzsim.files.entry import Entry, as_text
from arzsim.files.problems import Mistake, listed, shown, suggestion
from arzsim.study import keys, limits
from arzsim.study.core import Junction
from arzsim.study.names import check_name
from arzsim.study.sections import read_section


@dataclass
class Topology:
    roads: dict[str, Entry]
    junction_entries: dict[str, Entry]
    junction_fields: dict[str, dict[str, Entry]] = field(default_factory=dict)
    junctions: dict[str, Junction] = field(default_factory=dict)  # those of a known shape
    ends_at: dict[str, str] = field(default_factory=dict)  # junction by road
    starts_at: dict[str, str] = field(default_factory=dict)


def is_merge(junction: Junction) -> bool:
    return len(junction.incoming) == 2


def is_diverge(junction: Junction) -> bool:
    return len(junction.outgoing) > 1


def read_network(sections: Mapping[str, Entry]) -> Topology:
    network = Topology(_owners(sections.get("roads")), _owners(sections.get("junctions")))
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
        if len(incoming) > 2 or (len(incoming) == 2 and len(outgoing) > 1):
            entry.complain_of_key(_other_shape(name, incoming, outgoing))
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
    roads = []
    for item in entry.items() if entry else ():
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


def _other_shape(name: str, incoming: tuple[str, ...], outgoing: tuple[str, ...]) -> str:
    """Spells out the chain of merges, then a diverge, that takes the junction's place."""
    name = shown(name)
    steps, links = [], []
    joined = incoming[0]
    for number, road in enumerate(incoming[1:9], start=1):
        is_last = number == len(incoming) - 1 and len(outgoing) == 1
        target = outgoing[0] if is_last else f"{name}_link{number}"
        links += [] if is_last else [target]
        ends = f"incoming: [{listed([joined, road])}], outgoing: [{shown(target)}]"
        steps.append(f"{name}_{number}: {{{ends}}}")
        joined = target
    if len(incoming) > 9:
        steps.append("... and so on")
    elif len(outgoing) > 1:
        split = listed([f"1/{len(outgoing)}"] * len(outgoing))
        steps.append(
            f"{name}_{len(incoming)}: {{incoming: [{joined}], outgoing: [{listed(outgoing)}], "
            f"split: [{split}]}}"
        )
    return "\n      ".join(
        [
            f"is {len(incoming)}-to-{len(outgoing)}, but a junction is 1-to-1, a 1-to-m diverge or "
            f"a 2-to-1 merge. Build it from merges and diverges: add a short road for "
            f"{listed(links)}, and write",
            *steps,
        ]
    )
