"""Checks of the numbers and shares that `solve_junction` and `Road` are given."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.errors import InputError


def numbers(name: str, value: Any, right: str, valid: Callable[[Any], Any]) -> NDArray[np.float64]:
    try:
        given = np.asarray(value)
    except ValueError:  # ragged
        given = np.asarray(None)
    if given.dtype.kind not in "iuf":
        raise InputError(f"{name} is {value!r}; it must be a number or an array of numbers")
    accepted = np.isfinite(given) & valid(given)
    wrong = np.broadcast_to(given, accepted.shape)[~accepted]
    if wrong.size:
        raise InputError(f"{name} is {wrong[0]}; it must be {right}")
    return given.astype(float)


def common_shape(*values: Any) -> tuple[int, ...]:
    shapes = [np.shape(value) for value in values]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"Arrays of shapes {sorted(set(shapes))} do not broadcast") from None


def share(name: str, value: Any) -> NDArray[np.float64]:
    return numbers(name, value, "from 0 to 1", lambda x: (x >= 0) & (x <= 1))


def shares(name: str, given: Any, roads: int) -> list[Any]:
    """From a list with one for each road or, for two roads, from the first one's share."""
    listed = isinstance(given, list | tuple)
    if given is None and roads == 1:
        return [1.0]
    if given is not None and roads == 2 and not listed:
        first = share(name, given)
        return [first, 1 - first]
    if not listed or len(given) != roads:
        raise InputError(f"{name} is {given!r}; it must list one share for each of {roads} roads")
    parts = [share(name, part) for part in given]
    common_shape(*parts)
    total = numbers(f"the sum of {name}", sum(parts), "1", lambda x: abs(x - 1) <= 1e-9)
    return [part / total for part in parts]


def priorities(given: Any, incoming: int) -> list[Any]:
    """For a junction with several incoming roads, other than a 2-to-1 merge."""
    if given is None:
        return [1 / incoming] * incoming
    return shares("priority", _by_road(given), incoming)


def splits(given: Any, incoming: int, outgoing: int) -> list[Any]:
    """The shares of the first of several incoming roads, then those of the second, and so on."""
    if outgoing == 1:
        refuse("a merge", split=given)
        return [1.0] * incoming
    rows = _by_road(given)
    if not isinstance(rows, list | tuple) or len(rows) != incoming:
        raise InputError(
            f"split is {given!r}; it must list, for each of {incoming} incoming roads, its shares"
            f" for the {outgoing} outgoing ones"
        )
    return [
        part
        for i, row in enumerate(rows)
        for part in shares(f"split[{i}]", _by_road(row), outgoing)
    ]


def _by_road(given: Any) -> Any:
    """The first axis of an array counts the roads."""
    return list(given) if isinstance(given, np.ndarray) and given.ndim else given


def refuse(junction: str, **given: Any) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(f"{name} has no meaning at {junction}; leave it out")
