"""The values that a study gives, flat by path, before its axes and defaults are taken in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

from arzsim.files.entry import Entry, is_null
from arzsim.files.timeline import read_zone
from arzsim.study import keys
from arzsim.study.core import Setting
from arzsim.study.kinds import Keys, Quantity, Word
from arzsim.study.sections import read_section

# Each form of profile, and the keys that tell it.
_FORMS = (
    (keys.FILE_PROFILE, {"file", "column"}),
    (keys.INLINE_PROFILE, {"times", "values"}),
    (keys.CONSTANT_PROFILE, {"value"}),
    (keys.STORED_COLUMNS, {"columns"}),
)


@dataclass(frozen=True)
class GivenProfile:
    """Its points are read once the axes have told which columns and days are needed."""

    entry: Entry
    fields: dict[str, Entry]
    key: Quantity
    zone: ZoneInfo | None

    def is_one_value(self) -> bool:
        values = self.fields.get("values")
        return "value" in self.fields or bool(
            values and values.is_list() and len(values.value) == 1
        )


@dataclass
class Given:
    values: dict[str, Setting] = field(default_factory=dict)
    # Where each path is given, also if its value was refused or is a section such as `alinea`.
    entries: dict[str, Entry] = field(default_factory=dict)
    profiles: dict[str, GivenProfile] = field(default_factory=dict)
    record_fields: bool = False

    def take(self, path: str, entry: Entry, key: Quantity | Word) -> None:
        self.entries[path] = entry
        if isinstance(key, Quantity) and key.profile and isinstance(entry.value, Mapping):
            self._take_profile(path, entry, key)
            return
        how = [entry.source.notation] if isinstance(key, Quantity) else []
        value: Any = entry.attempt(key.read, *how)
        if value is not None:
            self.values[path] = value

    def take_all(self, owner: str, fields: Mapping[str, Entry], table: Keys) -> None:
        for name, entry in fields.items():
            if isinstance(key := table.get(name), Quantity | Word):
                self.take(f"{owner}.{name}", entry, key)

    def _take_profile(self, path: str, entry: Entry, key: Quantity) -> None:
        named = {name for name, value in entry.value.items() if not is_null(value)}
        forms = [form for form, signs in _FORMS if signs & named] or [keys.INLINE_PROFILE]
        fields = {}
        if len(forms) > 1:
            entry.complain(
                "a profile has `times` and `values`, or a `file`, or one `value`. Keep one of them."
            )
        else:
            fields = read_section(entry, forms[0])
        zone = fields["zone"].attempt(read_zone) if "zone" in fields else None
        self.profiles[path] = GivenProfile(entry, fields, key, zone)
        self.take_all(
            path, {n: e for n, e in fields.items() if n != "interpolate"}, keys.ANY_PROFILE
        )
        if "column" in fields:
            self.entries[f"{path}.column"] = fields["column"]
        if noise := fields.get("noise"):
            self.entries[f"{path}.noise"] = noise
            if isinstance(noise.value, Mapping):
                self.take_all(f"{path}.noise", read_section(noise, keys.NOISE), keys.NOISE)
            else:
                noise.complain("write {size: 10 %, every: 1 min, seed: 0}; only `size` is needed.")
                self.entries[f"{path}.noise.size"] = noise
