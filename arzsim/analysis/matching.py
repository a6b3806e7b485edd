"""Simulated and measured speeds on the same detectors and intervals, and their difference.

Arrays end in the dimensions (time, detector).
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from arzsim.errors import InputError
from arzsim.files.problems import listed
from arzsim.sites.days import free_speeds
from arzsim.sites.layout import interval_hours, travelled, without_suspect
from arzsim.study.core import Study

Floats = NDArray[np.float64]
Starts = NDArray[np.datetime64]  # NaT stands for the site's first interval

_THINNEST = 0.01  # veh/km; the weight of a speed whose density is less, or unknown
_HOUR = np.timedelta64(3600, "s")
_DAY = np.timedelta64(1, "D")


def as_starts(words: Any) -> Starts:
    """The wall clock of values of `simulation.start`."""
    return np.asarray(words, "U16").astype("datetime64[s]")


def case_starts(study: Study) -> Starts:
    """When each case begins, in the shape of the sweep."""
    path = "simulation.start"
    shape = [len(axis) if path in axis.settings else 1 for axis in study.axes]
    starts = as_starts(study.all_values().get(path, "NaT"))
    return np.broadcast_to(starts.reshape(shape), study.shape)


class Matching:
    """Compares over the longer of the two intervals, and leaves out what is suspect or missing."""

    def __init__(self, study: Study, site: xr.Dataset, among: Sequence[str] | None = None) -> None:
        """`among` names the simulated detectors, if they are not all those of the study."""
        if not study.detectors:
            raise InputError(
                f"{study.name} records no detectors. Give it `detectors` named like the site's, "
                "and simulation.record."
            )
        simulated = list(among or (each.name for each in study.detectors))
        measured = site["detector"].values.tolist()
        self.detectors = [name for name in measured if name in simulated]
        self.unmatched = [name for name in simulated if name not in measured]
        if not self.detectors:
            raise InputError(
                f"No detector of {study.name} ({listed(simulated)}) has the name of one at the "
                f"site ({listed(measured)})."
            )
        self._columns = [simulated.index(name) for name in self.detectors]
        self.site = site.assign_coords(position=travelled(site)).sel(detector=self.detectors)
        trusted = without_suspect(self.site)
        self._speed, self._density = trusted["speed"].values, trusted["density"].values
        self._first, self._interval = site["time"].values[0], interval_hours(site)
        self._every, end = study.record_times[1], study.record_times[-1]
        step = max(self._every, self._interval)
        self.edges = step * np.arange(int(end / step + 1e-6) + 1)  # hours from the start
        if len(self.edges) < 2:
            raise InputError(f"{study.name} ends before one interval of the site is over.")
        self.free_speed = free_speeds(self._speed)
        self._known: dict[np.datetime64, Floats] = {}

    def placed(self, starts: Starts) -> Starts:
        return np.where(np.isnat(starts), self._first, starts).astype("datetime64[s]")

    def require_data(self, starts: Starts, *, everywhere: bool) -> None:
        """In the runs from all of these starts, or from one at least."""
        starts = np.unique(self.placed(starts))
        bare = [str(each)[:16] for each in starts if np.isnan(self._observed(each)).all()]
        if bare and (everywhere or len(bare) == len(starts)):
            first, last = self.site["time"].values[[0, -1]].astype("datetime64[m]")
            raise InputError(
                f"The site has no trusted speed in the run that starts at {listed(bare)}. "
                f"It lasts from {first} to {last}; check simulation.start."
            )

    def simulated(self, speed: Floats, density: Floats) -> Floats:
        """From the records after time 0. An empty road counts as free, or a fit would empty it."""
        speed, density = speed[..., self._columns], density[..., self._columns]
        speed = np.where(np.isnan(speed) & np.isfinite(density), self.free_speed, speed)
        return _averaged(speed, density, self.edges / self._every)

    def observed(self, starts: Starts) -> Floats:
        return self._for_each(starts, self._observed)

    def error(self, speed: Floats, starts: Starts, *, by_detector: bool = False) -> Floats:
        """The root mean square, where both speeds are known."""
        squares = (speed - self.observed(starts)) ** 2
        if not by_detector:
            squares = squares.reshape(*squares.shape[:-2], -1)
        return np.sqrt(_known_mean(squares, -2 if by_detector else -1))

    def interpolated(self, starts: Starts) -> Floats:
        """The speeds on a straight line between those measured at the first and last detector."""
        observed, position = self.observed(starts), self.site["position"].values
        if len(position) < 3 or not position[-1] > position[0]:
            return np.full_like(observed, np.nan)
        share = (position - position[0]) / (position[-1] - position[0])
        return (1 - share) * observed[..., :1] + share * observed[..., -1:]

    def usual(self, starts: Starts, days: Starts | None = None) -> Floats:
        """The mean speeds at the same time on the other days: of these, or else of the site."""
        if days is None:
            first, last = self.site["time"].values[[0, -1]].astype("datetime64[D]")
            days = np.arange(first, last + _DAY)
        dates = np.unique(self.placed(days).astype("datetime64[D]"))

        def on_other_days(start: np.datetime64) -> Floats:
            day = start.astype("datetime64[D]")
            return _known_mean(self.observed(dates[dates != day] + (start - day)), 0)

        return self._for_each(starts, on_other_days)

    def _for_each(self, starts: Starts, speeds: Callable[[np.datetime64], Floats]) -> Floats:
        distinct, which = np.unique(self.placed(starts), return_inverse=True)
        shape = (len(distinct), len(self.edges) - 1, len(self.detectors))
        return np.reshape([speeds(start) for start in distinct], shape)[
            which.reshape(np.shape(starts))
        ]

    def _observed(self, start: np.datetime64) -> Floats:
        if start not in self._known:
            edges = ((start - self._first) / _HOUR + self.edges) / self._interval
            rows = np.arange(int(np.floor(edges[0])), int(np.ceil(edges[-1])))
            inside = ((rows >= 0) & (rows < len(self._speed)))[:, np.newaxis]
            speed, density = (
                np.where(inside, values.take(rows, axis=0, mode="clip"), np.nan)
                for values in (self._speed, self._density)
            )
            self._known[start] = _averaged(speed, density, edges - rows[0])
        return self._known[start]


def _averaged(speed: Floats, density: Floats, edges: Floats) -> Floats:
    """Distance over time spent, between edges that count intervals. Half must be known."""
    edges = edges.round(6)
    if np.array_equal(edges, np.arange(len(edges))):
        return speed[..., : len(edges) - 1, :]
    rows = np.minimum(edges.astype(int), speed.shape[-2] - 1)

    def sums(values: Floats) -> Floats:
        rest = (rows + 1 - edges)[:, np.newaxis] * values[..., rows, :]
        return np.diff(values.cumsum(-2)[..., rows, :] - rest, axis=-2)

    known = np.isfinite(speed)
    weight = known * np.fmax(density, _THINNEST)
    enough = sums(known.astype(float)) >= np.diff(edges)[:, np.newaxis] / 2
    return sums(weight * np.where(known, speed, 0)) / np.where(enough, sums(weight), np.nan)


def _known_mean(values: Floats, axis: int) -> Floats:
    count = np.isfinite(values).sum(axis)
    return np.nansum(values, axis) / np.where(count, count, np.nan)
