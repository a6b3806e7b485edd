"""From the stamps of some files to intervals of one length, each known by its start."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arzsim.errors import InputError
from arzsim.files.problems import Mistake
from arzsim.sites.options import Options
from arzsim.sites.stamps import DAY, EPOCH, NO_ZONE
from arzsim.sites.summary import span_text

Seconds = NDArray[np.int64]  # since 1970, on the site's clock
Say = Callable[[str], None]

_USUAL = np.array([10, 15, 20, 30, 60, 120, 180, 300, 360, 600, 900, 1200, 1800, 3600, DAY])
_ORDERS = {"dmy": "day first", "mdy": "month first"}
_YEARS = (date(1900, 1, 1).toordinal(), date(2200, 1, 1).toordinal())


def stamp_text(seconds: int) -> str:
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00")


def seconds_of(stamps: NDArray[np.void], order: str | None, say: Say) -> Seconds:
    """As written; in UTC where the stamps have a zone."""
    days = stamps[_order(stamps, order, say)]
    if not _YEARS[0] < days.min() <= days.max() < _YEARS[1]:
        odd = days.min() if days.min() <= _YEARS[0] else days.max()
        raise Mistake(f"has the date {date.fromordinal(odd)}. Check its year.")
    return (days.astype(np.int64) - EPOCH) * DAY + stamps["clock"]


def _order(stamps: NDArray[np.void], given: str | None, say: Say) -> str:
    if np.array_equal(stamps["dmy"], stamps["mdy"]):
        return "dmy"
    possible = [order for order in _ORDERS if stamps[order].all()]
    if given and given not in possible:
        raise Mistake(f"has dates that cannot be read {_ORDERS[given]}. Check --date-order.")
    if not possible:
        raise Mistake("has the day first in some dates and the month in others. Use one order.")
    if given or len(possible) == 1:
        order = given or possible[0]
        say(f"Dates are {_ORDERS[order]}.")
        return order
    days = {order: np.sort(pd.unique(stamps[order])) for order in possible}
    close = [order for order, each in days.items() if len(each) > 1 and np.diff(each).max() <= 7]
    if len(close) != 1:
        row = np.argmax(stamps["dmy"] != stamps["mdy"])
        one, other = (f"{date.fromordinal(stamps[order][row]):%d %B %Y}" for order in _ORDERS)
        raise Mistake(
            f"has ambiguous dates: the day or the month could come first, as in {one} or {other}. "
            "Say which with --date-order dmy or --date-order mdy."
        )
    say(f"Took dates as {_ORDERS[close[0]]}, as the days then follow each other (--date-order).")
    return close[0]


class Clock:
    """The site's one clock: the local time of the first stamp read, without daylight saving."""

    def __init__(self, options: Options) -> None:
        self._zone = options.zone
        self._offset: int | None = None  # seconds ahead of UTC

    def local(
        self, seconds: Seconds, zones: NDArray[np.int16], loops: NDArray, say: Say
    ) -> Seconds:
        zoned = zones != NO_ZONE
        if not zoned.any() and not self._zone:
            return seconds
        if zoned.any() != zoned.all():
            raise Mistake("has a time zone in some stamps and none in others. Give all one.")
        if self._zone:
            if not zoned.any():
                seconds = self._to_utc(seconds, loops)
            moments = pd.DatetimeIndex(np.sort(pd.unique(seconds)).astype("M8[s]"))
            local = moments.tz_localize("UTC").tz_convert(self._zone).tz_localize(None)
            offsets = pd.unique((local - moments).total_seconds())
        else:
            offsets = 60 * pd.unique(np.append(zones[seconds.argmin()], zones)).astype(int)
        if self._offset is None:
            self._offset = int(offsets[0])
        hours, minutes = divmod(abs(self._offset) // 60, 60)
        name = f"UTC{'-' if self._offset < 0 else '+'}{hours:02}:{minutes:02}"
        if (offsets != self._offset).any():
            say(f"Times are {name} throughout: the site's clock does not follow daylight saving.")
        elif self._offset or self._zone:
            say(f"Times are {name}.")
        else:
            say("Times are UTC; --zone turns them into local time.")
        return seconds + self._offset

    def _to_utc(self, seconds: Seconds, loops: NDArray) -> Seconds:
        """Of the hour that clocks repeat, a loop's first rows are those of summer time."""
        summer = ~pd.DataFrame({"loop": loops, "time": seconds}).duplicated().to_numpy()
        written = pd.DatetimeIndex(seconds.astype("M8[s]"))
        placed = written.tz_localize(self._zone, ambiguous=summer, nonexistent="NaT")
        if placed.hasnans:
            raise Mistake(
                f"has the time {stamp_text(seconds[placed.isna()][0])}, which daylight saving "
                f"skips in {self._zone}. If its clock does not change, leave out --zone."
            )
        return placed.as_unit("s").asi8


def interval_of(seconds: Seconds, loops: NDArray) -> int | None:
    """The usual step between the stamps of the loops that have most; None if each has just one."""
    busiest = np.argsort(-np.bincount(loops), kind="stable")[:5]
    steps = np.concatenate([np.diff(np.unique(seconds[loops == loop])) for loop in busiest])
    if not steps.size:
        return None
    lengths, counts = np.unique(steps, return_counts=True)
    nearest = _USUAL[np.abs(np.log(lengths[:, None] / _USUAL)).argmin(axis=1)]
    # Loggers stamp a little early or late, and gaps make some steps long.
    rounded = np.where(np.abs(lengths / nearest - 1) <= 0.1, nearest, lengths)
    totals = pd.Series(counts).groupby(rounded).sum()
    return int(totals.index[np.argmax(totals.to_numpy() >= totals.max() / 3)])


def starts_of(seconds: Seconds, interval: int, at_end: bool | None, say: Say) -> Seconds:
    """The start of each row's interval. `at_end` is None where nothing says what stamps mark."""
    usual = int(np.bincount(seconds % interval).argmax())
    last = {interval - 1: "second"} if interval >= 60 else {}
    if interval >= 300:
        last[interval - 60] = "minute"
    if usual in last and at_end is not False:
        say(f"The interval is {span_text(interval)}; a stamp is its last {last[usual]} (--stamps).")
        return seconds - seconds % interval
    if min(usual, interval - usual) <= 0.05 * interval:
        usual = 0
    starts = (seconds - usual + interval // 2) // interval * interval + usual
    off = np.abs(starts - seconds)
    if (off > interval / 4).mean() > 0.05:
        row = int(off.argmax())
        raise Mistake(
            f"has no one interval: most rows are {span_text(interval)} apart, but many lie "
            f"between, such as {stamp_text(seconds[row])}. Intervals have to be equal."
        )
    if moved := int(np.count_nonzero(off)):
        say(f"Moved {moved:,} stamps by up to {off.max()} s, to the nearest interval.")
    say(
        f"The interval is {span_text(interval)}; took a stamp as its "
        f"{'end' if at_end else 'start'} (--stamps)."
    )
    return starts - interval if at_end else starts


def may_be_repeated_hour(seconds: int) -> bool:
    """Whether clocks go back at about this time in some country: early on a Sunday in autumn."""
    moment = pd.Timestamp(int(seconds), unit="s")
    if moment.month not in (3, 4, 9, 10, 11):
        return False
    return moment.day_of_week == 6 and moment.hour < 4


def one_interval(found: dict[str, int]) -> int:
    """The interval that all files share, given each one's."""
    if len(set(found.values())) > 1:
        each = ", ".join(f"{span_text(seconds)} in {name}" for name, seconds in found.items())
        raise InputError(
            f"The files have different intervals: {each}. Read them as separate sites."
        )
    return next(iter(found.values()))
