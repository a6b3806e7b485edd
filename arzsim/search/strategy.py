"""Which candidates to try next: the start, a scan of each plan as one level, then CMA-ES.

What is proposed depends only on the seed and on the history up to there. So a search resumes by
proposing everything again, and skipping what the history holds.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from arzsim.search.goal import Verdicts
from arzsim.search.history import History
from arzsim.search.space import Floats, Space

_ZOOMS = 4  # generations that close in on the best level
# Steps, as shares of the distance between the bounds.
_FROM_OWN_VALUE = 0.08
_FROM_MID_RANGE = 0.25
_AFTER_RESTARTS = (0.2, 0.02)
_SETTLED_STEP = 1e-4
_SETTLED_WORTH = 1e-5  # the relative spread within a generation


class Strategy:
    """Iterating gives generations without end. The history must hold each before the next."""

    def __init__(self, space: Space, population: int, seed: int, history: History) -> None:
        self._space, self._population, self._history = space, population, history
        self._random = np.random.default_rng(seed)
        self._proposed = 0

    def __iter__(self) -> Iterator[Floats]:
        for candidates in self._generations():
            self._proposed += len(candidates)
            yield candidates

    def _generations(self) -> Iterator[Floats]:
        space = self._space
        yield space.start[np.newaxis]
        steps = np.where(np.isnan(space.own), _FROM_MID_RANGE, _FROM_OWN_VALUE)
        for each, columns in space.columns():
            if each.times or len(steps) == 1:
                yield from self._scan(columns)
                steps[columns] = _FROM_OWN_VALUE
        yield from self._evolution(steps)
        for step in itertools.cycle(_AFTER_RESTARTS):
            yield from self._evolution(np.full_like(steps, step))

    def _scan(self, columns: slice) -> Iterator[Floats]:
        """One level for these values, sought over its whole range and then ever more closely.

        The best plan runs along the edge of breakdown, which is far easier to find in one value.
        """
        size = self._population
        middle, gap = 0.5, 1 / (size - 2)  # so that the outer two lie on the bounds
        for _ in range(_ZOOMS):
            levels = np.clip(
                middle + gap * (np.arange(size) + self._random.random() - size / 2), 0, 1
            )
            shares = np.tile(self._best(), (size, 1))
            shares[:, columns] = levels[:, np.newaxis]
            yield self._space.values_at(shares)
            middle, gap = levels[self._last()[1].ranked()[0]], 2 * gap / size

    def _evolution(self, steps: Floats) -> Iterator[Floats]:
        """One run of CMA-ES from the best so far, until it has settled."""
        import cma

        size = len(steps)
        padded = max(size, 2)  # cma needs two dimensions; one may be idle
        options = {
            "bounds": [0, 1],
            "popsize": self._population,
            "CMA_stds": np.resize(steps, padded),
            "randn": lambda *shape: self._random.standard_normal(shape),
            "seed": np.nan,  # leaves NumPy's global generator alone
            "verbose": -10,
        }
        evolution = cma.CMAEvolutionStrategy(np.resize(self._best(), padded), 1, options)
        while True:
            asked = np.array(evolution.ask())
            candidates = self._space.values_at(asked[:, :size])
            yield candidates
            tried, verdicts = self._last()
            if not np.array_equal(tried, candidates):  # proposed by another cma, or processor
                asked[:, :size] = self._space.shares_of(tried)
            evolution.tell(list(asked), np.argsort(verdicts.ranked()).tolist())
            if _is_flat(verdicts) or evolution.stds[:size].max() < _SETTLED_STEP:
                return
            if {"tolconditioncov", "tolfacupx", "noeffectcoord"} & evolution.stop().keys():
                return

    def _last(self) -> tuple[Floats, Verdicts]:
        rows = slice(self._proposed - self._population, self._proposed)
        return self._history.values[rows], self._history.verdicts.part(rows)

    def _best(self) -> Floats:
        best = self._history.verdicts.part(slice(self._proposed)).ranked()[0]
        return self._space.shares_of(self._history.values[best])


def _is_flat(verdicts: Verdicts) -> bool:
    """Whether nothing tells the candidates apart."""
    return all(
        np.allclose(values, values[0], rtol=_SETTLED_WORTH, atol=0, equal_nan=True)
        for values in (verdicts.worth, verdicts.excess)
    )
