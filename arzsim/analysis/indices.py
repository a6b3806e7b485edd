"""First-order Sobol indices from a space-filling sample as it is; Saltelli's would need its own.

A polynomial in the settings is fitted to the outcomes. Its terms are orthonormal, so the squares
of their coefficients are their parts of the variance. Terms in two settings take up most of what
would otherwise be noise in the indices. That needs the whole sample; if outcomes are missing, or
the settings are too many, one setting is fitted at a time.

Either way, noise adds a little to every index. In a random design that is known, and taken off.
Sobol' points have far less of it, so their indices stay as they are; the interval allows for it.
"""

from itertools import chain, combinations, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.analysis.results import TOLERANCE

Floats = NDArray[np.float64]

FEWEST_SAMPLES = 64
_DEGREES = range(6, 13)  # in one setting: as high as the sample allows
_SAMPLES_PER_TERM = 5
_MOST_TERMS = 300
_FOLDS = 20  # of the jackknife
_QUANTILE = 2.093  # 97.5 % of Student's t with 19 degrees of freedom


def first_order(values: Floats, design: Floats, even: bool) -> tuple[Floats, Floats, Floats]:
    """Each index and the ends of its 95 % interval. The samples are the last dimension of
    `values`, and the rows of `design`; `even` says that they are Sobol' points.
    """
    outcomes = values.reshape(-1, values.shape[-1])
    raw, noise, margin = found = np.full((3, len(outcomes), design.shape[1]), np.nan)
    known = np.isfinite(outcomes)
    spread = np.fmax.reduce(outcomes, axis=1) - np.fmin.reduce(outcomes, axis=1)
    varies = spread > TOLERANCE * np.fmax.reduce(abs(outcomes), axis=1)
    together = varies & known.all(axis=1) & (_terms(len(design)) >= _DEGREES[0] * design.shape[1])
    if together.any():
        found[:, together] = _fitted(outcomes[together].T, design)
    for line in np.flatnonzero(varies & ~together & (known.sum(axis=1) >= FEWEST_SAMPLES)):
        outcome, settings = outcomes[line, known[line], None], design[known[line]].T
        found[:, line] = np.hstack([_fitted(outcome, each[:, None])[:, 0] for each in settings])
    index = raw if even else raw - noise
    shape = (*values.shape[:-1], design.shape[1])
    low, high = raw - noise - margin, index + margin
    return index.reshape(shape), low.reshape(shape), high.reshape(shape)


def _terms(samples: int) -> int:
    return min(samples // _SAMPLES_PER_TERM, _MOST_TERMS)


def _fitted(outcomes: Floats, design: Floats) -> Floats:
    """Indices with their noise, that noise, and the margin; for each column of outcomes."""
    samples, settings = design.shape
    degree = int(np.clip(_terms(samples) // (2 * settings), _DEGREES[0], _DEGREES[-1]))
    basis = _basis(design, degree)
    outcomes = outcomes - outcomes.mean(axis=0)

    def by_setting(of_terms: Floats) -> Floats:
        return of_terms[1 : 1 + settings * degree].reshape(settings, degree, -1).sum(axis=1)

    def fit(gram: Floats, moments: Floats, squares: Floats, size: int) -> tuple[Floats, Floats]:
        """The indices, and the share of the variance that no term explains."""
        coefficients = np.linalg.solve(gram, moments)
        rest = np.maximum(squares - (coefficients * moments).sum(axis=0), 0) / (size - len(gram))
        errors = np.diag(np.linalg.inv(gram))[1:].sum() * rest
        variance = (coefficients[1:] ** 2).sum(axis=0) - errors + rest
        variance = np.maximum(variance, by_setting(coefficients**2).sum(axis=0))
        return by_setting(coefficients**2) / variance, rest / variance

    def sums(rows: slice | NDArray[np.intp]) -> tuple[Any, ...]:
        x, y = basis[rows], outcomes[rows]
        return x.T @ x, x.T @ y, (y**2).sum(axis=0), len(x)

    whole = sums(slice(None))
    raw, rest = fit(*whole)
    noise = by_setting(np.diag(np.linalg.inv(whole[0]))) * rest
    folds = np.array_split(np.random.default_rng(1).permutation(samples), _FOLDS)
    with np.errstate(invalid="ignore"):  # the rest of a nearly constant outcome may not vary
        others = [fit(*map(np.subtract, whole, sums(fold)))[0] for fold in folds]
    # Ranks place a sample only to within one of them.
    margin = _QUANTILE * np.sqrt((_FOLDS - 1) * np.var(others, axis=0)) + 1 / samples
    return np.stack([raw.T, noise.T, margin.T])


def _basis(design: Floats, degree: int) -> Floats:
    """Legendre polynomials as columns: 1, those of each setting, then pairs by rising degree."""
    samples, settings = design.shape
    ranks = design.argsort(axis=0).argsort(axis=0)
    single = np.polynomial.legendre.legvander((2 * ranks + 1) / samples - 1, degree)
    single *= np.sqrt(2 * np.arange(degree + 1) + 1)
    alone = (single[:, i, n] for i in range(settings) for n in range(1, degree + 1))
    pairs = (
        single[:, i, n] * single[:, j, total - n]
        for total in range(2, degree + 1)
        for i, j in combinations(range(settings), 2)
        for n in range(1, total)
    )
    return np.column_stack([np.ones(samples), *islice(chain(alone, pairs), _terms(samples))])
