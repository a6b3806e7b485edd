"""The result of a search, and its summary."""

import json
import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from arzsim.search.checks import AS_SEARCHED, Checks, Pair
from arzsim.search.findings import Finding
from arzsim.search.history import History
from arzsim.search.problem import Problem
from arzsim.store.wording import counted

_WIDTH = 100


@dataclass(frozen=True, repr=False)
class Optimum:
    """What a search has found. Printed, it is the output of `arzsim optimize`."""

    value: float  # of what was minimized, as best.yaml gives it on the days that count
    before: float  # the same for the study as given
    values: dict[str, Any]  # by entry of `over`: a number, or a list for a plan
    feasible: bool  # whether `at_most` is kept
    candidates: int
    warnings: list[str]
    _text: str = field(compare=False)

    def __repr__(self) -> str:
        return self._text

    def as_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))


def change_text(pair: Pair) -> str:
    if not pair.before.worth > 0:
        return "–"
    return f"{-100 * pair.gain / pair.before.worth:+z.1f} %".replace("-", "−")


def optimum_of(problem: Problem, history: History, checks: Checks, found: list[Finding]) -> Optimum:
    goal, best, pair = problem.goal, history.values[history.best], checks.trials[AS_SEARCHED]
    mean = f", the mean of {pair.after.study.size:,} cases" if pair.after.study.size > 1 else ""
    lines = [
        f"Best {goal.minimize}: {goal.text(pair.after.worth)}{mean}, after "
        f"{counted(len(history), 'candidate')}. As given: {goal.text(pair.before.worth)} "
        f"({change_text(pair)})."
    ]
    values = {}
    for each, columns in problem.space.columns():
        *numbers, last = chosen = best[columns].tolist()
        values[each.name] = chosen if each.times else last
        steps = f", in steps of {each.steps[1]}" if numbers else ""
        texts = ", ".join([*(f"{number:.6g}" for number in numbers), each.text(last)])
        lines.append(f"  {each.name} = {texts}{steps}")
    lines += [("Warning: " if each.is_warning else "") + each.text for each in found]
    wrapped = [
        textwrap.fill(line, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
        for line in lines
    ]
    warnings = [each.text for each in found if each.is_warning]
    is_feasible = pair.after.excess == 0
    text = "\n".join(wrapped)
    return Optimum(
        pair.after.worth, pair.before.worth, values, is_feasible, len(history), warnings, text
    )
