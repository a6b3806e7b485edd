"""The values that a study gives its roads, junctions and simulation, flat by path."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from arzsim.files.entry import Entry, as_text
from arzsim.files.problems import closest, listed, suggestion
from arzsim.study import keys, limits
from arzsim.study.core import Junction, Setting
from arzsim.study.kinds import Keys, Quantity, Word
from arzsim.study.profiles import profile_fields, read_profile
from arzsim.study.sections import read_section
from arzsim.study.topology import Topology, is_diverge, is_merge


@dataclass
class Given:
    values: dict[str, Setting] = field(default_factory=dict)
    # Where each path is given, also if its value was refused or is a section such as `alinea`.
    entries: dict[str, Entry] = field(default_factory=dict)
    profiles: set[str] = field(default_factory=set)
    profile_points: int = 0
    record_fields: bool = False

    def take(self, path: str, entry: Entry, key: Quantity | Word) -> None:
        self.entries[path] = entry
        how = [entry.source.notation] if isinstance(key, Quantity) else []
        value = entry.attempt(key.read, *how)
        if value is not None:
            self.values[path] = value

    def take_all(self, owner: str, fields: Mapping[str, Entry], table: Keys) -> None:
        for name, entry in fields.items():
            if isinstance(key := table.get(name), Quantity | Word):
                self.take(f"{owner}.{name}", entry, key)


def read_settings(network: Topology, simulation: Entry | None) -> Given:
    given = Given()
    for name, entry in network.roads.items():
        _read_road(given, name, entry, network)
    for name, fields in network.junction_fields.items():
        _read_junction(given, name, fields, network.junctions.get(name))
    if simulation:
        _read_simulation(given, simulation)
    return given


def _read_road(given: Given, road: str, entry: Entry, network: Topology) -> None:
    for name, item in read_section(entry, keys.ROAD).items():
        path, key = f"{road}.{name}", keys.ROAD[name]
        assert isinstance(key, Quantity)
        if not key.profile or not isinstance(item.value, Mapping):
            given.take(path, item, key)
        elif name == "metering" and closest("alinea", map(str, item.value)):
            _read_alinea(given, path, item, network)
        else:
            _read_profile(given, path, item, key)


def _read_profile(given: Given, path: str, entry: Entry, key: Quantity) -> None:
    given.entries[path] = entry
    given.profiles.add(path)
    fields = profile_fields(entry)
    if "scale" in fields:
        given.take(f"{path}.scale", fields["scale"], keys.SCALE)
    if profile := read_profile(fields, key):
        given.values[path] = profile
        given.profile_points += len(profile.times)
    if given.profile_points > limits.PROFILE_POINTS:
        entry.complain(f"all profiles together pass the limit of {limits.PROFILE_POINTS:,} times.")
        raise entry.source.problems.error()


def _read_alinea(given: Given, path: str, metering: Entry, network: Topology) -> None:
    entry = read_section(metering, keys.METERING).get("alinea")
    if entry is None:
        return
    path += ".alinea"
    given.entries[path] = entry
    fields = read_section(entry, keys.ALINEA)
    given.take_all(path, fields, keys.ALINEA)
    if item := fields.get("road"):
        given.entries[f"{path}.road"] = item
        road = item.attempt(as_text)
        if road in network.roads:
            given.values[f"{path}.road"] = road
        elif road is not None:
            item.complain(f"is not a road. {suggestion(road, network.roads)}")


def _read_junction(
    given: Given, name: str, fields: Mapping[str, Entry], junction: Junction | None
) -> None:
    if junction is None or is_merge(junction):
        given.take_all(name, fields, keys.MERGE)
    if junction is None:
        return
    shape = f"this junction is {len(junction.incoming)}-to-{len(junction.outgoing)}"
    for key, entry in fields.items():
        if key in keys.MERGE and not is_merge(junction):
            entry.complain(f"only a 2-to-1 merge has a {key}, and {shape}. Remove it.")
        elif key == "split" and not is_diverge(junction):
            fix = "Did you mean priority?" if is_merge(junction) else "Remove it."
            entry.complain(f"only a diverge has a split, and {shape}. {fix}")
        elif key == "split":
            _read_split(given, junction, entry)


def _read_split(given: Given, junction: Junction, entry: Entry) -> None:
    path, roads = f"{junction.name}.split", junction.outgoing
    given.entries[path] = entry
    if isinstance(entry.value, Mapping):
        shares = read_section(entry, dict.fromkeys(roads, keys.SHARE))
    else:
        items = entry.items()
        shares = dict(zip(roads, items, strict=False))
        if len(items) != len(roads) and (len(items), len(roads)) != (1, 2):
            if items:
                entry.complain(f"give {len(roads)} shares, one for each of {listed(roads)}.")
            given.entries.update({f"{path}.{road}": entry for road in roads})
            return
    for road, share in shares.items():
        given.take(f"{path}.{road}", share, keys.SHARE)


def _read_simulation(given: Given, entry: Entry) -> None:
    fields = read_section(entry, keys.SIMULATION)
    given.take_all("simulation", fields, keys.SIMULATION)
    if record := fields.get("record"):
        given.entries["simulation.record"] = record
        if not isinstance(record.value, Mapping):
            record.complain("write {every: 30 s}, or {every: 30 s, fields: true} for every cell.")
            given.entries["simulation.record.every"] = record
            return
        fields = read_section(record, keys.RECORD)
        given.take_all("simulation.record", fields, keys.RECORD)
        given.record_fields = "fields" in fields and bool(
            fields["fields"].attempt(keys.FIELDS.read)
        )
