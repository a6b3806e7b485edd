"""Reads the points of a study's profiles, for the columns and the days that its axes ask for."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from arzsim.files.entry import Entry, as_text
from arzsim.files.problems import shown, suggestion
from arzsim.files.raw_values import RawValues
from arzsim.files.units import Unit, parse_unit
from arzsim.study import keys, limits
from arzsim.study.columns import read_column
from arzsim.study.core import Profile
from arzsim.study.draft import Draft
from arzsim.study.given import GivenProfile
from arzsim.study.paths import POINT
from arzsim.study.profiles import placing
from arzsim.study.profiles.count_files import CountFiles
from arzsim.study.profiles.series import Series, Times, check_order, read_times
from arzsim.study.sections import read_section

_NEEDS_STEP = "no line leads from a number to `none`. Add interpolate: step to the profile."


def read_profiles(draft: Draft) -> None:
    """Gives each profile its value, and its times as `resolved` spells them."""
    words = sorted(draft.words("simulation.start"))
    reader = _Reader(draft, CountFiles(wants_dates=bool(words)))
    read = {path: reader.columns(path, given) for path, given in draft.given.profiles.items()}
    whole = {path: columns for path, columns in read.items() if columns}
    zones = {given.zone for given in draft.given.profiles.values() if given.zone}
    every = [series for columns in whole.values() for series in columns.values()]
    starts = placing.read_starts(words, zones, every)
    for path, columns in whole.items():
        given = draft.given.profiles[path]
        entry = given.fields.get("interpolate")
        stepwise = (
            "value" in given.fields or (entry and entry.attempt(keys.INTERPOLATE.read)) == "step"
        )
        profiles = {
            name: _profile(draft, path, name, series, starts, "step" if stepwise else "linear")
            for name, series in columns.items()
        }
        named = tuple((name, each) for name, each in profiles.items() if each)
        if len(named) == len(profiles):
            draft.given.values[path] = profiles.get("") or replace(named[0][1], columns=named)
    _check_swept_points(draft)
    if not draft.entry("simulation.start"):
        placing.note_different_starts({path: next(iter(c.values())) for path, c in whole.items()})


class _Reader:
    def __init__(self, draft: Draft, files: CountFiles) -> None:
        self._draft, self._files = draft, files
        self._times: dict[Any, Times | None] = {}
        self._points = 0

    def columns(self, path: str, given: GivenProfile) -> dict[str, Series] | None:
        """By swept column, or else under an empty name. None after complaints."""
        fields, swept_at = given.fields, self._draft.swept_at.get(f"{path}.column")
        unit = None
        if "unit" in fields:
            unit = fields["unit"].attempt(lambda value: given.key.unit(as_text(value)))
        columns = {"": fields.get("column")}
        if swept_at:
            names = dict.fromkeys(self._draft.swept.get(f"{path}.column", ()))
            columns = {name: replace(swept_at, value=name) for name in names}
        if swept_at and fields and not fields.keys() & {"file", "columns"}:
            swept_at.complain("only a profile from a `file` has a column.")
            return None
        found = {}
        for name, column in columns.items():
            if "file" in fields:
                series = self._files.series(given, column, unit)
            elif "columns" in fields:
                series = self._stored(given, column, unit)
            else:
                series = self._inline(given, fields, unit)
            if series is None:
                return None
            found[name] = series
            self._count(series, given.entry)
        return found

    def _count(self, series: Series, entry: Entry) -> None:
        self._points += len(series.values)
        if self._points > limits.PROFILE_POINTS:
            entry.complain(
                f"all profiles together pass the limit of {limits.PROFILE_POINTS:,} times."
            )
            raise entry.source.problems.error()

    def _stored(
        self, given: GivenProfile, column: Entry | None, unit: Unit | None
    ) -> Series | None:
        stored = given.fields["columns"].named()
        if column is None:
            given.fields["columns"].complain_of_key(
                "needs an axis that sets the profile's `column`."
            )
        elif column.value not in stored:
            column.complain(f"is not among its `columns`. {suggestion(column.value, stored)}")
        else:
            return self._inline(given, read_section(stored[column.value], keys.POINTS), unit)
        return None

    def _inline(
        self, given: GivenProfile, fields: dict[str, Entry], unit: Unit | None
    ) -> Series | None:
        if entry := fields.get("value"):
            fields = {
                "times": replace(entry, value=["0 s"]),
                "values": replace(entry, value=[entry.value]),
            }
        time_cells = RawValues.of(fields["times"]) if "times" in fields else None
        cells = RawValues.of(fields["values"], unit) if "values" in fields else None
        if time_cells and cells and len(time_cells.values) != len(cells.values):
            fields["values"].complain(
                f"there are {len(cells.values)} values for {len(time_cells.values)} times. "
                "Give one value for each time."
            )
        if time_cells and len(time_cells.values) > limits.PROFILE_POINTS:
            count = len(time_cells.values)
            fields["times"].complain(
                f"has {count:,} times; the limit is {limits.PROFILE_POINTS:,}."
            )
            return None
        times = self._inline_times(time_cells, given) if time_cells else None
        column = read_column(cells, [given.key]) if cells else None
        if times is None or column is None or len(times.hours) != len(column.values):
            return None
        return Series(given.entry, times, column.values)

    def _inline_times(self, cells: RawValues, given: GivenProfile) -> Times | None:
        """A store's study spells out the times of one file for each of its columns."""
        is_text = set(map(type, cells.values)) == {str}
        key = (tuple(cells.values), given.zone) if is_text else object()
        if not self._times.get(key):
            times = read_times(cells, given.zone)
            self._times[key] = times if times and check_order(times) else None
        return self._times[key]


def _profile(
    draft: Draft,
    path: str,
    column: str,
    series: Series,
    starts: list[placing.Start],
    interpolate: Literal["linear", "step"],
) -> Profile | None:
    if interpolate == "linear" and np.isinf(series.values).any():
        series.entry.complain(_NEEDS_STEP)
        return None
    timeline = series.times.timeline
    zone = draft.given.profiles[path].fields.get("zone")
    if zone and not (timeline and timeline.dated):
        zone.note("has no effect, since the times of this profile have no dates.")
    begins: dict[str, float] = {}
    runs = None
    if starts and timeline:
        series, reach = placing.on_its_days(series, starts), _reach(draft, path)
        if (placed := placing.begins_of(series, starts, reach)) is None:
            return None
        begins = placed
        runs = reach and [(begin + reach.first, begin + reach.last) for begin in begins.values()]
    if series.from_file:
        placing.note_gaps(series, runs)
    times = series.times
    draft.profile_times[path, column] = list(times.as_stamps if begins else times.as_durations)
    points = tuple(times.hours.tolist()), tuple(series.values.tolist())
    return Profile(*points, interpolate, tuple(begins.items()))


def _reach(draft: Draft, path: str) -> placing.Reach | None:
    duration, shift = draft.value("simulation.duration"), draft.value(f"{path}.shift")
    if duration is None or draft.entry(f"{path}.repeat"):
        return None
    shift = 0.0 if shift is None else shift
    return placing.Reach(-np.max(shift), np.max(duration) - np.min(shift))


def _note_unit_of_axis(draft: Draft, path: str, given: GivenProfile) -> None:
    usual, unit = given.key.dimension.unit, given.fields.get("unit")
    in_usual = any(column.unit == usual for column in draft.swept_by[path].columns.values())
    if unit and in_usual and ".values." in path and parse_unit(str(unit.value)) != usual:
        draft.swept_at[path].note(
            f"this axis is in {usual.symbol}, not in the profile's `unit`, {shown(unit.value)}. "
            "Write that after each of its values if it is meant."
        )


def _check_swept_points(draft: Draft) -> None:
    for point in filter(None, map(POINT.fullmatch, list(draft.swept))):
        profile = draft.given.values.get(point[1])
        if not isinstance(profile, Profile):
            continue
        if "file" in draft.given.profiles[point[1]].fields or profile.columns:
            fault = "only a profile that is written in the study has points that can be set."
        elif int(point[3]) >= len(profile.times):
            fault = f"{shown(point[1])} has the points 0 to {len(profile.times) - 1} only."
        elif point[2] == "times" and profile.begins:
            fault = "a time can be set only among durations, and this profile has clock times."
        elif profile.interpolate == "linear" and np.isinf(draft.swept[point[0]]).any():
            fault = _NEEDS_STEP
        else:
            _note_unit_of_axis(draft, point[0], draft.given.profiles[point[1]])
            continue
        draft.swept_at[point[0]].complain(fault)
        del draft.swept[point[0]]
