"""`solve_junction`: Riemann problems at one junction, for scalars or broadcast arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arzsim.errors import InputError
from arzsim.model.junction_kernel import BRANCH, solve_problems
from arzsim.model.names import GAMMA_RANGE, MERGE_RULES, MergeCase
from arzsim.model.road import Law, equilibrium_speed

_CASE_NAMES = np.array([case.name for case in MergeCase], dtype=object)


@dataclass(frozen=True)
class Road:
    """A road and its uniform state, in veh/km and km/h. Any field may be an array.

    `speed` defaults to V(density). The density may exceed `rho_max`, as junction states can.
    """

    rho_max: ArrayLike
    v_ref: ArrayLike
    gamma: ArrayLike
    density: ArrayLike = 0.0
    speed: ArrayLike | None = None

    def __post_init__(self) -> None:
        for name in ("rho_max", "v_ref"):
            _numbers(name, getattr(self, name), "above 0", lambda x: x > 0)
        low, high = GAMMA_RANGE
        _numbers(
            "gamma", self.gamma, f"from {low:g} to {high:g}", lambda x: (x >= low) & (x <= high)
        )
        _numbers("density", self.density, "0 or more", lambda x: x >= 0)
        if self.speed is not None:
            _numbers("speed", self.speed, "0 or more", lambda x: x >= 0)


@dataclass(frozen=True)
class JunctionSolution:
    """Numbers for scalar input; otherwise arrays of the broadcast shape. Flows are in veh/h."""

    incoming_flux: tuple[Any, ...]  # one for each incoming road
    outgoing_flux: tuple[Any, ...]
    outflow: Any  # the total
    mixed_w: Any  # of the traffic that leaves the junction; NaN where nothing flows
    case: Any  # the paper's name, such as "H1a"; "none" but for a merge under "pareto"
    incoming: tuple[Road, ...]  # the junction states (ρ̂, v̂)
    outgoing: tuple[Road, ...]


def solve_junction(
    incoming: Road | Sequence[Road],
    outgoing: Road | Sequence[Road],
    *,
    priority: ArrayLike | None = None,
    split: ArrayLike | Sequence[ArrayLike] | None = None,
    rule: str | None = None,
) -> JunctionSolution:
    """Solve the Riemann problem at a 1-to-1 junction, a 1-to-m diverge or a 2-to-1 merge.

    A merge takes `priority`, the share that the first road asks for (default 0.5), and `rule`
    (default "pareto"). A diverge needs `split`: a list or tuple with the share of each outgoing
    road or, for two roads, the first one's share as a number or NumPy array.
    """
    incoming, outgoing = _roads("incoming", incoming), _roads("outgoing", outgoing)
    if (len(incoming), len(outgoing)) == (2, 1):
        _refuse("a merge", split=split)
        shares = [_share("priority", 0.5 if priority is None else priority), 0.0, 1.0]
    elif len(incoming) == 1 and outgoing:
        _refuse("a junction with one incoming road", priority=priority, rule=rule)
        shares = [1.0, *_split(split, len(outgoing))]
    else:
        raise InputError(
            f"The model has no {len(incoming)}-to-{len(outgoing)} junction, only 1-to-1, 1-to-m"
            " and 2-to-1. In a study, join the incoming roads two at a time with merges and short"
            " roads, then divide the last of these with a diverge."
        )
    if rule is not None and rule not in MERGE_RULES:
        raise InputError(f"rule is {rule!r}; it must be one of {', '.join(MERGE_RULES)}")

    problems = _problems([*incoming, *outgoing], shares)
    cases = np.zeros(problems.shape[:-1], np.uint8)
    rows = problems.reshape(-1, problems.shape[-1])
    solve_problems(rows, len(incoming), MERGE_RULES.index(rule or MERGE_RULES[0]), cases.ravel())
    if not all(np.isfinite(rows[name]).all() for name in ("flux", "density", "speed")):
        raise InputError("The pressure overflows: gamma or density/rho_max is too extreme")
    return _solution(problems, len(incoming), cases)


def _problems(roads: list[Road], shares: list[Any]) -> NDArray[Any]:
    columns = [{**vars(road), "share": share} for road, share in zip(roads, shares, strict=True)]
    shapes = [np.shape(value) for column in columns for value in column.values()]
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"Arrays of shapes {sorted(set(shapes))} do not broadcast") from None
    problems = np.zeros((*shape, len(roads)), BRANCH)
    for i, column in enumerate(columns):
        if column["speed"] is None:
            column["speed"] = _equilibrium_speeds(
                column["rho_max"], column["v_ref"], column["density"]
            )
        for name, value in column.items():
            problems[name][..., i] = value
    return problems


_equilibrium_speeds = np.vectorize(
    lambda rho_max, v_ref, rho: equilibrium_speed(Law(rho_max, v_ref, 1.0), rho), otypes=[float]
)


def _solution(problems: NDArray[Any], incoming: int, cases: NDArray[np.uint8]) -> JunctionSolution:
    def of_roads(name: str) -> list[Any]:
        return list(np.moveaxis(problems[name], -1, 0).copy())

    flux = of_roads("flux")
    fields = map(of_roads, ("rho_max", "v_ref", "gamma", "density", "speed"))
    states = [Road(*values) for values in zip(*fields, strict=True)]
    return JunctionSolution(
        incoming_flux=tuple(flux[:incoming]),
        outgoing_flux=tuple(flux[incoming:]),
        outflow=sum(flux[:incoming]),
        mixed_w=of_roads("w")[-1],
        case=_CASE_NAMES[cases],
        incoming=tuple(states[:incoming]),
        outgoing=tuple(states[incoming:]),
    )


def _roads(name: str, roads: Road | Sequence[Road]) -> list[Road]:
    listed = list(roads) if isinstance(roads, Sequence) else [roads]
    if not all(isinstance(road, Road) for road in listed):
        raise InputError(f"{name} must be an arzsim.Road or a list of them, not {roads!r}")
    return listed


def _refuse(junction: str, **given: Any) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(f"{name} has no meaning at {junction}; leave it out")


def _split(split: Any, roads: int) -> list[Any]:
    if split is None and roads == 1:
        return [1.0]
    if split is not None and roads == 2 and not isinstance(split, list | tuple):
        first = _share("split", split)
        return [first, 1 - first]
    if not isinstance(split, list | tuple) or len(split) != roads:
        raise InputError(f"split is {split!r}; it must list one share for each of {roads} roads")
    shares = [_share("split", share) for share in split]
    total = _numbers("the sum of split", sum(shares), "1", lambda x: abs(x - 1) <= 1e-9)
    return [share / total for share in shares]


def _share(name: str, value: Any) -> NDArray[np.float64]:
    return _numbers(name, value, "from 0 to 1", lambda x: (x >= 0) & (x <= 1))


def _numbers(name: str, value: Any, right: str, valid: Callable[[Any], Any]) -> NDArray[np.float64]:
    numbers = np.asarray(value)
    if numbers.dtype.kind not in "iuf":
        raise InputError(f"{name} is {value!r}; it must be a number or an array of numbers")
    wrong = numbers[~(np.isfinite(numbers) & valid(numbers))]
    if wrong.size:
        raise InputError(f"{name} is {wrong[0]}; it must be {right}")
    return numbers.astype(float)
