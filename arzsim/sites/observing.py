"""`observe`: detector files as agencies publish them, read into a site."""

import os
import sys
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arzsim.errors import InputError
from arzsim.files.problems import listed, shown
from arzsim.files.saving import replacing
from arzsim.files.streams import LongTable, long_tables
from arzsim.sites import progress as bars
from arzsim.sites import summary, suspects
from arzsim.sites.batches import Batch
from arzsim.sites.carriageway import Carriageway, carriageway
from arzsim.sites.columns import Columns, check_named, find_columns, is_data, recogniser
from arzsim.sites.gathering import Grid, coarser, gathered
from arzsim.sites.layout import site_dataset
from arzsim.sites.options import Options, checked_options
from arzsim.sites.reading import is_site
from arzsim.sites.rows import Rows, TableReader, joined
from arzsim.sites.stamps import DAY, context
from arzsim.sites.times import Clock, Say, one_interval
from arzsim.sites.words import ACCENTED

PathLike = str | os.PathLike[str]


def observe(
    files: PathLike | Iterable[PathLike],
    output: PathLike | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    direction: str | None = None,
    where: Mapping[str, Any] | None = None,
    date: Any = None,
    date_order: str | None = None,
    stamps: str | None = None,
    zone: str | None = None,
    every: str | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Read detector files into a site, and write it to `output`, a .nc file, if that is given.

    The site has `flow` [veh/h], `speed` [km/h] and `density` [veh/km] over (time, detector), with
    the coordinates `position` [km] and `suspect`. Its attribute `notes` says what each column, unit
    and interval was taken to be; with `progress`, that is printed on standard error too.

    The other arguments are the flags of `arzsim observe`. `columns`, `units` and `where` are
    mappings, such as `units={"speed": "mph"}`.
    """
    options = checked_options(
        columns or {}, units or {}, where or {}, direction, date, date_order, stamps, zone, every
    )
    named = [files] if isinstance(files, str | os.PathLike) else files
    paths = list(dict.fromkeys(Path(file).expanduser() for file in named))
    target = None if output is None else _checked_output(Path(output).expanduser())
    notes: dict[str, None] = {}
    site = _site(paths, options, lambda note: notes.update({note: None}), progress)
    site.attrs |= {"sources": "\n".join(path.name for path in paths), "notes": "\n".join(notes)}
    if target:
        packed = {"zlib": True, "complevel": 1}
        with replacing(target) as scratch:
            encoding = dict.fromkeys(("suspect", "suspect_reason"), packed)
            site.to_netcdf(scratch, engine="h5netcdf", encoding=encoding)
    if progress:
        print(*notes, *summary.doubts(site), summary.extent(site), sep="\n", file=sys.stderr)
    return site


def _checked_output(path: Path) -> Path:
    if path.suffix.lower() != ".nc":
        raise InputError(f"{path}: the name of a site must end in .nc.")
    if path.exists() and not is_site(path):
        raise InputError(f"{path} exists, and is not a site. Use another name, or remove it.")
    return path


def _site(paths: list[Path], options: Options, say: Say, progress: bool) -> xr.Dataset:
    batches = _read(_tables(paths, options, say), options, say, progress)
    filtered = _filtered_roles(batches, options)
    measured = [batch for batch in batches if batch.rows]
    if not measured:
        raise InputError(
            f"{listed(map(str, paths))}: no row has a time and a flow or a speed. "
            "A list of detectors needs the file of their readings beside it."
        )
    clock = Clock(options)
    length = next((taken.unit for batch in batches if (taken := batch.stated("position"))), None)
    speed = None
    for batch in measured:
        batch.place_in_time(clock)
        speed = batch.convert_readings(length) or speed
    interval = one_interval({batch.name: batch.interval for batch in measured})
    for batch in batches:
        batch.convert_positions(speed)
    lists = [batch.loops for batch in batches if not batch.columns.channels]
    loops = pd.concat([batch.loops for batch in measured], ignore_index=True)
    remarks = "\n".join(text for batch in measured for text in context(batch.readers[0].table))
    road = carriageway(loops, lists, options, filtered, remarks, say)
    grid = gathered(_all_rows(measured), interval, road, say)
    if options.every and options.every != interval:
        grid = coarser(grid, options.every)
        say(f"Joined the intervals to {summary.span_text(options.every)} (--every).")
    return _judged(grid, road, say)


def _tables(paths: list[Path], options: Options, say: Say) -> list[tuple[LongTable, Columns]]:
    """The tables of readings, and those that list detectors. Workbooks hold other sheets too."""
    words = (*ACCENTED, *options.columns.values())
    by_file = [long_tables(path, recogniser(options), is_data, words) for path in paths]
    check_named([table for tables in by_file for table in tables], options)
    found: list[tuple[LongTable, Columns]] = []
    for tables in by_file:
        usable, errors = {}, {}
        for table in tables:
            try:
                usable[table] = find_columns(table, options)
            except InputError as error:
                errors[table] = error
        if not usable:
            raise errors[max(errors, key=lambda table: len(table.sample))]
        for table in errors:
            say(f"{Path(table.name).name} is no table of readings.")
        for table in usable:
            table.other_sheets = [other for other in table.other_sheets if other in errors]
        found += usable.items()
    return found


def _read(
    tables: list[tuple[LongTable, Columns]], options: Options, say: Say, progress: bool
) -> list[Batch]:
    alike: dict[Columns, list[TableReader]] = {}
    for table, columns in tables:
        alike.setdefault(columns, []).append(TableReader(table, columns, options))
    batches = [Batch(readers, options, say) for readers in alike.values()]
    in_order = [reader.table for batch in batches for reader in batch.readers]
    sizes = [table.size for table in in_order]
    before = dict(zip(in_order, np.cumsum([0, *sizes]), strict=False))
    with bars.reading(sum(sizes), progress) as done:
        for batch in batches:
            batch.read(lambda table, share: done(before[table] + share * table.size))
    return batches


def _filtered_roles(batches: list[Batch], options: Options) -> set[str]:
    """The roles of the columns that --where has chosen by. Each has to match something."""
    readers = [reader for batch in batches for reader in batch.readers]
    for key, wanted in options.where.items():
        seen = [reader.seen[key] for reader in readers if key in reader.seen]
        if not seen:
            headers = dict.fromkeys(each for reader in readers for each in reader.columns.headers)
            raise InputError(f"--where {shown(key)}: no such column among {listed(headers, 20)}.")
        if not any(reader.loops for reader in readers if key in reader.seen):
            raise InputError(
                f"--where {shown(key)}={shown(max(wanted, key=len))} leaves no row. The column "
                f"holds {listed(sorted(set().union(*seen)))}."
            )
    return {role for reader in readers for role in reader.filtered_roles}


def _all_rows(batches: list[Batch]) -> Rows:
    """With the loops numbered through, as in their joined tables. The batches let go of them."""
    parts, before = [], 0
    for batch in batches:
        assert batch.rows
        parts.append(batch.rows._replace(loop=batch.rows.loop + before))
        batch.rows, before = None, before + len(batch.loops)
    return joined(parts) if len(parts) > 1 else parts[0]


def _judged(grid: Grid, road: Carriageway, say: Say) -> xr.Dataset:
    """The site, after the checks that need a detector's history and its neighbours."""
    for name, values in (("flow", grid.flow), ("speed", grid.speed)):
        if np.isnan(values).all():
            say(f"Found no {name}s. Add their file, or name them with --column {name}=HEADER.")
    ordered, lanes = road.direction != "unknown", road.detectors["lanes"].to_numpy()
    suspects.mark_stuck(grid.doubt, grid.flow, grid.speed, grid.interval / 3600, ordered)
    if ordered:
        days = (grid.start + grid.interval * np.arange(len(grid.flow))) // DAY
        edges = [0, *(np.flatnonzero(np.diff(days)) + 1), len(days)]
        each_day = [slice(*ends) for ends in pairwise(edges)]
        suspects.mark_unlike_neighbours(grid.doubt, grid.flow, grid.speed, lanes, each_day)
    if gaps := int((np.isnan(grid.flow) & np.isnan(grid.speed)).sum()):
        say(f"{gaps:,} of {grid.flow.size:,} values are missing, and stay gaps.")
    return site_dataset(
        start=np.datetime64(grid.start, "s"),
        seconds=grid.interval,
        detectors=road.detectors.index,
        position=road.detectors["km"].to_numpy(),
        lanes=lanes,
        flow=grid.flow,
        speed=grid.speed,
        doubt=grid.doubt,
        direction=road.direction,
    )
