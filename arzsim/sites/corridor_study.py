"""The study that replays a site, as text for a person to edit, and the table of its profiles.

Each detector stands on a road of its own, `mainN`. Halfway to the next, an off-ramp and then an
on-ramp take the net flow, with one cell of `linkN` between them.
"""

import json
import math
import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from arzsim.files.units import TIME, spelled
from arzsim.sites.first_guess import first_guess
from arzsim.sites.layout import travelled
from arzsim.sites.ramps import Ramps, net_ramps

_LONGEST_CELL = 200  # m
_FLOW_OF_A_RAMP_LANE = 1200  # so low that no ramp is itself a bottleneck
_CAPACITY_RANGE = (0.7, 1.3)  # times the start
_RHO_MAX_RANGE = (40, 200)
_SHORTEST_RECORD = 60  # s


@dataclass(frozen=True, eq=False)
class Replay:
    known: xr.Dataset  # the site's trusted values, but for the days held out
    runs: list[xr.Dataset]  # the site around each run, without gaps
    starts: NDArray[np.datetime64]
    duration: np.timedelta64
    held_out: NDArray[np.bool_]
    site_file: str
    profile_file: str

    @cached_property
    def ramps(self) -> list[Ramps]:
        return [net_ramps(run) for run in self.runs]

    @property
    def seconds(self) -> int:
        return int(self.known.attrs["interval_seconds"])


def profile_table(replay: Replay) -> str:
    tables = []
    for run, ramps, start in zip(replay.runs, replay.ramps, replay.starts, strict=True):
        columns = {"demand [veh/h]": run["flow"].to_pandas().iloc[:, 0].round(1)}
        for stretch in ramps.joining:
            columns[f"off{stretch + 1} [%]"] = (100 * ramps.share[stretch]).round(2)
            columns[f"on{stretch + 1} [veh/h]"] = ramps.joining[stretch].round()
        columns["downstream_speed [km/h]"] = run["speed"].to_pandas().iloc[:, -1].round(1)
        table = pd.DataFrame(columns)
        interval = np.timedelta64(replay.seconds, "s")
        end = start + replay.duration
        tables.append(table[(table.index > start - interval) & (table.index < end + interval)])
    table = pd.concat(tables)
    stamp = "%Y-%m-%d %H:%M:%S" if table.index.second.any() else "%Y-%m-%d %H:%M"
    return table[~table.index.duplicated(keep="last")].to_csv(
        index_label="time", date_format=stamp, float_format="%.10g", lineterminator="\n"
    )


def study_text(replay: Replay) -> str:
    names = replay.known["detector"].values.tolist()
    cell, lengths, offsets = _layout(travelled(replay.known).values)
    roads, critical_speed, rho_max = first_guess(replay.known)
    densest = _RHO_MAX_RANGE[0] * roads["lanes"]
    roads["density"] = np.minimum(_first_densities(replay).round().astype(int), densest)
    v_ref = roads["v_ref"]
    description = f"A replay of {replay.site_file} from detector {names[0]} to {names[-1]}."
    detectors = [
        f"  {_quoted(name)}: {{road: main{number}, at: {at} m}}"
        for number, (name, at) in enumerate(zip(names, offsets, strict=True), 1)
    ]
    junctions = [
        f"  diverge{n}: {{incoming: [main{n}], outgoing: [link{n}, off{n}], "
        f"split: {{off{n}: {_profile(f'off{n}')}}}}}\n"
        f"  merge{n}: {{incoming: [link{n}, on{n}], outgoing: [main{n + 1}], rule: on_ramp}}"
        for n in range(1, len(names))
    ]
    lane = f"rho_max: {rho_max}, discharge: 0.98, gamma: 2, relaxation: 5 s"
    common = {
        "rho_max": str(list(_RHO_MAX_RANGE)),
        "discharge": "[0.8, 1]",
        "gamma": "[1, 4]",
        "relaxation": "[2 s, 20 s]",
    }
    if 2 * critical_speed > v_ref.max():  # else no one value suits all roads
        lane += f", critical_speed: {critical_speed}"
        common["critical_speed"] = f"[{math.ceil(v_ref.max() / 2)}, {v_ref.min()}]"
    starts = [str(start)[:16].replace("T", " ") for start in replay.starts]
    lines = [
        "# Written by `arzsim corridor`. Ramp flows come from each day's own counts and speeds,",
        "# so this replays those days; it does not forecast.",
        f"description: {_quoted(description)}",
        "",
        "defaults:",
        "  # The counts hold the real drop already, so a replay does best with little of its own.",
        "  # To study the drop, take `discharge` from the site's breakdowns, and do not fit it.",
        f"  lane: &lane {{{lane}}}",
        f"  ramp: &ramp {{length: {cell} m, rho_max: 130, v_ref: {v_ref.max()}, capacity: 2000}}",
        f"  measured: &measured {{file: {_quoted(replay.profile_file)}, interpolate: step}}",
        "",
        "# Each detector has a road with its free speed, and its 99th percentile of flow for a",
        "# capacity. Halfway to the next, an off-ramp and an on-ramp take the net loss and gain.",
        "roads:",
        *_road_lines(replay, roads, lengths, cell),
        "",
        "# Under `on_ramp`, those who join drive like the main road, as if from a queue beside it.",
        "junctions:",
        *junctions,
        "",
        "detectors:",
        *detectors,
        "",
        "simulation:",
        f"  duration: {spelled(float(replay.duration / np.timedelta64(1, 'h')), TIME)}",
        f"  cell_size: {cell} m",
        f"  record: {{every: {spelled(max(replay.seconds, _SHORTEST_RECORD) / 3600, TIME)}}}",
        "",
        "sweep:",
        "  day:",
        "    set: simulation.start",
        _listed("    values: ", map(_quoted, starts)),
        "",
        "# For `arzsim optimize`; `arzsim run` ignores it.",
        "optimize:",
        "  minimize: misfit",
        f"  observed: {_quoted(replay.site_file)}",
    ]
    if replay.held_out.any():
        days = [_quoted(start[:10]) for start in np.array(starts)[replay.held_out]]
        lines.append(_listed("  hold_out: ", days))
    return "\n".join([*lines, "  budget: 2000", "  over:", *_free_lines(roads, common), ""])


def _layout(along: NDArray[np.float64]) -> tuple[int, list[int], list[int]]:
    """In m: the cell size, the length of each detector's road, and where on it the detector is.

    All lengths are whole cells, since the shortest cell would set the time step.
    """
    metres = np.rint(1000 * along).astype(int)
    cell = min(_LONGEST_CELL, int(np.diff(metres).min()) // 20 * 10)
    metres += cell // 2
    links = (metres[1:] + metres[:-1]) // 2 // cell * cell
    starts = np.append(0, links + cell)
    ends = np.append(links, (metres[-1] // cell + 1) * cell)
    return cell, (ends - starts).tolist(), (metres - starts).tolist()


def _first_densities(replay: Replay) -> NDArray[np.float64]:
    """At each detector, the mean over the fitted days when the run starts."""
    first = [
        run["density"].sel(time=start, method="nearest").values
        for run, start, held_out in zip(replay.runs, replay.starts, replay.held_out, strict=True)
        if not held_out
    ]
    return np.mean(first, axis=0)


def _road_lines(replay: Replay, roads: pd.DataFrame, lengths: list[int], cell: int) -> list[str]:
    def ramp_lanes(flows: list[pd.DataFrame], stretch: int) -> int:
        return max(1, math.ceil(max(each[stretch].max() for each in flows) / _FLOW_OF_A_RAMP_LANE))

    joining, leaving, _ = map(list, zip(*replay.ramps, strict=True))
    lines = []
    for (n, road), length in zip(roads.iterrows(), lengths, strict=True):
        own = ", ".join(f"{key}: {value}" for key, value in road.items())
        start = f"  main{n}: {{<<: *lane, length: {length} m, {own}"
        if n == len(roads):
            lines.append(f"{start},\n    downstream_speed: {_profile('downstream_speed')}}}")
            break
        lines += [
            f"{start},\n    demand: {_profile('demand')}}}" if n == 1 else start + "}",
            f"  link{n}: {{<<: *lane, length: {cell} m, {own}}}",
            f"  off{n}: {{<<: *ramp, lanes: {ramp_lanes(leaving, n - 1)}}}",
            f"  on{n}: {{<<: *ramp, lanes: {ramp_lanes(joining, n - 1)}, "
            f"demand: {_profile(f'on{n}')}}}",
        ]
    return lines


def _free_lines(roads: pd.DataFrame, common: dict[str, str]) -> list[str]:
    groups = {n: [f"main{n}", f"link{n}"] if n < len(roads) else [f"main{n}"] for n in roads.index}
    lines = []
    for n, capacity in roads["capacity"].items():
        low, high = (int(round(factor * capacity, -1)) for factor in _CAPACITY_RANGE)
        paths = ", ".join(f"{road}.capacity" for road in groups[n])
        lines.append(f"    capacity{n}: {{set: [{paths}], between: [{low}, {high}]}}")
    for key, bounds in common.items():
        everywhere = [f"{road}.{key}" for group in groups.values() for road in group]
        lines += [f"    {key}:", f"      between: {bounds}", _listed("      set: ", everywhere)]
    return lines


def _profile(column: str) -> str:
    return f"{{<<: *measured, column: {column}}}"


def _quoted(text: str) -> str:
    return json.dumps(str(text), ensure_ascii=not text.isprintable())


def _listed(start: str, items: Any) -> str:
    """A list in lines of at most 100 characters."""
    whole = ", ".join(item.replace(" ", "\0") for item in items)
    lines = textwrap.fill(
        f"{whole}]",
        100,
        initial_indent=f"{start}[",
        subsequent_indent=" " * (len(start) + 1),
        break_on_hyphens=False,
    )
    return lines.replace("\0", " ")
