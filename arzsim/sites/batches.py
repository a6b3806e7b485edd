"""Files of one layout are read as one batch, so that together they tell their dates and units."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd

from arzsim.errors import InputError
from arzsim.files.problems import Mistake, shown
from arzsim.files.streams import LongTable
from arzsim.files.units import FLOW, Unit
from arzsim.sites import times, units
from arzsim.sites.columns import LABELS
from arzsim.sites.options import Options
from arzsim.sites.rows import Rows, TableReader, joined
from arzsim.sites.stamps import DAY, add_date
from arzsim.sites.times import Say
from arzsim.sites.words import label_in, role_of, says_end, says_per_lane


class Batch:
    """Readings, or a list of detectors, which has `loops` but no `rows`."""

    def __init__(self, readers: list[TableReader], options: Options, say: Say) -> None:
        self.readers, self.columns = readers, readers[0].columns
        first, more = readers[0].table.name, len(readers) - 1
        self.name = f"{first} and {more:,} more" if more else first
        self.rows: Rows | None = None
        self.loops = pd.DataFrame()
        self.interval = 0
        self._options, self._say = options, say

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except Mistake as mistake:
            raise InputError(f"{self.name}: {mistake}") from None

    def read(self, progress: Callable[[LongTable, float], None]) -> None:
        parts = []
        loops: list[pd.DataFrame] = []
        notes = [f"{PurePath(self.name).name}: {self.columns}."]
        for reader in self.readers:
            if found := reader.read(partial(progress, reader.table)):
                rows = joined(found)
                notes.append(add_date(reader.table, rows.stamp, rows.loop, self._options.day))
                parts.append(rows._replace(loop=rows.loop + sum(len(each) for each in loops)))
            notes.append(reader.note())
            labels = pd.DataFrame(list(reader.loops), columns=list(LABELS), dtype=object)
            loops.append(labels.assign(km=self._positions(reader, labels), unnamed=_name(reader)))
        self.loops = pd.concat(loops, ignore_index=True)
        self.rows = joined(parts) if len(parts) > 1 else next(iter(parts), None)
        for note in filter(None, notes):
            self._say(note)

    def _positions(self, reader: TableReader, labels: pd.DataFrame) -> pd.Series:
        """As written, for now."""
        with self._blamed():
            unit = units.stated(reader, "position", self._options)
        small = not unit or unit.unit.symbol in ("km", "mi")
        numbers = {}
        for text in labels["position"].unique():
            try:
                numbers[text] = reader.number(text, "position", small)
            except Mistake as mistake:
                if self.columns.channels or re.search(r"\d", text):  # not a list's remark
                    subject = f"{shown(self.columns.header('position'))} = {shown(text)}"
                    raise InputError(f"{reader.table.name}: {subject}: {mistake}") from None
        return labels["position"].map(numbers).astype(float)

    def stated(self, role: str) -> units.Taken | None:
        if not self.columns.header(role):
            return None
        with self._blamed():
            found = dict(
                filter(None, (units.stated(each, role, self._options) for each in self.readers))
            )
            if len(found) > 1:
                raise Mistake(f"the files state different units of {role}. Read them apart.")
        return units.Taken(*found.popitem()) if found else None

    def _tell(self, role: str, taken: units.Taken) -> float:
        self._say(f"{role.capitalize()} is in {taken.unit.symbol}, {taken.reason} (--unit).")
        return float(taken.unit.factor)

    def place_in_time(self, clock: times.Clock) -> None:
        """Turn the stamps into starts of intervals, in seconds."""
        assert self.rows
        stamps, loops = self.rows.stamp, self.rows.loop
        header = " ".join(self.columns.headers[at] for at in self.columns.time)
        order = self._options.date_order or ("mdy" if self.columns.is_pems_bulk else None)
        at_end = self._options.stamps == "end" if self._options.stamps else None
        if at_end is None and (says_end(header) or _ends_days(stamps["clock"])):
            at_end = True
        with self._blamed():
            seconds = times.seconds_of(stamps, order, self._say)
            seconds = clock.local(seconds, stamps["zone"], loops, self._say)
            self.interval = times.interval_of(seconds, loops) or self._interval_of_unit()
            starts = times.starts_of(seconds, self.interval, at_end, self._say)
        self.rows = self.rows._replace(stamp=starts)

    def _interval_of_unit(self) -> int:
        taken = self.stated("flow")
        if taken and taken.unit.measures(FLOW) and taken.unit.factor > 1:
            return round(3600 / taken.unit.factor)
        if self.columns.is_pems_bulk:
            return 300
        raise Mistake(
            "has one time only, which does not tell the interval. Give it with the unit, as in "
            "--unit flow=veh/5min."
        )

    def convert_readings(self, length: Unit | None) -> Unit | None:
        """To veh/h and km/h. Returns the unit that the speeds had."""
        assert self.rows
        flow, speed, taken = self.rows.flow, self.rows.speed, None
        with self._blamed():
            if header := self.columns.header("flow"):
                lanes = pd.to_numeric(self.loops["lanes"], errors="coerce").to_numpy(float)
                by_lane = (self.loops["lane"] != "").all()
                widest = 1 if by_lane else np.fmax.reduce(lanes)
                unit, why = self.stated("flow") or units.flow_unit(
                    flow, header, self.interval, widest
                )
                flow *= self._tell(
                    "flow", units.Taken(units.per_interval(unit, self.interval), why)
                )
                if says_per_lane(header) and not by_lane and "flow" not in self._options.units:
                    flow *= _all_known(lanes, header)[self.rows.loop]
                    self._say("Multiplied the flow per lane by the lanes.")
            if header := self.columns.header("speed"):
                taken = self.stated("speed") or units.speed_unit(speed, header, length)
                speed *= self._tell("speed", taken)
        return taken.unit if taken else None

    def convert_positions(self, speed: Unit | None) -> None:
        self.loops["in_miles"] = False
        if header := self.columns.header("position"):
            with self._blamed():
                numbers = self.loops["km"].to_numpy()
                taken = self.stated("position") or units.position_unit(numbers, header, speed)
            self.loops["km"] *= self._tell("position", taken)
            self.loops["in_miles"] = taken.unit.symbol == "mi"


def _ends_days(clock: np.ndarray) -> bool:
    """Whether days run from just after 00:00 to 24:00."""
    return bool(clock.max() == DAY and clock.min() > 0 and np.median(clock) < DAY * 0.6)


def _all_known(lanes: np.ndarray, header: str) -> np.ndarray:
    if np.isnan(lanes).any():
        raise Mistake(
            f"{shown(header)} is per lane. Name the number of lanes with --column lanes=HEADER, "
            "or keep the flow as it is by giving its unit with --unit flow=veh/h."
        )
    return lanes


def _name(reader: TableReader) -> str:
    """For a table without a column of detectors: the one that its title names, or else its file."""
    if any(role in ("detector", "station", "position") for role, _ in reader.columns.roles):
        return ""
    titles = reader.table.titles
    for row, below in zip(titles, [*titles[1:], []], strict=False):
        for at, cell in enumerate(row):
            key, _, value = cell.partition(":")
            if role_of(key) in ("station", "detector") and len(key.split()) <= 3:
                beside = row[at + 1 : at + 2] if len(row) == 2 and not role_of(row[-1]) else []
                if found := next(filter(None, [value.strip(), *beside, *below[at : at + 1]]), ""):
                    return found
    file, _, part = PurePath(reader.table.name).name.removesuffix(")").partition(" (")
    stem = re.sub(r"(\.[a-z][a-z2]{1,3})+$", "", part or file, flags=re.IGNORECASE)
    return label_in(stem).replace(" ", "_") or "detector"
