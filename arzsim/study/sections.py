"""A section of a study: its entries under known keys, and what an unknown key may have meant."""

import re
from collections.abc import Mapping

from arzsim.files.entry import Entry, is_null
from arzsim.files.problems import closest, suggestion
from arzsim.files.yaml_file import PlacedDict
from arzsim.study.keys import JUNCTION, LATER_SECTIONS, ROAD, SIMULATION, STUDY, TEMPLATE
from arzsim.study.kinds import Keys, Quantity

_HOMES = {
    "in a road": ROAD,
    "in a junction": JUNCTION,
    "under `simulation`": SIMULATION,
    "at the top": STUDY.keys() - {"name", "description"},
}
# What people call a key, where that is too far from its name for a spelling match.
_SYNONYMS = {
    "from": ("incoming", "start"),
    "to": ("outgoing", "stop"),
    "in": ("incoming",),
    "out": ("outgoing",),
    "end": ("stop",),
    "n": ("num",),
    "dx": ("cell_size",),
    "tau": ("relaxation",),
    "inflow": ("demand",),
    "jam_density": ("rho_max",),
    "rho": ("density",),
    "v_max": ("v_ref",),
    "path": ("set", "file"),
    "free_speed": ("v_ref",),
    "position": ("at",),
    "period": ("repeat",),
    "offset": ("shift",),
    "timezone": ("zone",),
}


def read_section(section: Entry, keys: Keys) -> dict[str, Entry]:
    """The entries under known keys. A required quantity may be missing: an axis can give it.

    A misspelt key is reported and then read as the one it resembles, so that one slip makes
    one complaint.
    """
    entries = section.children()
    templates = section.value.templates if isinstance(section.value, PlacedDict) else ()
    found = {name: entry for name, entry in entries.items() if name in keys}
    for name, entry in entries.items():
        if name in keys or (not section.key and re.match(TEMPLATE, name)):
            continue
        meant, fix = _meant(name, keys)
        if name in templates and (meant is None or meant in (*entries, *LATER_SECTIONS)):
            continue
        entry.complain(f"is not a known key. {fix}")
        if meant:
            found.setdefault(meant, entry)
    found = {name: entry for name, entry in found.items() if not is_null(entry.value)}
    if not section.is_blank() and not isinstance(section.value, Mapping):
        return found
    for name, key in keys.items():
        if key.required and name not in found and not isinstance(key, Quantity):
            section.complain_of_key(f"`{name}` is missing. Add it: {key.meaning}.")
    return found


def _meant(name: str, keys: Keys) -> tuple[str | None, str]:
    """The key that an unknown one stands for, and what to tell its author."""
    if re.search(r"[:=]", name):
        return None, "Write a key, a colon, a space and then the value."
    for section, table in _HOMES.items():
        if name in table:
            return None, f"It belongs {section}; check the indentation. {suggestion('', keys)}"
    meant = next((key for key in _SYNONYMS.get(name, ()) if key in keys), closest(name, keys))
    return meant, suggestion(meant or name, keys)
