"""What the user tells `observe`, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from arzsim.errors import InputError
from arzsim.files.clock import DAY, read_moment
from arzsim.files.numbers import Notation
from arzsim.files.problems import Mistake, folded, shown, suggestion
from arzsim.files.timeline import read_zone
from arzsim.files.units import TIME, Unit, parse_unit
from arzsim.sites.words import DIMENSIONS, ROLES

CHOICES = {
    "direction": ("rising", "falling"),
    "date-order": ("dmy", "mdy"),
    "stamps": ("start", "end"),
}


@dataclass(frozen=True)
class Options:
    columns: dict[str, str]  # by role
    units: dict[str, Unit]  # by role
    where: dict[str, set[str]]  # folded values, by header or role
    direction: str | None
    day: int | None  # as an ordinal
    date_order: str | None
    stamps: str | None
    zone: ZoneInfo | None
    every: int | None  # seconds


def checked_options(
    columns: Mapping[str, str],
    units: Mapping[str, str],
    where: Mapping[str, Any],
    direction: str | None,
    date: Any,
    date_order: str | None,
    stamps: str | None,
    zone: str | None,
    every: str | None,
) -> Options:
    for (flag, choices), value in zip(
        CHOICES.items(), (direction, date_order, stamps), strict=True
    ):
        if value is not None and value not in choices:
            raise InputError(f"--{flag} {shown(value)}: write {' or '.join(choices)}.")
    for role in columns:
        if role not in ROLES:
            raise InputError(f"--column {shown(role)}: no such role. {suggestion(role, ROLES)}")
    return Options(
        {role: str(header) for role, header in columns.items()},
        {role: _unit(role, text) for role, text in units.items()},
        {key: _values(values) for key, values in where.items()},
        direction,
        None if date is None else _day(date),
        date_order,
        stamps,
        None if zone is None else _zone(zone),
        None if every is None else _seconds(every),
    )


def _unit(role: str, text: str) -> Unit:
    dimensions = {**DIMENSIONS, "time": TIME}
    if role not in dimensions:
        raise InputError(f"--unit {shown(role)}: it has no unit. {suggestion(role, dimensions)}")
    unit = parse_unit(text)
    if not unit or not (unit.measures(dimensions[role]) or (role, unit.symbol) == ("flow", "veh")):
        usual = ", ".join(dimensions[role].usual)
        raise InputError(f"--unit {role}={shown(text)}: write a unit such as {usual}.")
    return unit


def _values(values: Any) -> set[str]:
    if not isinstance(values, list | tuple | set):
        values = [values, *str(values).split(",")]
    return {folded(str(value)) for value in values}


def _day(date: Any) -> int:
    try:
        return read_moment(date)[0] // DAY
    except Mistake as mistake:
        raise InputError(f"--date {shown(str(date))}: {mistake}") from None


def _zone(name: str) -> ZoneInfo:
    try:
        return read_zone(name)
    except Mistake as mistake:
        raise InputError(f"--zone {shown(name)}: {mistake}") from None


def _seconds(every: str) -> int:
    try:
        number, rest = Notation().split(every)
    except Mistake:
        number, rest = 0, ""
    unit = parse_unit(rest)
    if not (unit and unit.measures(TIME) and 1 <= number * unit.factor * 3600 <= 86400):
        raise InputError(f"--every {shown(every)}: write a time up to a day, such as 5min.")
    return round(number * unit.factor * 3600)
