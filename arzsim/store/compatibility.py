"""Whether the results in a store are those that this version of the numerics is meant to give."""

import json
from collections.abc import Mapping
from typing import Any

from arzsim.store import corrections
from arzsim.study.core import Study


def numerics_version() -> int:
    declared = (each.version for each in corrections.CORRECTIONS)
    return max(declared, default=corrections.FIRST_VERSION)


def stored_version(attributes: Mapping[str, Any]) -> int:
    return int(attributes.get("numerics_version", corrections.FIRST_VERSION))


def stored_rules(attributes: Mapping[str, Any]) -> dict[str, str]:
    """The digest of each user's merge rule that the results were computed with."""
    return json.loads(attributes.get("rules", "{}"))


def edited_rules(attributes: Mapping[str, Any], digests: Mapping[str, str]) -> list[str]:
    return [
        f"the merge rule {name} has been edited: its digest was {stored} and is now {digests[name]}"
        for name, stored in stored_rules(attributes).items()
        if digests.get(name, stored) != stored
    ]


def outdated(attributes: Mapping[str, Any], study: Study) -> list[str]:
    """Why a store's results must not be mixed with new ones, given the study that it holds."""
    stored = stored_version(attributes)
    if stored > numerics_version():
        return [
            f"it has version {stored} of the numerics, while this arzsim has version "
            f"{numerics_version()}; upgrade arzsim"
        ]
    return [
        f'it was computed before the correction "{each.name}" (version {each.version} of the '
        f"numerics), which touches its study: {each.change.removesuffix('.')}"
        for each in corrections.CORRECTIONS
        if each.version > stored and each.touches(study)
    ]
