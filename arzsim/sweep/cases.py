"""Computes many cases so that an error in one of them spares the others."""

import numpy as np
from numpy.typing import NDArray

from arzsim.errors import RunError
from arzsim.flags import Reason, Status
from arzsim.store.layout import Layout
from arzsim.store.variables import Results

_CASES_PER_CALL = 32_768  # fewer cost more in Python; more only take memory
_MOST_ERRORS = 100  # in one block; beyond that the fault is not with single cases


def compute(layout: Layout, positions: list[NDArray[np.intp]]) -> tuple[Results, list[str]]:
    """The results of the cases at these positions, and the errors that made some of them fail."""
    from arzsim.sweep.compute import compute_cases

    count = len(positions[0]) if positions else 1
    results = {each.path: np.empty((count, *each.shape), each.dtype) for each in layout.chunked}
    errors: list[str] = []
    spans = [
        (start, min(start + _CASES_PER_CALL, count)) for start in range(0, count, _CASES_PER_CALL)
    ]
    while spans:
        start, stop = spans.pop()
        try:
            part = compute_cases(layout.study, [each[start:stop] for each in positions])
            part = {each.path: part[each.key] for each in layout.chunked}
        except Exception as error:
            if stop - start > 1:
                middle = (start + stop) // 2
                spans += [(start, middle), (middle, stop)]
                continue
            errors.append(f"{type(error).__name__}: {error}")
            if len(errors) > _MOST_ERRORS:
                raise RunError(f"The solver fails on case after case, with {errors[-1]}") from error
            reason = Reason.OUT_OF_MEMORY if isinstance(error, MemoryError) else Reason.SOLVER_ERROR
            part = failed(layout, reason)
        for path, values in results.items():
            values[start:stop] = part[path]
    return results, errors


def failed(layout: Layout, reason: Reason) -> Results:
    """The results of one case that failed."""
    results = {each.path: each.blank((1,)) for each in layout.chunked}
    results["status"][:] = Status.FAILED
    results["reason"][:] = reason
    return results
