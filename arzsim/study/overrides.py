"""Changes to a study by path, as `--set PATH=VALUE` gives them."""

from collections.abc import Mapping, Sequence
from typing import Any

from arzsim.files.entry import is_null
from arzsim.files.problems import Location, Mistake, Problems, closest, shown, suggestion
from arzsim.files.yaml_file import PlacedDict, parse_yaml
from arzsim.study.junctions import is_profile

OVERRIDE = Location("--set")
_NAMED = ("roads", "junctions", "detectors", "sweep")
_SECTIONS = (*_NAMED, "simulation", "optimize", "description")
_SIDES = ("incoming", "outgoing")
_RANGE = ("start", "stop", "num", "step", "log")
# Setting a key of an axis removes those that it takes the place of.
_REPLACES = {"values": _RANGE, "num": ("step", "directions"), "step": ("num",)}


def apply_overrides(
    data: Mapping[str, Any], place: Location, overrides: Mapping[str, Any], problems: Problems
) -> Mapping[str, Any]:
    """A changed copy; the original, and whatever shares an anchor with it, stays as it is."""
    for path, value in overrides.items():
        given = value
        if isinstance(value, str) and value.lstrip().startswith(("[", "{", '"', "'")):
            value = parse_yaml(value, OVERRIDE.file, problems, lines=False)[0]
        try:
            steps = _steps(data, str(path), removes=is_null(value))
            data = _with(data, place, steps, value, _share_levels(data, steps))
        except Mistake as mistake:
            problems.add(OVERRIDE, str(path), given, str(mistake))
            continue
        if steps[0] == "sweep" and len(steps) == 3:
            for replaced in _REPLACES.get(steps[2], ()):
                data["sweep"][steps[1]].pop(replaced, None)
    return data


def _names(data: Mapping[str, Any], section: str) -> list[str]:
    return [str(name) for name in data[section]] if isinstance(data.get(section), Mapping) else []


def _steps(data: Mapping[str, Any], path: str, removes: bool) -> list[str]:
    """The keys that lead from the top of the study to a path."""
    steps = [step.strip() for step in path.split(".")]
    owner = steps[0]
    if len(steps) > 7:
        raise Mistake("has more parts than any path. Write one such as road1.demand.")
    for section in ("roads", "junctions"):
        if owner in _names(data, section):
            return [section, *steps]
    must_exist = len(steps) > 2 or (len(steps) == 2 and removes)
    if owner in _NAMED and must_exist and steps[1] not in _names(data, owner):
        raise Mistake(f"`{owner}` has no such entry. {suggestion(steps[1], _names(data, owner))}")
    if owner in _SECTIONS:
        return steps
    owners = [*_names(data, "roads"), *_names(data, "junctions"), "simulation"]
    meant = closest(owner, owners)
    fix = (
        f"Did you mean {shown('.'.join([meant, *steps[1:]]))}?"
        if meant
        else suggestion(owner, owners)
    )
    raise Mistake(f"a path starts with a road, a junction or `simulation`. {fix}")


def _share_levels(data: Mapping[str, Any], steps: list[str]) -> list[list[str]]:
    """For each step into the shares of a junction, the roads that it may name; else nothing."""
    if steps[0] != "junctions" or len(steps) < 4 or steps[2] not in ("priority", "split"):
        return []
    junction = next(each for name, each in data["junctions"].items() if str(name) == steps[1])
    sides = (junction.get(side) if isinstance(junction, Mapping) else None for side in _SIDES)
    incoming, outgoing = ([*map(str, s)] if isinstance(s, list | tuple) else [] for s in sides)
    if steps[2] == "priority":
        return [[], [], [], incoming]
    return [[], [], [], incoming, outgoing] if len(incoming) > 1 else [[], [], [], outgoing]


def _with(
    data: Any, place: Location, steps: list[str], value: Any, levels: list[list[str]]
) -> PlacedDict:
    copy = PlacedDict()
    if isinstance(data, Mapping):
        for key, item in data.items():
            name = str(key) if type(key) is int else key
            copy[name] = item
            copy.places[name] = data.places[key] if isinstance(data, PlacedDict) else place
        copy.templates = getattr(data, "templates", set())
        copy.shared = getattr(data, "shared", set())
    step, *rest = steps
    inner = copy.get(step)
    inner_place, levels = copy.places.get(step, OVERRIDE), levels[1:]
    if rest and levels and rest[0] in levels[0]:
        inner = _by_road(inner, levels[0])
        if len(rest) == len(levels) == 1 and len(levels[0]) == 2 and inner_place != OVERRIDE:
            inner = None  # of two shares, the one that is set decides the other
    elif step in ("times", "values") and len(rest) == 1 and isinstance(inner, list | tuple):
        copy[step], copy.places[step] = _with_point(inner, rest[0], value), inner_place
        return copy
    elif rest[:1] == ["noise"] and inner is not None and not isinstance(inner, Mapping):
        inner = {"value": inner}
    elif rest in (["scale"], ["shift"], ["repeat"]) and not isinstance(inner, Mapping):
        raise Mistake(f"only a profile has a {rest[0]}. Set {shown(step)} itself.")
    if rest and isinstance(inner, Mapping):
        copy[step] = _with(inner, inner_place, rest, value, levels)
    else:
        copy[step] = _with(None, OVERRIDE, rest, value, levels) if rest else value
        copy.places[step] = OVERRIDE
    return copy


def _by_road(shares: Any, roads: list[str]) -> Any:
    if isinstance(shares, list | tuple):
        return dict(zip(roads, shares, strict=False))
    is_by_road = isinstance(shares, Mapping) and not is_profile(shares, roads)
    return shares if is_by_road or shares is None else {roads[0]: shares}


def _with_point(points: Sequence[Any], number: str, value: Any) -> list[Any]:
    if not number.isdecimal() or int(number) >= len(points):
        raise Mistake(f"the list has the positions 0 to {len(points) - 1}. Choose one of them.")
    return [value if at == int(number) else each for at, each in enumerate(points)]
