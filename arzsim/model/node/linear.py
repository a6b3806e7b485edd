"""Linear algebra on a few unknowns, in place. A call of LAPACK would cost more than the work."""

from typing import Any

from arzsim.compiler.jit import inlined, jitable
from arzsim.model.merge import SAME_W


@jitable
def least_squares(system: Any, unknowns: int, rows: int, solution: Any) -> None:
    """By modified Gram-Schmidt. `system[k]` is column k, and the right-hand side comes last."""
    for k in range(unknowns):
        length = _dot(system, k, k, rows)
        for later in range(k + 1, unknowns + 1):
            part = _dot(system, k, later, rows) / length
            for row in range(rows):
                system[later, row] -= part * system[k, row]
            solution[later - 1] = part
        for later in range(k + 1, unknowns + 1):
            system[k, later] = solution[later - 1]  # the column is done with, so it keeps these
    for k in range(unknowns - 1, -1, -1):
        solution[k] = system[k, unknowns]
        for later in range(k + 1, unknowns):
            solution[k] -= system[k, later] * solution[later]


@jitable
def restrict(basis: Any, rows: int, columns: int, normal: Any) -> int:
    """Make the first columns span those of their directions that are orthogonal to `normal`.

    Returns their new number.
    """
    pivot, largest = 0, 0.0
    for k in range(columns):
        product = _product(basis, rows, k, normal)
        if abs(product) > abs(largest):
            pivot, largest = k, product
    if largest == 0:
        return columns
    columns -= 1
    for i in range(rows):
        basis[i, pivot], basis[i, columns] = basis[i, columns], basis[i, pivot]
    for k in range(columns):
        factor = _product(basis, rows, k, normal) / largest
        for i in range(rows):
            basis[i, k] = _unless_cancelled(basis[i, k] - factor * basis[i, columns], basis[i, k])
    return columns


@inlined
def _dot(system: Any, first: int, second: int, rows: int) -> float:
    total = 0.0
    for row in range(rows):
        total += system[first, row] * system[second, row]
    return total


@jitable
def _product(basis: Any, rows: int, column: int, normal: Any) -> float:
    total, size = 0.0, 0.0
    for i in range(rows):
        total += normal[i] * basis[i, column]
        size += abs(normal[i] * basis[i, column])
    return _unless_cancelled(total, size)


@inlined
def _unless_cancelled(total: float, size: float) -> float:
    return total if abs(total) > (1 - SAME_W) * abs(size) else 0.0
