"""The users' rules that a run needs. Loads no Numba where it needs none."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from arzsim.errors import InputError
from arzsim.files.problems import listed
from arzsim.model.names import USER_RULES

if TYPE_CHECKING:
    from arzsim.rules.frozen import FrozenRule


@dataclass(frozen=True)
class RuleSet:
    """Rules by name. They are pickled with their code, so a worker needs no file."""

    rules: Mapping[str, "FrozenRule"]

    @property
    def digests(self) -> dict[str, str]:
        return {name: rule.digest for name, rule in self.rules.items()}

    def require_same(self, stored: Mapping[str, str]) -> None:
        """Refuse to mix the results of two versions of a rule."""
        for name, digest in self.digests.items():
            if stored.get(name, digest) != digest:
                raise InputError(
                    f"The merge rule {name} has been edited: the store was computed with the"
                    f" digest {stored[name]}, and this one has {digest}. Give the rule as it was,"
                    " or run the study again."
                )

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Make this thread's cases use these rules, whatever others have the same names."""
        if not self.rules:
            yield
            return
        from arzsim.model.merges import RULES_OF_RUN

        token = RULES_OF_RUN.set(self.rules)
        try:
            yield
        finally:
            RULES_OF_RUN.reset(token)


def ready_rules(names: Iterable[str]) -> RuleSet:
    """The rules of these names, compiled and tried."""
    rules = _frozen(names)
    for rule in rules.rules.values():
        rule.tried(lambda: None)
    return rules


def rule_digests(names: Iterable[str]) -> dict[str, str]:
    """Compiles nothing."""
    return _frozen(names).digests


def _frozen(names: Iterable[str]) -> RuleSet:
    rules = {}
    for name in names:
        if name not in USER_RULES:
            loaded = f" Loaded are only {listed(USER_RULES)}." if USER_RULES else ""
            raise InputError(
                f"The study uses the merge rule {name}, which is not built in. Give its file with"
                f" --rules, or in Python define or import it first.{loaded}"
            )
        rules[name] = USER_RULES[name].frozen()
    return RuleSet(rules)
