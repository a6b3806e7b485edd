"""The units of a file's columns: as given, as stated, or as its numbers leave no doubt of.

Each comes with the reason for it. What stays open is asked for.
"""

import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.files.problems import Mistake, shown
from arzsim.files.units import FLOW, LENGTH, SPEED, Unit, parse_unit
from arzsim.sites.options import Options
from arzsim.sites.rows import TableReader
from arzsim.sites.stamps import context
from arzsim.sites.summary import span_text
from arzsim.sites.words import says_count, unit_in

Values = NDArray[np.float64]

_SAMPLE = 1_000_000
# In veh/h: what a lane, or a carriageway of unknown width, can carry; and what it cannot.
_LANE, _CARRIAGEWAY = (2700, 4200), (15_000, 22_000)
_FLOW_IN_TEXT = re.compile(r"veh[a-z]*[ _]?(?:/|per)[ _]?\d* ?[a-z]+|\bvph\b|veh_h", re.IGNORECASE)


class Taken(NamedTuple):
    unit: Unit
    reason: str


def _unit(symbol: str) -> Unit:
    unit = parse_unit(symbol)
    assert unit
    return unit


def stated(reader: TableReader, role: str, options: Options) -> Taken | None:
    """The unit that the user or the file gives."""
    if role in options.units:
        return Taken(options.units[role], "as given")
    if role in reader.cell_units:
        return Taken(reader.cell_units[role], "as the cells say")
    channels = reader.columns.channels
    header = reader.columns.header(role)
    names_detector = bool(channels) and channels[0].label == header
    if not names_detector and (unit := unit_in(header, role)):
        return Taken(unit, "as the header says")
    if not names_detector and (written := re.search(r"\[(.*)\]$", header)):
        if role == "flow" and (says_count(written[1]) and not re.search("/(?!int)", written[1])):
            return Taken(_unit("veh"), "as the header says")
        raise Mistake(f"{shown(header)} has no unit of a {role}. Give one with --unit {role}=UNIT.")
    texts = [] if role == "position" else context(reader.table)
    if role == "flow":
        texts = _FLOW_IN_TEXT.findall("\n".join(texts))
    units = {unit for text in texts if (unit := unit_in(text, role))}
    return Taken(units.pop(), "as the file's name or remarks say") if len(units) == 1 else None


def _positive(values: Values) -> Values:
    values = values[:: len(values) // _SAMPLE + 1]
    return values[values > 0]


def flow_unit(flow: Values, header: str, interval: int, lanes: float) -> Taken:
    """Vehicles in an interval, or veh/h? `lanes` is the most that a row counts, or NaN."""
    flow, per_hour = _positive(flow), 3600 / interval
    count = _unit("veh")
    if not flow.size or per_hour == 1:
        return Taken(count, "the only reading")
    possible, impossible = _CARRIAGEWAY if np.isnan(lanes) else np.multiply(_LANE, lanes)
    busy = np.quantile(flow, 0.95) * per_hour
    if busy > impossible * (2 if interval < 60 else 1):
        return Taken(FLOW.unit, f"since no road passes so many in {span_text(interval)}")
    whole = np.mean(flow % 1 == 0) > 0.5
    if per_hour > 1 and np.unique(flow).size > 8 and not (flow % per_hour).any():
        return Taken(FLOW.unit, f"since all are multiples of {per_hour:g}")
    if says_count(header):
        return Taken(count, "since the header speaks of a count")
    if whole and busy <= possible:
        return Taken(count, "since they are whole numbers of that size")
    raise Mistake(
        f"{shown(header)} could be vehicles in {span_text(interval)}, or veh/h. Say which with "
        "--unit flow=veh or --unit flow=veh/h."
    )


def per_interval(unit: Unit, interval: int) -> Unit:
    """A count as a flow."""
    if unit.measures(FLOW):
        return unit
    return Unit(
        f"veh/{span_text(interval).replace(' ', '')}", FLOW.powers, Fraction(3600, interval)
    )


def speed_unit(speed: Values, header: str, length: Unit | None) -> Taken:
    """km/h or mph? `length` is the stated unit of the positions, if any."""
    speed = _positive(speed)
    usual, high = np.quantile(speed, [0.5, 0.85]) if speed.size else (0, 0)
    in_miles = length is not None and length.symbol in ("mi", "ft")
    too_fast = usual > 84 or high > 92
    if too_fast and not in_miles:
        return Taken(SPEED.unit, f"since {high:.0f} mph is too fast to be common")
    if length and not in_miles and high > 80:
        return Taken(SPEED.unit, f"since positions are in {length.symbol}")
    if in_miles and not too_fast:
        return Taken(_unit("mph"), "since positions are in miles")
    raise Mistake(
        f"{shown(header)} has no unit, and values around {usual:.0f} could be km/h or mph. Say "
        "which with --unit speed=km/h or --unit speed=mph."
    )


def position_unit(positions: Values, header: str, speed: Unit | None) -> Taken:
    """The unit of the speeds tells miles from km, and the detectors' spacing km from m."""
    steps = np.diff(np.unique(positions[np.isfinite(positions)]))
    spacing = np.median(steps) if steps.size else np.nan
    if speed and spacing < 10:
        unit = _unit("mi") if speed.symbol == "mph" else LENGTH.unit
        return Taken(unit, f"since speeds are in {speed.symbol} and detectors {spacing:.3g} apart")
    if speed and speed.symbol != "mph" and spacing >= 100:
        return Taken(_unit("m"), f"since detectors are {spacing:.0f} apart")
    raise Mistake(f"{shown(header)} has no unit. Give it, as in --unit position=km or position=mi.")
