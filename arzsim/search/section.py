"""What a workflow needs to know of a study file's `optimize` section, without validating it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from arzsim.errors import InputError
from arzsim.files.problems import Problems
from arzsim.files.text import locate
from arzsim.files.yaml_file import read_yaml
from arzsim.study import limits


def wanted(file: str | os.PathLike[str]) -> bool:
    """Whether a study file asks for a search, valid or not."""
    return not {"minimize", "over"}.isdisjoint(_section(Path(file)))


def observed_files(file: str | os.PathLike[str]) -> list[Path]:
    """The site that a study file is to be fitted to, if it names one."""
    name = _section(Path(file)).get("observed")
    return [locate(Path(file).parent, name.strip())] if isinstance(name, str) and name else []


def _section(file: Path) -> Mapping[str, Any]:
    try:
        data, _ = read_yaml(file, limits.STUDY_BYTES, Problems())
    except InputError:
        return {}
    section = data.get("optimize") if isinstance(data, Mapping) else None
    return section if isinstance(section, Mapping) else {}
