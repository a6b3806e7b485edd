"""Changes to a study by path, as `--set PATH=VALUE` gives them."""

from collections.abc import Mapping
from typing import Any

from arzsim.study.problems import Mistake, Place, Problems, closest, shown, suggestion
from arzsim.study.yaml_file import PlacedDict, parse_yaml

OVERRIDE = Place("--set")
_SECTIONS = ("roads", "junctions", "simulation", "sweep", "description")
_RANGE = ("start", "stop", "num", "step", "log")
# Setting a key of an axis removes those that it takes the place of.
_REPLACES = {"values": _RANGE, "num": ("step", "directions"), "step": ("num",)}


def apply_overrides(
    data: Mapping[str, Any], place: Place, overrides: Mapping[str, Any], problems: Problems
) -> Mapping[str, Any]:
    """A changed copy; the original, and whatever shares an anchor with it, stays as it is."""
    for path, value in overrides.items():
        try:
            steps = _steps(data, str(path))
        except Mistake as mistake:
            problems.add(OVERRIDE, str(path), value, str(mistake))
            continue
        if isinstance(value, str) and value.lstrip().startswith(("[", "{", '"', "'")):
            value = parse_yaml(value, OVERRIDE.file, problems, lines=False)[0]
        data = _with(data, place, steps, value)
        if steps[0] == "sweep" and len(steps) == 3:
            for replaced in _REPLACES.get(steps[2], ()):
                data["sweep"][steps[1]].pop(replaced, None)
    return data


def _names(data: Mapping[str, Any], section: str) -> list[str]:
    return [str(name) for name in data[section]] if isinstance(data.get(section), Mapping) else []


def _steps(data: Mapping[str, Any], path: str) -> list[str]:
    """The keys that lead from the top of the study to a path."""
    steps = [step.strip() for step in path.split(".")]
    owner = steps[0]
    if len(steps) > 6:
        raise Mistake("has more parts than any path. Write one such as road1.demand.")
    for section in ("roads", "junctions"):
        if owner in _names(data, section):
            return [section, *steps]
    if owner == "sweep" and len(steps) > 2 and steps[1] not in _names(data, "sweep"):
        raise Mistake(f"there is no such axis. {suggestion(steps[1], _names(data, 'sweep'))}")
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


def _with(data: Any, place: Place, steps: list[str], value: Any) -> PlacedDict:
    copy = PlacedDict()
    if isinstance(data, Mapping):
        for key, item in data.items():
            name = str(key) if type(key) is int else key
            copy[name] = item
            copy.places[name] = data.places[key] if isinstance(data, PlacedDict) else place
        copy.templates = getattr(data, "templates", set())
    step, *rest = steps
    inner = copy.get(step)
    if rest and step == "split" and isinstance(inner, list | tuple):
        outgoing = copy.get("outgoing")
        if isinstance(outgoing, list | tuple) and len(outgoing) > 2:
            inner = dict(zip(map(str, outgoing), inner, strict=False))
    if rest and isinstance(inner, Mapping):
        copy[step] = _with(inner, copy.places[step], rest, value)
    else:
        copy[step] = _with(None, OVERRIDE, rest, value) if rest else value
        copy.places[step] = OVERRIDE
    return copy
