"""The detectors that a study names, and those that it gets if it names none."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from arzsim.files.entry import Entry, as_text
from arzsim.files.problems import Problems, shown, suggestion
from arzsim.files.units import LENGTH, spelled
from arzsim.study import keys
from arzsim.study.core import Detector
from arzsim.study.sections import read_section
from arzsim.study.topology import Topology, read_named


def default_detectors(network: Topology) -> tuple[Detector, ...]:
    return tuple(
        detector
        for name, junction in network.junctions.items()
        for detector in (
            Detector(f"{name}_before", junction.incoming[0], "before"),
            Detector(f"{name}_after", junction.outgoing[0], "after"),
        )
    )


def read_detectors(
    root: Entry, section: Entry, lengths: Mapping[str, Any], records: bool
) -> tuple[Detector, ...]:
    """`lengths` has each road's length, or all that an axis gives it."""
    if "detectors" not in getattr(root.value, "shared", ()):
        return _read(section, lengths, records)
    # Any key at the top may hold anchors, and older studies use this one so.
    trial = replace(section, source=replace(section.source, problems=Problems()))
    detectors = _read(trial, lengths, records)
    if not trial.source.problems:
        return detectors
    section.note(
        "this section is taken only as a holder of anchors. To record detectors, give each a "
        "`road` and an `at` on it and nothing else, and add simulation.record."
    )
    return ()


def _read(section: Entry, lengths: Mapping[str, Any], records: bool) -> tuple[Detector, ...]:
    entries = read_named(section)
    if entries and not records:
        section.complain_of_key(
            "detectors need simulation.record. Add record: {every: 1 min} under `simulation`."
        )
    return tuple(filter(None, (_detector(*item, lengths) for item in entries.items())))


def _detector(name: str, entry: Entry, lengths: Mapping[str, Any]) -> Detector | None:
    if not name or not name.isprintable():
        entry.complain_of_key("a name cannot be empty, or hold line breaks or control characters.")
    fields = read_section(entry, keys.DETECTOR)
    road = fields["road"].attempt(as_text) if "road" in fields else None
    if road is not None and road not in lengths:
        fields["road"].complain(f"is not a road. {suggestion(road, lengths)}")
    if "at" not in fields:
        entry.complain_of_key("`at` is missing. Add the distance from the road's upstream end.")
        return None
    at = fields["at"].attempt(keys.DETECTOR_POSITION.read, entry.source.notation)
    if at is None or road is None or lengths.get(road) is None:
        return None
    if at > (longest := float(np.max(lengths[road]))):
        fields["at"].complain(
            f"is beyond the end of {shown(road)}, which is {spelled(longest, LENGTH)} long. "
            "Count from the road's upstream end."
        )
        return None
    return Detector(name, road, at)
