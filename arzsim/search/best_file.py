"""A study as a file that stands on its own."""

import sys
from collections.abc import Mapping
from typing import Any

import pandas as pd
import yaml

from arzsim.search.history import BEST
from arzsim.study import keys
from arzsim.study.core import Profile, Study
from arzsim.study.kinds import Quantity

_MOST_POINTS = 150_000  # of all profiles; more could pass the limits of a study file
_SHORT = 500


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def best_files(study: Study, remark: str) -> dict[str, str]:
    """Texts by file name. The study holds its profiles, unless they are too long for that."""
    data = {key: value for key, value in study.resolved.items() if value and key != "name"}
    files: dict[str, str] = {}
    profiles = [each for each in study.settings.values() if isinstance(each, Profile)]
    parts = [part for each in profiles for part in dict(each.columns).values() or [each]]
    if sum(len(part.times) for part in parts) > _MOST_POINTS:
        data = _with_tables("", data, files)
    options = {"default_flow_style": None, "sort_keys": False, "allow_unicode": True}
    body = yaml.dump(data, Dumper=_Dumper, width=sys.maxsize, **options)
    return {**files, BEST: f"# {remark}\n{body}"}


def _with_tables(key: str, section: Any, files: dict[str, str]) -> Any:
    """A copy in which each long profile names a file, which is added to `files`."""
    if not isinstance(section, Mapping):
        return section
    if not isinstance(section.get("interpolate"), str):
        return {name: _with_tables(name, inner, files) for name, inner in section.items()}
    columns = section.get("columns", {"value": section})
    table = pd.DataFrame(
        {name: pd.Series(each["values"], each["times"], object) for name, each in columns.items()}
    )
    if len(table) <= _SHORT:
        return section
    name = f"best_profile_{len(files) + 1}.csv"
    files[name] = table.to_csv(index_label="time", lineterminator="\n")
    quantity = keys.ROAD.get(key)
    unit = {"unit": quantity.dimension.usual[0]} if isinstance(quantity, Quantity) else {}
    rest = {k: v for k, v in section.items() if k not in ("times", "values", "columns")}
    return {"file": name, **unit, "missing": "skip", **rest}
