"""From loops to the detectors of one carriageway, in the order in which traffic passes them.

A table of loops has a column for each of LABELS, as text, and `km`.
"""

import re
from itertools import product
from typing import NamedTuple

import pandas as pd

from arzsim.errors import InputError
from arzsim.files.problems import folded, listed, shown
from arzsim.sites.columns import LABELS
from arzsim.sites.options import Options
from arzsim.sites.times import Say

_MAINLINE = r"ml|main ?(?:line|lanes?|carriageway)?|gp"
_TOTAL = r"all\w*|total|sum\w*|gesamt|any ?vehicle|kfz"
_ONE_PLACE = 0.2  # km between the lanes of a detector
_WAYS = {
    "rising": r"rising|incr\w*|ascending|positive|\+|aufsteigend|steigend|oplopend",
    "falling": r"falling|decr\w*|descending|negative|absteigend|fallend|aflopend",
}
_KEYS = ("detector", "station", "place")
# N, NB, I405-N, North or Northbound
_COMPASS = re.compile(
    r"^([NSEW])(?:ORTH|OUTH|AST|EST)?$|\b([NSEW])(?:B|(?:ORTH|OUTH|AST|EST) ?BOUND)\b|\d-([NSEW])\b"
)


class Carriageway(NamedTuple):
    loops: pd.DataFrame  # those that count, with `name` and `part`, under their old index
    detectors: pd.DataFrame  # `km` and `lanes`, by name
    direction: str


def carriageway(
    loops: pd.DataFrame,
    lists: list[pd.DataFrame],
    options: Options,
    filtered: set[str],
    remarks: str,
    say: Say,
) -> Carriageway:
    """`lists` describe the loops; `filtered` are the roles that --where has chosen among."""
    if lists:
        loops = _described(loops, pd.concat(lists), say)
    if "kind" not in filtered:
        loops = _only(loops, loops["kind"].str.fullmatch(_MAINLINE, case=False), "kind", say)
    loops = loops.assign(name=_names(loops))
    if loops["km"].notna().any():
        located = loops["km"].notna().groupby(loops["name"]).transform("any")
        loops = _only(loops, located, "name", say, "no position")
    loops = loops.assign(way=_ways(loops, remarks))
    if options.direction and {"rising", "falling"} <= set(loops["way"]):
        loops = _only(loops, loops["way"] == options.direction, "name", say, "the other way")
    _check_one(loops, filtered, say)
    loops = _parts(loops, say)
    by_name = loops.groupby("name", sort=False)
    spread = _spread(loops, "name")
    if (spread > _ONE_PLACE).any():
        places = loops.loc[loops["name"] == spread.idxmax(), "position"].unique()
        raise InputError(
            f"The detector {shown(spread.idxmax())} lies at several positions: {listed(places)}. "
            "Name the column that tells detectors apart with --column station=HEADER."
        )
    detectors = pd.DataFrame({"km": by_name["km"].median(), "lanes": _lanes(loops)}, spread.index)
    direction = _direction(loops, len(detectors), options, say)
    order = detectors.sort_values("km", ascending=direction != "falling", kind="stable")
    return Carriageway(loops, order, direction)


def _spread(loops: pd.DataFrame, role: str) -> pd.Series:
    """How many km apart the loops with one label lie."""
    km = loops[loops[role] != ""].groupby(role, sort=False)["km"]
    return km.max() - km.min()


def _only(loops: pd.DataFrame, keep: pd.Series, role: str, say: Say, why: str = "") -> pd.DataFrame:
    if keep.all() or not keep.any():
        return loops
    others = listed(loops.loc[~keep, role].unique())
    say(f"Left out {others}: {why or 'not the main line (--where)'}.")
    return loops[keep]


def _described(loops: pd.DataFrame, known: pd.DataFrame, say: Say) -> pd.DataFrame:
    """The loops with what a list of detectors adds: their stations, positions and the like."""
    for own, key in sorted(product(_KEYS, _KEYS), key=lambda keys: keys[0] != keys[1]):
        entries = known[known[key] != ""]
        if (found := loops[own].isin(entries[key])).any():
            break
    else:
        names = listed(_names(loops).unique())
        raise InputError(f"The list of detectors has none of those with readings: {names}.")
    loops = _only(loops, found, own, say, "not in the list of detectors")
    entries = entries[entries[key].isin(loops[own])]
    spread = _spread(entries, key)
    if (spread > _ONE_PLACE).any():
        raise InputError(f"The list gives the detector {shown(spread.idxmax())} several positions.")
    if entries[key].duplicated().any():  # the readings are of whole stations
        entries = entries.assign(lane="", detector="").drop_duplicates(key)
    added = entries.set_index(key, drop=False).loc[loops[own]].set_axis(loops.index)
    texts = {role: loops[role].where(loops[role] != "", added[role]) for role in LABELS}
    without = added["km"].notna() & loops["km"].isna()
    miles = loops["in_miles"].where(~without, added["in_miles"])
    described = loops.assign(**texts, km=loops["km"].fillna(added["km"]), in_miles=miles)
    stations = known["station"].isin(described["station"]) & (known["station"] != "")
    if own == key == "detector" and (silent := stations & ~known[key].isin(loops[own])).any():
        say(f"No readings of {listed(known.loc[silent, key])}, so their stations count too few.")
    return described


def _names(loops: pd.DataFrame) -> pd.Series:
    """The station, or else the detector, the position, the place or the file."""
    at_position = loops.groupby("km")["position"].transform("first").fillna("")
    detector = loops["detector"]
    lanes_of = loops.groupby("detector")["lane"].transform("nunique")
    others_there = loops.groupby("km")["detector"].transform("nunique") > 1
    if (loops["lane"] != "").all() and (lanes_of == 1).all() and others_there.any():
        detector = at_position  # each lane has a number of its own
    names = loops["station"]
    if (_spread(loops, "station") > _ONE_PLACE).any() and (detector != "").all():
        names = detector  # `site` names the whole road
    for other in (detector, at_position, loops["place"], loops["unnamed"]):
        names = names.where(names != "", other)
    if (names == "").any():
        raise InputError("Some rows have readings, but no detector or position. Give each row one.")
    return names


def _ways(loops: pd.DataFrame, remarks: str) -> list[str]:
    """Whether positions rise along each loop's traffic, where the files say."""

    def way(direction: str, place: str, road: str, in_miles: bool) -> str:
        for name, pattern in _WAYS.items():
            if re.fullmatch(pattern, folded(direction)):
                return name
        if not in_miles:
            return ""
        for text in direction, road, place, remarks:
            points = ["".join(groups) for groups in _COMPASS.findall(text.upper())]
            if points and (text is not remarks or len(set(points)) == 1):
                # American mileposts rise to the north and to the east.
                return "rising" if points[-1] in "NE" else "falling"
        return ""

    texts = list(loops[["direction", "place", "road", "in_miles"]].itertuples(False, None))
    ways = {each: way(*each) for each in set(texts)}
    return [ways[each] for each in texts]


def _check_one(loops: pd.DataFrame, filtered: set[str], say: Say) -> None:
    """Detectors of several roads or directions must not become neighbours, or be summed."""
    for role in ("road", "direction"):
        values = [value for value in loops[role].unique() if value]
        if len(values) < 2 or role in filtered:
            continue
        if loops["km"].notna().any() or loops.groupby("name")[role].nunique().max() > 1:
            raise InputError(
                f"The readings are of several {role}s: {listed(values)}. A site is one "
                f"carriageway: choose it, as in --where {role}={shown(values[0])}."
            )
        say(f"The detectors are of several {role}s: {listed(values)} (--where {role}=…).")
    if {"rising", "falling"} <= set(loops["way"]) and "direction" not in filtered:
        raise InputError(
            "The readings are of both directions. Choose one with --direction rising or falling."
        )


def _parts(loops: pd.DataFrame, say: Say) -> pd.DataFrame:
    """What is summed at a detector: lanes and classes of vehicle, but not with their totals."""
    for role in ("lane", "class"):
        total = loops[role].str.fullmatch(_TOTAL, case=False)
        if total.any() and not total.all():
            kept = total | ~total.groupby(loops["name"]).transform("any")
            say(f"Took the rows of the {role} {shown(loops.loc[total, role].iloc[0])} as the sum.")
            loops = loops[kept]
        loops = loops.assign(**{role: loops[role].mask(total, "")})
    lane = loops["lane"]
    if (loops["station"] != "").all():
        several = loops.groupby("name")["detector"].transform("nunique") > 1
        lane = lane.where((lane != "") | ~several, loops["detector"])
    loops = loops.assign(lane=lane, part=lane + "\n" + loops["class"])
    if loops.groupby("name")["part"].nunique().max() > 1:
        what = "lanes" if (lane != "").any() else "classes of vehicle"
        say(f"Summed flows over {what}, and weighted speeds by flow.")
    return loops


def _lanes(loops: pd.DataFrame) -> pd.Series:
    stated = pd.to_numeric(loops["lanes"], errors="coerce")
    stated = stated.where(stated.between(1, 12)).groupby(loops["name"]).max()
    counted = loops["lane"].where(loops["lane"] != "").groupby(loops["name"]).nunique()
    return counted.where(counted > 0, stated).astype(float)


def _direction(loops: pd.DataFrame, detectors: int, options: Options, say: Say) -> str:
    if loops["km"].isna().all():
        if detectors > 1:
            say(
                "The files give no positions, so the detectors have no order. Add a file that "
                "lists each with its position, or name the column with --column position=HEADER."
            )
        return "unknown"
    ways = set(loops["way"]) - {""}
    if options.direction or len(ways) == 1:
        direction = options.direction or ways.pop()
        why = "as given" if options.direction else "by the direction that the files name"
        say(f"Traffic runs toward {direction} positions, {why} (--direction).")
        return direction
    say("Assumed that traffic runs toward rising positions; if not, give --direction falling.")
    return "rising"
