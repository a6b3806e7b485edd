"""From a study file, or the same as a mapping, to a validated Study."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from arzsim.errors import InputError
from arzsim.files.entry import Entry, Source, as_text, is_null
from arzsim.files.numbers import Notation
from arzsim.files.problems import Location, Mistake, Problems, shown
from arzsim.files.text import locate
from arzsim.files.yaml_file import read_yaml
from arzsim.study import limits
from arzsim.study.core import Axis, Study
from arzsim.study.detectors import default_detectors
from arzsim.study.draft import Draft
from arzsim.study.overrides import OVERRIDE, apply_overrides
from arzsim.study.reading import read_draft
from arzsim.study.resolved import resolve
from arzsim.study.size import check_size
from arzsim.study.validity import refuse_if_never_valid, refuse_unbalanced_profiles


def load_study(
    source: str | os.PathLike[str] | Mapping[str, Any] | Study,
    overrides: Mapping[str, Any] | None = None,
) -> Study:
    """Reads and validates a study.

    `source` is the path of a study file, or its contents as a mapping, in which file names are
    relative to the working directory. `overrides` replaces values by path, as in
    `{"merge.priority": 0.7, "simulation.duration": "1 h"}`; None removes a key.

    Raises InputError with everything that is wrong.
    """
    if isinstance(source, Study):
        return _changed(source, overrides) if overrides else source
    if isinstance(source, Mapping):
        name = None
        root = Entry(source, "", Location("study"), Source(Problems(), Path(), Notation()))
    elif isinstance(source, str | os.PathLike):
        name, root = Path(source).stem, _read_file(Path(source))
    else:
        raise InputError(f"A study is a file's path or a mapping, not {type(source).__name__}.")
    if overrides:
        changed = apply_overrides(root.value, root.place, overrides, root.source.problems)
        root = replace(root, value=changed)
    return _validate(root, name)


def _changed(study: Study, overrides: Mapping[str, Any]) -> Study:
    """It keeps what `resolved` leaves out."""
    data = dict(study.resolved)
    if study.optimize and any(str(path).partition(".")[0] == "optimize" for path in overrides):
        data["optimize"] = study.optimize.value
    changed = load_study(data, overrides)
    optimize = changed.optimize if "optimize" in data else changed.optimize or study.optimize
    if optimize and study.optimize:  # its files are still relative to the study file
        optimize = replace(optimize, source=study.optimize.source)
    notes = tuple(dict.fromkeys(study.notes + changed.notes))
    return replace(changed, optimize=optimize, notes=notes)


def study_files(path: str | os.PathLike[str]) -> list[Path]:
    """The study file and the tables and profiles that it names, whether or not they are valid."""
    path = Path(path)
    try:
        data = _read_file(path).value
    except InputError:
        return [path]
    settings, names = [data.get("roads"), data.get("junctions")], []
    for depth in range(4):  # the deepest is junctions.NAME.split.INCOMING.ROAD
        settings = [inner for outer in settings for inner in _inside(outer)]
        names += [each.get("file") for each in settings if depth and isinstance(each, dict)]
    names += [axis.get("table") for axis in _inside(data.get("sweep")) if isinstance(axis, dict)]
    files = (locate(path.parent, n.strip()) for n in names if isinstance(n, str) and not is_null(n))
    return list(dict.fromkeys([path, *files]))


def _inside(section: Any) -> list[Any]:
    if isinstance(section, dict):
        return list(section.values())
    return section if isinstance(section, list) else []


def _read_file(path: Path) -> Entry:
    problems, place = Problems(), Location(str(path))
    data, notation = read_yaml(path, limits.STUDY_BYTES, problems)
    if not isinstance(data, dict):
        fault = "is not a study" if data else "is empty"
        raise InputError(
            f"{place}: {fault}. A study is a YAML file with `roads:` at its top level."
        )
    return Entry(data, "", place, Source(problems, path.parent, notation))


def _validate(root: Entry, name: str | None) -> Study:
    draft = read_draft(root)
    texts = {
        key: draft.sections[key].attempt(_as_name if key == "name" else as_text)
        for key in ("name", "description")
        if key in draft.sections
    }
    _refuse_swept_overrides(draft)
    refuse_if_never_valid(draft)
    record_times, cell_centres = check_size(draft)
    refuse_unbalanced_profiles(draft)
    if root.source.problems:
        raise root.source.problems.error()

    name, description = name or texts.get("name") or "study", texts.get("description") or ""
    axes = tuple(
        Axis(
            axis.name,
            axis.kind,
            axis.coordinates(),
            {path: values for path, values in draft.swept.items() if draft.swept_by[path] is axis},
        )
        for axis in draft.axes
    )
    coordinates = (each.values for axis in axes for each in axis.coordinates.values())
    for array in (*draft.swept.values(), *cell_centres.values(), *coordinates):
        array.setflags(write=False)
    return Study(
        name=name,
        description=description,
        roads=tuple(draft.network.roads),
        junctions=tuple(draft.network.junctions.values()),
        settings=draft.given.values,
        axes=axes,
        record_times=record_times,
        cell_centres=cell_centres,
        resolved=resolve(draft, name, description),
        detectors=(draft.detectors or default_detectors(draft.network)) if record_times else (),
        user_rules=draft.user_rules(),
        optimize=_optimize_section(draft),
        notes=tuple(root.source.problems.notes),
    )


def _optimize_section(draft: Draft) -> Entry | None:
    entry = draft.sections.get("optimize")
    if entry and "optimize" in getattr(draft.root.value, "templates", ()):
        is_search = isinstance(entry.value, Mapping) and {"minimize", "over"} & entry.value.keys()
        return entry if is_search else None  # else it only holds anchors
    return entry


def _as_name(value: Any) -> str:
    """Unlike other text it is kept to the letter, since it came from a file's name."""
    name = value if isinstance(value, str) else as_text(value)
    if "/" in name or "\0" in name:
        raise Mistake("the store is named after the study, so its name cannot hold a /.")
    return name


def _refuse_swept_overrides(draft: Draft) -> None:
    """An axis replaces a value in the file, but one given for this run must not go unused."""
    for path, axis in draft.swept_by.items():
        entry = draft.given.entries.get(path)
        if entry and entry.place == OVERRIDE:
            name = shown(axis.name)
            narrow = f"Narrow it with --set 'sweep.{name}.values=[...]', or drop"
            entry.complain(
                f"axis {name} sweeps this path. {narrow if axis.kind == 'values' else 'Drop'} it "
                f"with --set sweep.{name}=null."
            )
