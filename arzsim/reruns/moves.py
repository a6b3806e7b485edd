"""How far the headline results move under each change: as a dataset, and in words."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from arzsim.reruns.variants import CELLS, EXITS, FINER_CELLS, LONGER_EXITS, LONGER_RUN, RUN

_LISTED = 8


class Headline(NamedTuple):
    units: str
    tolerance: float  # the largest move that a robust result makes
    floor: float  # a move is relative to the value, or to this if that is more


HEADLINES = {
    "capacity": Headline("veh/h", 0.02, 100),
    "discharge": Headline("veh/h", 0.02, 100),
    "capacity_drop": Headline("1", 0.01, 1),  # so its move is the plain difference
    "outflow": Headline("veh/h", 0.02, 100),
    "time_spent": Headline("veh h", 0.05, 1e-9),
    "delay": Headline("veh h", 0.1, 1e-9),
    "peak_queue": Headline("veh", 0.2, 50),
}
_CHANGES = {
    FINER_CELLS: (
        f"1/{CELLS} of the size",
        "The grid decides: lower `simulation.cell_size`, and check again. A result that jumps lies "
        "on the edge of breakdown; do not rest a conclusion on it.",
    ),
    LONGER_RUN: (
        f"{RUN} times as long",
        "The run ends too soon: raise `simulation.duration`, and check again.",
    ),
    LONGER_EXITS: (
        f"{EXITS} times as long",
        "Where the network ends decides: lengthen the roads that leave it, and check again.",
    ),
}


class Result(NamedTuple):
    """One number of a case or of a line, as given and under each change."""

    case: str
    quantity: str
    junction: str
    value: float
    changed: Mapping[str, float]
    floor: float = 0.0


def as_dataset(results: Sequence[Result], changes: Sequence[str]) -> xr.Dataset:
    shape = len(results), len(changes)
    value = np.array([each.value for each in results], float)
    changed = np.reshape([[each.changed[name] for name in changes] for each in results], shape)
    floors = [max(each.floor, HEADLINES[each.quantity].floor) for each in results]
    move = (changed - value[:, None]) / np.maximum(abs(value), floors)[:, None]
    size = np.nan_to_num(abs(move))
    robust = size.max(axis=1, initial=0) <= [HEADLINES[each.quantity].tolerance for each in results]
    labels = {
        "case": [each.case for each in results],
        "quantity": [each.quantity for each in results],
        "junction": [each.junction for each in results],
        "unit": [HEADLINES[each.quantity].units for each in results],
        "moved_by": [
            "" if ok else changes[row.argmax()] for ok, row in zip(robust, size, strict=True)
        ],
    }
    both = "result", "change"
    return xr.Dataset(
        {
            "value": ("result", value, {"long_name": "the result of the study as given"}),
            "changed": (both, changed, {"long_name": "the result after the change"}),
            "move": (both, move, {"long_name": "its relative change", "units": "1"}),
            "robust": ("result", robust, {"long_name": "no move exceeds the tolerance"}),
        },
        {
            "change": np.array(changes, str),
            **{name: ("result", np.array(words, str)) for name, words in labels.items()},
        },
    )


def in_words(moves: xr.Dataset) -> list[str]:
    changes = moves["change"].values.tolist()
    rows = [["largest move", *changes, "allowed"], ["", *(_CHANGES[c][0] for c in changes), ""]]
    worst, at_fault = [], set()
    for name, headline in HEADLINES.items():
        part = moves.isel(result=(moves["quantity"] == name).values)
        if not part.sizes["result"]:
            continue
        sizes = abs(part["move"].values)
        largest = np.fmax.reduce(sizes, axis=0)
        rows.append([name, *(_share(name, each) for each in (*largest, headline.tolerance))])
        for row, column in np.argwhere(sizes > headline.tolerance):
            worst.append(
                (sizes[row, column] / headline.tolerance, part[{"result": row, "change": column}])
            )
            at_fault.add(changes[column])
    lines = ["".join(f"{cell:<18}" for cell in row).rstrip() for row in rows]
    if LONGER_RUN in changes and moves["move"].sel(change=LONGER_RUN).isnull().any():
        lines.append(
            "Totals are not compared over a longer run where its queues never clear, "
            "or a profile goes on changing."
        )
    if not worst:
        return [*lines, "Robust: no result moves by more than is allowed."]
    worst.sort(key=lambda each: -each[0])
    count = int((~moves["robust"]).sum())
    lines.append(f"Not robust: {count:,} of {moves.sizes['result']:,} results move by more.")
    lines += [f"  {_sentence(each)}" for each in _varied([each for _, each in worst])]
    return lines + [_CHANGES[change][1] for change in changes if change in at_fault]


def _varied(worst: list[xr.Dataset]) -> list[xr.Dataset]:
    """The largest moves, but first one for each case and change, and time spent before the rest."""
    first: dict[tuple[str, str], xr.Dataset] = {}
    for each in worst:
        key = each["case"].item(), each["change"].item()
        if key not in first or each["quantity"] in ("time_spent", "capacity_drop"):
            first[key] = each
    return list(first.values())[:_LISTED]


def _sentence(moved: xr.Dataset) -> str:
    case, name, junction, units, change = (
        moved[key].item() for key in ("case", "quantity", "junction", "unit", "change")
    )
    factor, units = (100, "%") if name == "capacity_drop" else (1, units)
    before, after = (_number(factor * float(moved[key])) for key in ("value", "changed"))
    what = f"{name} at {junction}" if junction else name
    cause = f"a {change}" if change == LONGER_RUN else change
    said = f"{what} goes from {before} to {after} {units} with {cause}."
    return f"{case}: {said}" if case else said


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _share(name: str, move: float) -> str:
    units = "points" if name == "capacity_drop" else "%"
    return "-" if np.isnan(move) else f"{100 * move:.1f} {units}"
