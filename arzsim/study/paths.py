"""What a path such as `ramp.demand.scale` refers to."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise

from arzsim.files.problems import Mistake, closest, folded, listed, shown, suggestion
from arzsim.study import keys
from arzsim.study.kinds import Keys, Quantity, Sweepable, Word
from arzsim.study.topology import Topology, is_merge, shares_of


def _sweepable(table: Keys, prefix: str = "") -> dict[str, Sweepable]:
    return {prefix + name: key for name, key in table.items() if isinstance(key, Quantity | Word)}


@cache
def _of_profile(key: Quantity) -> dict[str, Sweepable]:
    """What can be set below a profile, apart from its points."""
    below = {**_sweepable(keys.ANY_PROFILE), **_sweepable(keys.NOISE, "noise.")}
    del below["interpolate"]
    below["column"] = keys.COLUMN
    named = {
        name: replace(k, meaning=f"{k.meaning} of the {key.meaning}") for name, k in below.items()
    }
    return {**named, "value": replace(key, profile=False)}


def _with_profiles(own: Mapping[str, Sweepable]) -> dict[str, Sweepable]:
    """A road may be named like a key of a profile, and then the road is meant."""
    below = dict(own)
    for path, key in own.items():
        if isinstance(key, Quantity) and key.profile:
            for name, inner in _of_profile(key).items():
                below.setdefault(f"{path}.{name}", inner)
    return below


def _point(key: Quantity, kind: str, number: str) -> Quantity:
    if kind == "times":
        return replace(keys.PROFILE_TIME, meaning=f"time {number} of the {key.meaning}")
    return replace(key, meaning=f"value {number} of the {key.meaning}", profile=False)


POINT = re.compile(r"(.+)\.(times|values)\.(0|[1-9][0-9]{0,8})")
_ROAD_KEYS = {**_sweepable(keys.ROAD), **_sweepable(keys.ALINEA, "metering.alinea.")}
ROAD_PATHS = _with_profiles(_ROAD_KEYS)
SIMULATION_PATHS = {**_sweepable(keys.SIMULATION), **_sweepable(keys.RECORD, "record.")}


class Paths:
    """The paths that an axis can set in one network."""

    def __init__(self, network: Topology) -> None:
        self._network = network
        self.owners = [*network.roads, *network.junction_entries, "simulation"]
        self._below: dict[str, dict[str, Sweepable]] = {}

    def below(self, owner: str) -> dict[str, Sweepable]:
        """All but the points of profiles."""
        if owner in self._network.roads:
            return ROAD_PATHS
        if owner not in self._below:
            self._below[owner] = _with_profiles(self._own(owner))
        return self._below[owner]

    def _own(self, owner: str) -> dict[str, Sweepable]:
        """Without what lies below a profile."""
        if owner == "simulation":
            return SIMULATION_PATHS
        if owner in self._network.roads:
            return _ROAD_KEYS
        if owner not in self._network.junction_entries:
            return {}
        merge: dict[str, Sweepable] = {"priority": keys.PRIORITY, "rule": self._network.rule}
        junction = self._network.junctions.get(owner)
        if junction is None:  # it has been refused, so be lenient with what refers to it
            return {**merge, "split": keys.SHARE}
        own = merge if is_merge(junction) else {}
        for shares in shares_of(junction):
            paths = [shares.path, *shares.paths] if len(shares.roads) == 2 else shares.paths
            own |= {path.partition(".")[2]: shares.key for path in paths}
        return own

    def target(self, path: str) -> str:
        """The setting that a path stands for: of two shares, the first if it names neither."""
        owner, _, rest = path.partition(".")
        own = self._own(owner)
        if rest not in own and rest.endswith(".value"):
            path = f"{path}s.0"
        junction = self._network.junctions.get(owner)
        for shares in shares_of(junction) if junction else []:
            if f"{path}.".startswith(f"{shares.path}."):
                inner = path.removeprefix(shares.path)
                if inner[1:].partition(".")[0] not in shares.roads:
                    return shares.paths[0] + inner
        return path

    def profile_above(self, path: str) -> str | None:
        """The setting whose profile a path changes, if it does."""
        owner, _, rest = path.partition(".")
        own = self._own(owner)
        while rest and rest not in own:
            rest = rest.rpartition(".")[0]
        return f"{owner}.{rest}" if rest and f"{owner}.{rest}" != path else None

    def find(self, text: str, any_case: bool = False) -> tuple[str, Sweepable] | None:
        """The path in its own spelling, and its key."""
        owner, _, rest = (part.strip() for part in text.partition("."))
        if any_case and not self.below(owner):
            owner = self._owners_by_folded.get(folded(owner), owner)
        below = self.below(owner)
        point = None if rest in below else POINT.fullmatch(rest)
        rest = point[1] if point else rest
        if any_case and rest not in below:
            rest = _by_folded(below).get(folded(rest), rest)
        key = below.get(rest)
        if point and isinstance(key, Quantity) and key.profile:
            return f"{owner}.{rest}.{point[2]}.{point[3]}", _point(key, point[2], point[3])
        return (f"{owner}.{rest}", key) if key and not point else None

    def resolve(self, text: str, any_case: bool = False) -> tuple[str, Sweepable]:
        if found := self.find(text, any_case):
            return found
        raise Mistake(f"is not a path that can be set. {self._fix(text)}")

    def resembles(self, text: str) -> bool:
        """Whether text is a path, or may be meant as one: it names an owner or a key, or nearly."""
        if re.search(r"\w\.[^\W\d]", text) or self.find(text, any_case=True):
            return True
        words = [text, *re.findall(r"[^\s_.:/-]+", text), *re.findall(r"[^\W\d_]+", text)]
        joined = (f"{one}_{other}" for one, other in pairwise(re.findall(r"[^\W_]+", text)))
        names = [*self.owners, *keys.ROAD, *keys.JUNCTION, *keys.SIMULATION, *keys.ALINEA]
        names = [name for name in names if name not in ("at", "road", "record")]
        return any(closest(word, names, likeness=0.8) for word in (*words, *joined))

    @cached_property
    def _owners_by_folded(self) -> dict[str, str]:
        return _by_folded(self.owners)

    def _fix(self, text: str) -> str:
        owner, _, rest = text.partition(".")
        if owner in ("roads", "junctions") and self.find(rest):
            return f"Did you mean {shown(rest)}?"
        if not rest:
            paths = (f"{each}.{key}" for each in self.owners[:50] for key in self.below(each))
            alike = [
                path
                for path in paths
                if folded(text) in (folded(path.replace(".", "_")), path.rpartition(".")[2])
            ]
            if alike:
                return f"Did you mean {' or '.join(map(shown, alike[:4]))}?"
            return "Write a road, a junction or `simulation`, a dot and a key; or remove it."
        meant = owner if owner in self.owners else closest(owner, self.owners)
        if meant is None:
            return f"There is no road or junction {shown(owner)}. {suggestion(owner, self.owners)}"
        below = self.below(meant)
        if not below:
            return f"{shown(meant)} joins one road to one, and has nothing to set."
        inner = [f"{meant}.{key}" for key in below if key.startswith(f"{rest}.")]
        if inner and rest not in below:
            return f"Choose from {listed(inner)}."
        key = next((key for key in below if key.endswith(f".{rest}")), None)
        if key := (rest if rest in below else key or closest(rest, below)):
            return f"Did you mean {shown(f'{meant}.{key}')}?"
        return f"{shown(meant)} has {listed(self._own(meant), most=15)}."


def _by_folded(names: Iterable[str]) -> dict[str, str]:
    """Names by their folded form, without those that it would not tell apart."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(folded(name), []).append(name)
    return {key: group[0] for key, group in groups.items() if len(group) == 1}
