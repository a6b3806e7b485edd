"""Where the detectors of a study stand along its route."""

import numpy as np
from numpy.typing import NDArray

from arzsim.study.core import Study


def detector_positions(study: Study) -> NDArray[np.float64]:
    """The km from the network's upstream end, with the lengths of the first case."""
    values = study.all_values()
    lengths = {road: float(np.ravel(values[f"{road}.length"])[0]) for road in study.roads}
    starts = _starts(study, lengths)
    return np.array(
        [starts[each.road] + each.position(lengths[each.road]) for each in study.detectors], float
    )


def _starts(study: Study, lengths: dict[str, float]) -> dict[str, float]:
    """All roads at a junction meet at one position. Of two ways to a road, the first counts."""
    starts: dict[str, float] = {}
    for first in study.roads:
        if first in starts:
            continue
        part, reached = {first: 0.0}, [first]
        for road in reached:
            for junction in study.junctions:
                # How far the junction lies from the start of each of its roads.
                ahead = dict.fromkeys(junction.outgoing, 0.0)
                ahead |= {name: lengths[name] for name in junction.incoming}
                if road in ahead:
                    new = [name for name in ahead if name not in part]
                    part |= {name: part[road] + ahead[road] - ahead[name] for name in new}
                    reached += new
        origin = min(part.values())
        starts |= {road: start - origin for road, start in part.items()}
    return starts
