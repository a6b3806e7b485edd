"""Which column of a detector file is which, by what the headers say and the cells hold."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath
from typing import NamedTuple

from arzsim.errors import InputError
from arzsim.files.problems import folded, listed, shown, suggestion
from arzsim.files.streams import LongTable
from arzsim.files.tables import split_header
from arzsim.sites.options import Options
from arzsim.sites.time_columns import stamp_in, time_columns
from arzsim.sites.words import is_class, is_lane, label_in, quantity_in, role_of, words

# These tell one row's source from another's.
LABELS = (
    *("detector", "station", "position", "lane", "class", "lanes"),
    *("direction", "road", "kind", "place"),
)
DOUBTS = ("observed", "imputed", "quality")
QUANTITIES = ("flow", "speed")
# Caltrans PeMS writes its bulk files without a header. Five fields for each lane follow these.
_PEMS = ["time", "station", "district", "freeway", "direction", "lane type", "length"]
_PEMS += ["samples", "% observed", "flow [veh]", "occupancy", "speed [mph]"]


class Channel(NamedTuple):
    """A flow and a speed in each row. A row has several if lanes or detectors have columns."""

    flow: int | None
    speed: int | None
    role: str = ""  # which label the header gives
    label: str = ""


@dataclass(frozen=True)
class Columns:
    headers: tuple[str, ...]
    time: tuple[int, ...]  # together they give the stamp
    time_form: str  # how to join their cells; "" for a plain number
    roles: tuple[tuple[str, int], ...]
    channels: tuple[Channel, ...]

    @property
    def is_pems_bulk(self) -> bool:
        return list(self.headers[: len(_PEMS)]) == _PEMS

    def header(self, role: str) -> str:
        """Empty if no column has the role."""
        found = dict(self.roles).get(role)
        if role in QUANTITIES:
            columns = (getattr(channel, role) for channel in self.channels)
            found = next((at for at in columns if at is not None), None)
        return "" if found is None else self.headers[found]

    def __str__(self) -> str:
        parts = {"time": " and ".join(shown(self.headers[at]) for at in self.time)}
        parts |= {role: shown(self.headers[at]) for role, at in self.roles}
        for role in QUANTITIES:
            used = dict.fromkeys(getattr(each, role) for each in self.channels)
            parts[role] = listed((self.headers[at] for at in used if at is not None), most=3)
        text = "; ".join(f"{role} = {header}" for role, header in parts.items() if header)
        across = self.channels[0].role if self.channels else ""
        return f"{text}; each {across} has its own columns" if across else text


def is_data(cells: list[str]) -> bool:
    return any(stamp_in(cell) for cell in cells[:20] if not cell.isdigit())


def recogniser(options: Options) -> Callable[[list[str]], int]:
    """How many roles a row names, which tells the header from a title."""
    named = {folded(header): role for role, header in options.columns.items()}

    def roles(cells: list[str]) -> int:
        cells = [cell for cell in cells[:100] if cell]
        if len(cells) < 2 or is_data(cells):
            return 0
        return len({named.get(folded(cell)) or role_of(cell) for cell in cells} - {None})

    return roles


def column_named(headers: list[str], name: str) -> int | None:
    """By its header, with or without the unit, or else by its number from 1."""
    for form in (folded, lambda header: folded(split_header(header)[0])):
        if found := [at for at, header in enumerate(headers) if form(header) == folded(name)]:
            return found[0]
    return int(name) - 1 if name.isdecimal() and 0 < int(name) <= len(headers) else None


def find_columns(table: LongTable, options: Options) -> Columns:
    """A table that lists detectors, without times, gets no channels."""
    headers = _headers(table)
    given = {role: column_named(headers, name) for role, name in options.columns.items()}
    found: dict[str | None, list[int]] = {
        role: [at] for role, at in given.items() if at is not None
    }
    taken = dict(found)
    for at, header in enumerate(headers):
        role = role_of(header)
        if role not in taken and at not in given.values():
            found.setdefault(role, []).append(at)
    measures = any(role in found for role in QUANTITIES)
    # A list of detectors may say since when each has been in use.
    located = any(not re.search(r"\d", headers[at]) for at in found.get("position", ()))
    has_time = measures or not located
    time, form = time_columns(table, headers, found, "time" in taken) if has_time else ((), "")
    found = {role: [at for at in each if at not in time] for role, each in found.items()}
    if "detector" in taken and "station" not in taken:
        found.pop("station", None)
    elif time and "detector" not in taken:
        found["detector"] = [
            at for at in found.get("detector", ()) if not _numbers_rows(table, at, time)
        ]
    channels = _channels(table, headers, found, time) if time else ()
    in_channels = {at for each in channels for at in each[:2]}
    roles = {
        role: _best(table, headers, role, candidates)
        for role in (*LABELS, *DOUBTS)
        if (candidates := [at for at in found.get(role, ()) if at not in in_channels])
    }
    lists = len(roles) > 1 and {"detector", "station", "place"} & set(roles) and not measures
    if not time and not lists:
        raise _missing(table, "time")
    return Columns(tuple(headers), time, form, tuple(roles.items()), channels)


def _missing(table: LongTable, role: str) -> InputError:
    if len(table.headers) == 1:
        return InputError(f"{table.name} has one column. Part them by commas, semicolons or tabs.")
    return InputError(
        f"{table.name}: found no {role} among the columns {listed(table.headers, most=20)}. "
        f"Name it with --column {role.split()[0]}=HEADER."
    )


def check_named(tables: list[LongTable], options: Options) -> None:
    """Each header that the user names is in some file."""
    for role, name in options.columns.items():
        if all(column_named(_headers(table), name) is None for table in tables):
            headers = dict.fromkeys(header for table in tables for header in table.headers)
            raise InputError(
                f"--column {role}={shown(name)}: no such header. {suggestion(name, headers)}"
            )


def _headers(table: LongTable) -> list[str]:
    first = table.sample[0] if table.sample else []
    in_bulk = table.headers[0] == "1" and re.fullmatch("[NSEW] [A-Z]{2}", " ".join(first[4:6]))
    if in_bulk and len(first) >= len(_PEMS):
        return [*_PEMS, *table.headers[len(_PEMS) :]]
    return table.headers


def _numbers_rows(table: LongTable, column: int, time: tuple[int, ...]) -> bool:
    """Whether an `id` is new in each row, also as time goes on."""
    times = {tuple(row[at] for at in time) for row in table.sample}
    return len(times) > 2 and len(set(table.sampled(column))) == len(table.sample)


def _best(table: LongTable, headers: list[str], role: str, candidates: list[int]) -> int:
    """Of several columns with one role: the first, but a position must be beyond doubt."""
    if role == "detector":
        named = [at for at in candidates if not re.fullmatch(r"id|.* id", words(headers[at]))]
        loops = [at for at in candidates if re.search("det|sensor|loop", words(headers[at]))]
        return (loops or named or candidates)[0]
    if role != "position" or len(candidates) == 1:
        return candidates[0]
    numeric = [at for at in candidates if table.is_numeric(at)]
    absolute = [at for at in numeric if "abs" in words(headers[at])] or numeric or candidates
    if len(absolute) > 1:
        raise _several(table, role, [headers[at] for at in absolute])
    return absolute[0]


def _several(table: LongTable, role: str, headers: list[str]) -> InputError:
    return InputError(
        f"{table.name}: the {role} could be {listed(headers)}. Name it with --column {role}=HEADER."
    )


def _channels(
    table: LongTable, headers: list[str], found: dict, time: tuple[int, ...]
) -> tuple[Channel, ...]:
    flows, speeds = (_by_label(table, headers, role, found.get(role, [])) for role in QUANTITIES)
    if not flows and not speeds:
        return _unnamed_channels(table, found, time)
    paired = [label for label in flows if label and label in speeds]
    whole = all("" in each or len(each) <= 1 for each in (flows, speeds))
    if whole:
        flow, speed = (each.get("", next(iter(each.values()), None)) for each in (flows, speeds))
        return (Channel(flow, speed),)
    if len(flows) == 1 or ("" in flows and not paired):
        raise _several(table, "speed", [headers[at] for at in speeds.values()])
    labels = [label for label in flows or speeds if label]
    if all(map(is_lane, labels)) or all(map(is_class, labels)):
        role = "lane" if is_lane(labels[0]) else "class"
        return tuple(
            Channel(flows.get(label), speeds.get(label, speeds.get("")), role, label)
            for label in labels
        )
    if any(found.get(role) for role in ("detector", "station", "position")):
        role, several = ("flow", flows) if len(flows) > 1 else ("speed", speeds)
        raise _several(table, role, [headers[at] for at in several.values()])
    labels = [label for label in flows | speeds if label]
    return tuple(
        Channel(flows.get(label), speeds.get(label), "detector", label) for label in labels
    )


def _by_label(table: LongTable, headers: list[str], role: str, columns: list[int]) -> dict:
    """Columns by what sets them apart; "" is the total. Of two alike, one with a unit wins."""
    by_label: dict[str, list[int]] = {}
    for at in columns:
        by_label.setdefault(label_in(headers[at]), []).append(at)
    chosen = {}
    for label, alike in by_label.items():
        best = [at for at in alike if split_header(headers[at])[1]] or alike
        if len(best) > 1:
            raise _several(table, role, [headers[at] for at in best])
        chosen[label] = best[0]
    return chosen


def _unnamed_channels(table: LongTable, found: dict, time: tuple[int, ...]) -> tuple[Channel, ...]:
    """A table with a column for each detector says in its name or title what they hold."""
    title = " ".join(cell for row in table.titles for cell in row)
    role = quantity_in(PurePath(table.name).name) or quantity_in(title)
    rest = [at for each in (None, "position", "detector", "station") for at in found.get(each, ())]
    in_rows = 2 * len({tuple(row[at] for at in time) for row in table.sample}) <= len(table.sample)
    numeric = [at for at in sorted(rest) if table.is_numeric(at)]
    if not role or not numeric or in_rows or table.headers[0] == "1":
        raise _missing(table, "flow or speed")
    if role == "flow":
        return tuple(Channel(at, None, "detector", table.headers[at]) for at in numeric)
    return tuple(Channel(None, at, "detector", table.headers[at]) for at in numeric)
