"""Changes to a study by path, as `--set PATH=VALUE` gives them."""

from collections.abc import Mapping
from typing import Any

from arzsim.files.entry import is_null
from arzsim.files.problems import Location, Mistake, Problems, closest, shown, suggestion
from arzsim.files.yaml_file import PlacedDict, parse_yaml

OVERRIDE = Location("--set")
_NAMED = ("roads", "junctions", "detectors", "sweep")
_SECTIONS = (*_NAMED, "simulation", "optimize", "description")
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
            data = _with(data, place, steps, value)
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
    if len(steps) > 6:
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


def _with(data: Any, place: Location, steps: list[str], value: Any) -> PlacedDict:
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
    if rest and step == "split" and inner is not None:
        inner = _shares_to_keep(inner, copy.get("outgoing"), copy.places[step])
    elif rest == ["scale"] and not isinstance(inner, Mapping):
        raise Mistake(f"only a profile has a scale. Set {shown(step)} itself.")
    if rest and isinstance(inner, Mapping):
        copy[step] = _with(inner, copy.places[step], rest, value)
    else:
        copy[step] = _with(None, OVERRIDE, rest, value) if rest else value
        copy.places[step] = OVERRIDE
    return copy


def _shares_to_keep(split: Any, outgoing: Any, place: Location) -> Any:
    """A split by road, so that one share can be set. Of two, that one then decides the other."""
    roads = [str(road) for road in outgoing] if isinstance(outgoing, list | tuple) else []
    if len(roads) == 2:
        return split if place == OVERRIDE else None
    return dict(zip(roads, split, strict=False)) if isinstance(split, list | tuple) else split
