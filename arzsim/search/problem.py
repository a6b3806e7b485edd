"""A study's `optimize` section, validated."""

import hashlib
import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.analysis.matching import Matching, case_starts
from arzsim.errors import InputError
from arzsim.files.entry import Entry, as_text
from arzsim.files.problems import Mistake, Problems, listed
from arzsim.files.text import locate
from arzsim.rules.ready import rule_digests
from arzsim.search.goal import UNITS, Goal, Verdicts, read_bounds
from arzsim.search.over import read_space
from arzsim.search.space import Floats, Space
from arzsim.sites.days import read_day
from arzsim.sites.reading import open_site
from arzsim.store.variables import Results
from arzsim.study import load_study
from arzsim.study.core import Study
from arzsim.study.kinds import Keys, Special, Text, Whole, Word
from arzsim.study.sections import read_section

Compute = Callable[[Study, Collection[str]], Results]  # these variables of all cases

_MINIMIZE = Word("thing to minimize", tuple(UNITS), required=True)
_COUNTS = {
    "budget": Whole("the most candidates to try", 1, 10**6, default=2000),
    "seed": Whole("seed of the search", 0, 2**53 - 1, default=0),
    "population": Whole("candidates in a generation", 8, 10**5, default=16),
}
_KEYS: Keys = {
    "minimize": _MINIMIZE,
    "observed": Text("a site from `arzsim observe`"),
    "over": Special("the free values, as in {ramp.metering: [300, 1800]}", required=True),
    "hold_out": Special("days that are not fitted"),
    "at_most": Special("bounds on results"),
    **_COUNTS,
}
_START = "simulation.start"


@dataclass(frozen=True, eq=False)
class Problem:
    study: Study  # as given
    file: Path  # where it was read
    space: Space
    goal: Goal
    held_out: NDArray[np.bool_]  # along the axis of days; empty if none is held out
    budget: int
    seed: int
    population: int
    template: Study  # of a generation: the cases that count, then an axis of candidates

    def generation(self, candidates: Floats) -> Study:
        return self.space.sweep(self.template, candidates)

    @property
    def typical(self) -> Study:
        """A study of a generation's size."""
        return self.generation(np.tile(self.space.start, (self.population, 1)))

    def judge(self, candidates: Floats, compute: Compute) -> Verdicts:
        study = self.generation(candidates)
        return self.goal.judge(study, compute(study, self.goal.variables), len(candidates))

    def study_of(self, candidate: Floats) -> Study:
        """The plain study, with all its days."""
        return replace(load_study(self.study, self.space.overrides(candidate)), optimize=None)

    def counted(self, study: Study) -> Study:
        """The cases of a study that a candidate's worth is the mean of."""
        return _on_days(study, ~self.held_out)

    def only_held_out(self, study: Study) -> Study:
        return _on_days(study, self.held_out)

    def identity(self) -> dict[str, str]:
        """A digest of each thing that must stay the same for a search to go on."""
        goal, matching = self.goal, self.goal.matching
        resolved = {**self.study.resolved, "name": "", "description": ""}
        starts = case_starts(self.counted(self.study)).ravel()
        parts: dict[str, Any] = {
            "the study": resolved,
            "a merge rule": rule_digests(self.study.user_rules),
            "minimize": goal.minimize,
            "observed": matching and [matching.detectors, matching.observed(starts).tolist()],
            "over": [[f.paths, f.low, f.high, f.unit.symbol, f.times] for f in self.space.free],
            "hold_out": self.held_out.tolist(),
            "at_most": goal.bounds,
            "seed": self.seed,
            "population": self.population,
        }
        return {
            name: hashlib.sha256(json.dumps(part).encode()).hexdigest()[:16]
            for name, part in parts.items()
        }


def read_problem(study: Study) -> Problem:
    """Raises InputError with everything that is wrong."""
    if study.optimize is None:
        raise InputError(
            f"{study.name} has no `optimize` section. Add one, such as\n"
            "  optimize: {minimize: time_spent, over: {ramp.metering: [300, 1800]}}"
        )
    problems = Problems()
    section = replace(study.optimize, source=replace(study.optimize.source, problems=problems))
    study = replace(study, optimize=None)
    fields = read_section(section, _KEYS)
    if set(np.atleast_1d(study.all_values()["simulation.method"])) != {"godunov"}:
        section.complain_of_key("needs time, and method riemann has none. Use method: godunov.")
        raise problems.error()
    minimize = fields["minimize"].attempt(_MINIMIZE.read) if "minimize" in fields else None
    counts: dict[str, Any] = {
        name: fields[name].attempt(key.read) if name in fields else key.default
        for name, key in _COUNTS.items()
    }
    space = read_space(fields["over"], study) if "over" in fields else None
    bounds = read_bounds(fields["at_most"], study) if "at_most" in fields else ()
    held_out = _held_out(fields["hold_out"], study) if "hold_out" in fields else np.zeros(0, bool)
    matching = _matching(section, fields, study) if minimize == "misfit" else None
    if problems or not minimize or not space:
        raise problems.error()
    template = _on_days(_template(fields["over"], study, space), ~held_out)
    goal = Goal(minimize, bounds, matching)
    return Problem(
        study, Path(section.place.file), space, goal, held_out, template=template, **counts
    )


def _matching(section: Entry, fields: Mapping[str, Entry], study: Study) -> Matching | None:
    def read(value: object) -> Matching:
        try:
            matching = Matching(study, open_site(locate(section.source.folder, as_text(value))))
            matching.require_data(case_starts(study).ravel(), everywhere=True)
        except InputError as error:
            raise Mistake(str(error)) from None
        return matching

    if "observed" not in fields:
        section.complain_of_key("`observed` is missing. Name the site that misfit compares with.")
        return None
    return fields["observed"].attempt(read)


def _held_out(entry: Entry, study: Study) -> NDArray[np.bool_]:
    axis = next((axis for axis in study.axes if _START in axis.settings), None)
    if axis is None:
        entry.complain(f"needs an axis that sets {_START}, with a value for each day.")
        return np.zeros(0, bool)
    days = np.array([word[:10] for word in axis.settings[_START]], "datetime64[D]")
    held_out = np.zeros(len(days), bool)
    is_empty = entry.is_list() and not len(entry.value)
    for item in [] if is_empty else entry.items():
        if (day := item.attempt(read_day)) is None:
            continue
        if day not in days:
            item.complain(f"is not a day of axis {axis.name}, which has {listed(map(str, days))}.")
        held_out |= days == day
    if held_out.all():
        entry.complain("leaves no day to fit. Take one out.")
    return held_out if held_out.any() else np.zeros(0, bool)


def _on_days(study: Study, chosen: NDArray[np.bool_]) -> Study:
    axes = list(study.axes)
    for number, axis in enumerate(axes):
        if chosen.size and _START in axis.settings:
            axes[number] = replace(
                axis,
                settings={path: values[chosen] for path, values in axis.settings.items()},
                coordinates={
                    name: replace(each, values=each.values[chosen])
                    for name, each in axis.coordinates.items()
                },
            )
    return replace(study, axes=tuple(axes))


def _template(over: Entry, study: Study, space: Space) -> Study:
    """The start and both bounds as a sweep, which shows whether the study can take them."""
    name = "candidate"
    while name in study.resolved["sweep"]:
        name += "_"
    plans = {
        path: each.setting(space.start[columns])
        for each, columns in space.columns()
        for path in each.paths
        if each.times
    }
    table = space.table(np.array([space.start, space.low, space.high]))
    changes = {"simulation.record.fields": False} if study.cell_centres else {}
    try:
        planned = load_study(study, plans | changes).resolved
        return load_study({**planned, "sweep": {**planned["sweep"], name: {"table": table}}})
    except InputError as error:
        reasons = str(error).replace(f"study: sweep.{name}.table.", "").replace("--set: ", "")
        over.complain_of_key(f"the study cannot take these values. {reasons}")
        raise over.source.problems.error() from None
