"""Fills in the defaults of a study, and asks for what is missing or does not belong."""

from arzsim.files.entry import Entry
from arzsim.files.problems import listed, shown
from arzsim.study import keys
from arzsim.study.core import Junction
from arzsim.study.draft import Draft
from arzsim.study.junctions import rest_of
from arzsim.study.kinds import Keys, Quantity
from arzsim.study.paths import Paths
from arzsim.study.topology import Shares, is_merge, shares_of


def _complete(draft: Draft, owner: str, table: Keys, section: Entry) -> None:
    """Fills in defaults, and asks for what has none."""
    for name, key in table.items():
        path = f"{owner}.{name}"
        if draft.entry(path) or path in draft.given.values:
            continue
        if key.default is not None:
            draft.given.values[path] = key.default
        elif key.required and isinstance(key, Quantity):
            _missing(draft, section, path, f"Add it, as in {name}: {key.example}.")


def _missing(draft: Draft, section: Entry, path: str, fix: str) -> None:
    if not any(axis.may_mean(path) for axis in draft.axes):
        name = shown(path.partition(".")[2]) if ".split." in path else path.rpartition(".")[2]
        section.complain_of_key(f"`{name}` is missing. {fix}")


def complete_road(draft: Draft, road: str) -> None:
    network = draft.network
    _complete_real_road(draft, road)
    _complete(draft, road, keys.ROAD, network.roads[road])
    for key, junction_of, verb in (
        ("demand", network.starts_at, "starts"),
        ("downstream_speed", network.ends_at, "ends"),
    ):
        if road in junction_of and (entry := draft.entry(f"{road}.{key}")):
            entry.complain(
                f"only an open end takes a {key}, and this road {verb} at junction "
                f"{shown(junction_of[road])}. Remove it, or move it to a road with an open end."
            )
    _complete_alinea(draft, road)


def complete_profiles(draft: Draft) -> None:
    given, paths = draft.given, Paths(draft.network)
    for path, entry in draft.swept_at.items():
        above = paths.profile_above(path)
        if path in given.profiles:
            entry.complain(
                f"would replace a profile by constants. Sweep {shown(path)}.scale, or remove the "
                "profile."
            )
        elif above and above not in given.profiles:
            entry.complain(
                f"only a profile has a {path.removeprefix(above).split('.')[1]}. Sweep "
                f"{shown(above)} itself, or make it a profile such as {{value: 1}}."
            )
    for path, profile in given.profiles.items():
        _complete(draft, path, {"scale": keys.SCALE}, profile.entry)
        if any(draft.entry(f"{path}.noise{key}") for key in ("", ".size", ".every", ".seed")):
            _complete(
                draft, f"{path}.noise", keys.NOISE, profile.fields.get("noise", profile.entry)
            )


def _complete_real_road(draft: Draft, road: str) -> None:
    defaults = dict(keys.REAL_ROAD_DEFAULTS)
    if draft.words("simulation.method") == {"riemann"}:
        del defaults["relaxation"]
    if not draft.entry(f"{road}.capacity"):
        for name in ("critical_speed", "discharge"):
            if entry := draft.entry(f"{road}.{name}"):
                entry.complain(
                    f"only a road with a capacity has a {name}. Give {shown(road)} that of one "
                    "lane, as in capacity: 2100 veh/h."
                )
        defaults = {"gamma": 1.0} if draft.words("simulation.model") == {"lwr"} else {}
    for name, value in defaults.items():
        if not draft.entry(f"{road}.{name}"):
            draft.given.values[f"{road}.{name}"] = value


def _complete_alinea(draft: Draft, road: str) -> None:
    path = f"{road}.metering.alinea"
    section = draft.given.entries.get(path)
    if section is None:
        for name in keys.ALINEA:
            if entry := draft.swept_at.get(f"{path}.{name}"):
                entry.complain(f"{shown(road)} has no ALINEA. Give it metering: {{alinea: ...}}.")
        return
    if rate := draft.swept_at.get(f"{road}.metering"):
        rate.complain("would replace ALINEA by fixed rates. Sweep a key of `alinea`, or remove it.")
    _complete(draft, path, keys.ALINEA, section)
    if not draft.entry(f"{path}.road"):
        junction = draft.network.junctions.get(draft.network.ends_at.get(road, ""))
        if junction and len(junction.outgoing) == 1:
            draft.given.values[f"{path}.road"] = junction.outgoing[0]
        else:
            section.complain_of_key("`road` is missing. Name the road that has the detector.")


def complete_junction(draft: Draft, junction: Junction) -> None:
    section = draft.network.junction_entries[junction.name]
    if is_merge(junction):
        _complete(draft, junction.name, {"priority": keys.PRIORITY, "rule": keys.RULE}, section)
    for shares in shares_of(junction):
        if shares.key is keys.PRIORITY and not any(map(draft.entry, shares.paths)):
            draft.given.values |= dict.fromkeys(shares.paths, 1 / len(shares.roads))
        else:
            _complete_shares(draft, shares, section)


def _complete_shares(draft: Draft, shares: Shares, section: Entry) -> None:
    """Of two shares, the one that is swept or given alone decides the other."""
    paths, name = shares.paths, shares.path.split(".")[1]
    leading = [path for path in paths if path in draft.swept_by]
    if len(paths) == len(leading) == 2:
        one, other_axis = (draft.swept_by[path] for path in paths)
        if one is not other_axis:
            draft.swept_at[paths[1]].complain(
                f"axis {shown(one.name)} sets this {name} too, since one share decides the other. "
                "Keep it on one axis only."
            )
    leading = leading or [path for path in paths if draft.entry(path)]
    if len(paths) == 2 and len(leading) == 1:
        path, other = paths if leading[0] == paths[0] else paths[::-1]
        draft.given.values.pop(other, None)
        if other in draft.given.profiles:
            draft.swept_at[path].complain(
                f"would replace the profile of {shown(other)}, since one share decides the other. "
                f"Sweep {shown(other)}.scale, or remove the profile."
            )
        if path in draft.swept:
            draft.swept_by[other], draft.swept[other] = (
                draft.swept_by[path],
                rest_of(draft.swept[path]),
            )
        elif path in draft.given.values:
            draft.given.values[other] = float(rest_of(draft.given.values[path]))
    elif absent := [
        road for road, path in zip(shares.roads, paths, strict=True) if not draft.entry(path)
    ]:
        _missing(draft, section, shares.path, f"Give a share for each of {listed(absent)}.")


def complete_simulation(draft: Draft) -> None:
    section = draft.sections.get("simulation") or Entry(
        None, "simulation", draft.root.place, draft.root.source
    )
    _complete(draft, "simulation", keys.SIMULATION, section)
    if record := draft.given.entries.get("simulation.record"):
        _complete(draft, "simulation.record", keys.RECORD, record)
    methods = draft.words("simulation.method")
    for name in ("duration", "cell_size"):
        path, key = f"simulation.{name}", keys.SIMULATION[name]
        if "godunov" in methods and not draft.entry(path) and isinstance(key, Quantity):
            _missing(draft, section, path, f"Add {name}: {key.example}, or use method: riemann.")
    if "riemann" in methods:
        _refuse_time(draft)
    if "arz" in draft.words("simulation.model"):
        _refuse_idle_limits(draft)


def _refuse_idle_limits(draft: Draft) -> None:
    methods = draft.words("simulation.method")
    for road in draft.network.roads:
        limit = draft.applies(f"{road}.speed_limit")
        if limit and not (draft.applies(f"{road}.relaxation") or draft.entry(f"{road}.capacity")):
            method = " and method: godunov" if "riemann" in methods else ""
            limit.complain(
                "under model arz, traffic only follows a speed limit by relaxing to it. Give the "
                f"road a relaxation such as 18 s{method}, or use model: lwr."
            )


def _refuse_time(draft: Draft) -> None:
    needs = dict.fromkeys(sorted(draft.given.profiles), "a profile")
    for road in draft.network.roads:
        if not draft.entry(f"{road}.capacity"):  # a real road has one by default
            needs[f"{road}.relaxation"] = "relaxation"
        needs[f"{road}.metering.alinea"] = "ALINEA"
    record = "simulation.record"
    needs[record if draft.entry(record) else f"{record}.every"] = "a record"
    for path, what in needs.items():
        if entry := draft.applies(path):
            entry.complain(
                f"{what} needs time, and method riemann has none. Remove {shown(path)}, or use "
                "method: godunov."
            )
