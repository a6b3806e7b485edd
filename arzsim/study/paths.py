"""What a path such as `ramp.demand.scale` refers to."""

from collections.abc import Iterable
from functools import cached_property

from arzsim.files.problems import Mistake, closest, folded, listed, shown, suggestion
from arzsim.study import keys
from arzsim.study.kinds import Keys, Quantity, Sweepable, Word
from arzsim.study.topology import Topology, is_diverge, is_merge


def _sweepable(table: Keys, prefix: str = "") -> dict[str, Sweepable]:
    return {prefix + name: key for name, key in table.items() if isinstance(key, Quantity | Word)}


ROAD_PATHS = {
    **_sweepable(keys.ROAD),
    **_sweepable(keys.ALINEA, "metering.alinea."),
    **{
        f"{name}.scale": keys.SCALE for name, key in keys.ROAD.items() if getattr(key, "profile", 0)
    },
}
SIMULATION_PATHS = {**_sweepable(keys.SIMULATION), **_sweepable(keys.RECORD, "record.")}


class Paths:
    """The paths that an axis can set in one network."""

    def __init__(self, network: Topology) -> None:
        self._network = network
        self.owners = [*network.roads, *network.junction_entries, "simulation"]

    def below(self, owner: str) -> dict[str, Sweepable]:
        if owner == "simulation":
            return SIMULATION_PATHS
        if owner in self._network.roads:
            return ROAD_PATHS
        if owner not in self._network.junction_entries:
            return {}
        junction = self._network.junctions.get(owner)
        if junction is None:  # it has been refused, so be lenient with what refers to it
            return {**_sweepable(keys.MERGE), "split": keys.SHARE}
        if is_merge(junction):
            return _sweepable(keys.MERGE)
        if not is_diverge(junction):
            return {}
        shares: dict[str, Sweepable] = {f"split.{road}": keys.SHARE for road in junction.outgoing}
        return {"split": keys.SHARE, **shares} if len(shares) == 2 else shares

    def find(self, text: str, any_case: bool = False) -> tuple[str, Sweepable] | None:
        """The path in its own spelling, and its key."""
        owner, _, rest = (part.strip() for part in text.partition("."))
        if any_case and not self.below(owner):
            owner = self._owners_by_folded.get(folded(owner), owner)
        below = self.below(owner)
        if any_case and rest not in below:
            rest = _by_folded(below).get(folded(rest), rest)
        return (f"{owner}.{rest}", below[rest]) if rest in below else None

    def resolve(self, text: str, any_case: bool = False) -> tuple[str, Sweepable]:
        if found := self.find(text, any_case):
            return found
        raise Mistake(f"is not a path that can be set. {self._fix(text)}")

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
        return f"{shown(meant)} has {listed(below, most=11)}."


def _by_folded(names: Iterable[str]) -> dict[str, str]:
    """Names by their folded form, without those that it would not tell apart."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(folded(name), []).append(name)
    return {key: group[0] for key, group in groups.items() if len(group) == 1}
