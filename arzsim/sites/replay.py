"""`corridor`: which days and detectors of a site to replay, and the two files that do it."""

import os
import re
import sys
from collections.abc import Iterable
from datetime import date, time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from arzsim.errors import InputError
from arzsim.files.problems import Mistake, listed, shown, suggestion
from arzsim.files.saving import replacing
from arzsim.sites.corridor_study import Replay, profile_table, study_text
from arzsim.sites.days import free_speeds, read_day
from arzsim.sites.layout import MEASURED, travelled, without_suspect
from arzsim.sites.reading import open_site

Days = str | date | Iterable[str | date]

_CLOSEST = 0.1  # km; detectors any closer would need cells so short that a fit took days
_LONGEST_GAP = np.timedelta64(30, "m")
_MARGIN = np.timedelta64(30, "m")  # on either side of a run, for the smoothing
_DAY = np.timedelta64(1, "D")


def corridor(
    site: str | os.PathLike[str],
    out: str | os.PathLike[str],
    day: Days = (),
    start: str | time | None = None,
    end: str | time | None = None,
    *,
    detectors: Iterable[Any] = (),
    hold_out: Days = (),
    overwrite: bool = False,
    progress: bool = True,
) -> Path:
    """Write a study that replays a site, ready for `run` and `optimize`, and return its path.

    Args:
        site: a file from `observe`.
        out: the study file. Its profiles go beside it, into NAME_profiles.csv.
        day: the days to fit, such as "2026-04-13"; not needed if the site has only one.
        start, end: clock times; by default, all of the day that the site has on these days.
        detectors: the names of those to use; by default all that are sound.
        hold_out: further days, which `optimize` does not fit but reports.
        overwrite: replace a study that differs from the one to be written.
        progress: report on standard error.
    """
    if not isinstance(site, str | os.PathLike):
        raise InputError("The study names its site, so give the path of a file from `observe`.")
    measured, path = open_site(site), Path(out).expanduser()
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: the name of the study must end in .yaml.")
    fitted, held_out = _days(measured, day, hold_out)
    days = np.union1d(fitted, held_out)
    since, until = _clock_times(measured, days, start, end)
    windows = [(each + since, each + until) for each in days]
    notes: list[str] = []
    chosen = _usable(measured, list(detectors), windows, notes)
    trusted = without_suspect(measured.sel(detector=chosen))
    known = trusted.sel(time=~np.isin(trusted["time"].values.astype("datetime64[D]"), held_out))
    profiles = path.with_name(f"{path.stem}_profiles.csv")
    replay = Replay(
        known=known,
        runs=[_without_gaps(trusted, *window) for window in windows],
        starts=days + since,
        duration=until - since,
        held_out=np.isin(days, held_out),
        site_file=_relative(Path(site).expanduser(), path.parent),
        profile_file=profiles.name,
    )
    texts = {profiles: profile_table(replay), path: study_text(replay)}
    if not overwrite:
        _require_no_loss(texts)
    for file, text in texts.items():
        with replacing(file) as scratch:
            scratch.write_text(text, encoding="utf-8")
    if progress:
        length = travelled(trusted).values[-1]
        notes.append(
            f"Wrote {path} and {profiles}: {length:.1f} km with {len(chosen)} detectors, on "
            f"{listed(map(str, days))}."
        )
        print(*notes, sep="\n", file=sys.stderr)
    return path


def _days(site: xr.Dataset, day: Days, hold_out: Days) -> tuple[NDArray[Any], NDArray[Any]]:
    has_data = site["density"].notnull().any("detector").values
    known = np.unique(site["time"].values[has_data].astype("datetime64[D]"))
    if not known.size:
        raise InputError("A corridor needs both flows and speeds, and the site lacks one of them.")
    span = f"The site has {len(known):,} days with data, from {known[0]} to {known[-1]}."

    def read(flag: str, given: Days) -> NDArray[Any]:
        days = []
        for each in [given] if isinstance(given, str | date | np.datetime64) else given:
            try:
                days.append(read_day(each))
            except Mistake as mistake:
                raise InputError(f"{flag} {shown(str(each))} {mistake}") from None
            if days[-1] not in known:
                raise InputError(f"{flag} {days[-1]}: nothing was measured on that day. {span}")
        return np.unique(np.array(days, "datetime64[D]"))

    fitted, held_out = read("--day", day), read("--hold-out", hold_out)
    if not fitted.size and len(known) > 1:
        raise InputError(f"Name the days to replay with --day. {span}")
    fitted = fitted if fitted.size else known
    if both := np.intersect1d(fitted, held_out).astype(str).tolist():
        raise InputError(f"{listed(both)} cannot be both fitted (--day) and held out (--hold-out).")
    return fitted, held_out


def _clock_times(
    site: xr.Dataset, days: NDArray[Any], start: object, end: object
) -> tuple[np.timedelta64, np.timedelta64]:
    """Since midnight. An end that is not after the start lies on the next day."""
    first, last = _extent(site)
    since = max(first - days[0], 0 * _DAY) if start is None else _clock("--from", start)
    since = -(-since // np.timedelta64(1, "m")) * np.timedelta64(1, "m")
    until = min(last - days[-1], _DAY) if end is None else _clock("--to", end)
    until += _DAY if until <= since else 0 * _DAY
    if days[0] + since < first or days[-1] + until > last:
        raise InputError(
            f"The site lasts from {first} to {last}, and does not cover the runs from "
            f"{days[0] + since} to {days[-1] + until}. Narrow them with --from and --to."
        )
    if until - since < _interval(site):
        raise InputError("--from and --to are less than one of the site's intervals apart.")
    return since, until


def _clock(flag: str, value: object) -> np.timedelta64:
    match = re.fullmatch(r"(\d\d?)(?:[:.h](\d\d)?(?::00)?)? ?([ap]m)?", str(value).strip().lower())
    if match:
        hours, minutes = int(match[1]), int(match[2] or 0)
        if match[3] and 1 <= hours <= 12:
            hours = hours % 12 + (12 if match[3] == "pm" else 0)
        if minutes < 60 and 60 * hours + minutes <= 24 * 60:
            return np.timedelta64(60 * hours + minutes, "m")
    raise InputError(f"{flag} {shown(str(value))} is not a clock time, such as 05:00.")


def _interval(site: xr.Dataset) -> np.timedelta64:
    return np.timedelta64(int(site.attrs["interval_seconds"]), "s")


def _extent(site: xr.Dataset) -> tuple[np.datetime64, np.datetime64]:
    first, last = site["time"].values[[0, -1]].astype("datetime64[s]")
    return first, last + _interval(site)


def _usable(
    site: xr.Dataset, named: list[Any], windows: list[tuple[Any, Any]], notes: list[str]
) -> list[str]:
    """The detectors to use, in the order of traffic. One that is named must be usable."""
    if site["position"].isnull().any():
        raise InputError(
            "The site has no positions of its detectors, so there is no road to lay out. Give "
            "`arzsim observe` a file with their positions as well."
        )
    names = site["detector"].values.tolist()
    wanted = {_detector(names, name) for name in named}
    trusted, along = without_suspect(site), travelled(site).to_pandas()
    chosen: list[str] = []
    for name in [name for name in names if name in wanted or not wanted]:
        one = trusted.sel(detector=name)
        fault = None if one["sound"] else "most of its values are suspect or missing"
        fault = fault or next(filter(None, (_gap(one, *window) for window in windows)), None)
        if not fault and chosen and along[name] - along[chosen[-1]] < _CLOSEST:
            fault = f"it is within {1000 * _CLOSEST:.0f} m of {shown(chosen[-1])}"
        if fault and wanted:
            raise InputError(f"Detector {shown(name)} cannot be used: {fault}. Leave it out.")
        if fault:
            notes.append(f"Left out detector {shown(name)}: {fault}.")
        else:
            chosen.append(name)
    if len(chosen) < 2:
        raise InputError("\n".join(["A corridor needs two usable detectors or more.", *notes[:10]]))
    return chosen


def _detector(names: list[str], wanted: object) -> str:
    """A milepost may be given as a number."""
    if str(wanted) in names:
        return str(wanted)
    number, *numbers = pd.to_numeric(pd.Series([str(wanted), *names]), errors="coerce")
    if numbers.count(number) == 1 and np.isfinite(number):
        return names[numbers.index(number)]
    raise InputError(f"The site has no detector {shown(wanted)}. {suggestion(str(wanted), names)}")


def _gap(detector: xr.Dataset, start: np.datetime64, end: np.datetime64) -> str | None:
    interval = _interval(detector)
    times = detector["time"].values[detector["density"].notnull().values]
    times = times[(times > start - interval) & (times < end)]
    gaps = np.append(times, end) - np.insert(times + interval, 0, start)
    if times.size and gaps.max() <= max(_LONGEST_GAP, interval):
        return None
    minutes, day = gaps.max() // np.timedelta64(1, "m"), start.astype("datetime64[D]")
    return f"it has a gap, or suspect values, for {minutes} min on {day}"


def _without_gaps(site: xr.Dataset, start: np.datetime64, end: np.datetime64) -> xr.Dataset:
    """The site around one run, with its short gaps bridged. An empty road has the free speed."""
    margin = max(_MARGIN, _interval(site))
    run = site.sel(time=slice(start - margin, end + margin))
    run["speed"] = run["speed"].where(run["density"] != 0, free_speeds(site["speed"].values))
    bridged = {
        name: run[name].copy(data=run[name].to_pandas().interpolate(limit_direction="both"))
        for name in MEASURED
    }
    return run.assign(bridged)


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _require_no_loss(texts: dict[Path, str]) -> None:
    """The study is there to be edited, so one that differs may hold someone's work."""
    for file, text in reversed(texts.items()):
        if file.is_file() and file.read_text(encoding="utf-8", errors="replace") != text:
            raise InputError(
                f"{file} exists, and differs from what would be written. Choose another name "
                "with -o, or replace it with --overwrite."
            )
