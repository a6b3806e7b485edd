"""The values that a study gives its roads, junctions and simulation, flat by path."""

from collections.abc import Mapping

from arzsim.files.entry import Entry, as_text
from arzsim.files.problems import closest, suggestion
from arzsim.study import keys
from arzsim.study.given import Given
from arzsim.study.junctions import read_junction
from arzsim.study.kinds import Quantity
from arzsim.study.sections import read_section
from arzsim.study.topology import Topology


def read_settings(network: Topology, simulation: Entry | None) -> Given:
    given = Given()
    for name, entry in network.roads.items():
        _read_road(given, name, entry, network)
    for name, fields in network.junction_fields.items():
        read_junction(given, name, fields, network)
    if simulation:
        _read_simulation(given, simulation)
    return given


def _read_road(given: Given, road: str, entry: Entry, network: Topology) -> None:
    for name, item in read_section(entry, keys.ROAD).items():
        path, key = f"{road}.{name}", keys.ROAD[name]
        assert isinstance(key, Quantity)
        is_mapping = isinstance(item.value, Mapping)
        if name == "metering" and is_mapping and closest("alinea", map(str, item.value)):
            _read_alinea(given, path, item, network)
        else:
            given.take(path, item, key)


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
