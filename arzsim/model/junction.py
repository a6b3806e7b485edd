"""`solve_junction`: Riemann problems at one junction, for scalars or broadcast arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arzsim.errors import InputError
from arzsim.model import arguments, diagram
from arzsim.model.arguments import numbers
from arzsim.model.junction_kernel import BRANCH, solve_diverges, solve_nodes, solve_problems
from arzsim.model.merges import rule_number
from arzsim.model.names import GAMMA_RANGE, MAX_JUNCTION_ROADS, MERGE_RULES, USER_RULES, MergeCase
from arzsim.model.node import INCOMING, OUTGOING, node_solver
from arzsim.model.road import Law, equilibrium_speed

_CASE_NAMES = np.array([case.name for case in MergeCase], dtype=object)


@dataclass(frozen=True)
class Road:
    """A road and its uniform state, in veh/km, km/h and veh/h. Any field may be an array.

    `speed` defaults to V(density). The density may exceed `rho_max`, as junction states can.
    The other fields are those of a study file: `rho_max` and `capacity` are for one lane, and
    `density` is for all. `capacity` makes it a real road, whose `gamma` defaults to 1.
    """

    rho_max: ArrayLike
    v_ref: ArrayLike
    gamma: ArrayLike | None = None
    density: ArrayLike = 0.0
    speed: ArrayLike | None = None
    lanes: ArrayLike = 1
    capacity: ArrayLike | None = None
    critical_speed: ArrayLike | None = None
    discharge: ArrayLike | None = None

    def __post_init__(self) -> None:
        for name in ("rho_max", "v_ref", "lanes"):
            numbers(name, getattr(self, name), "above 0", lambda x: x > 0)
        if self.gamma is None:
            if self.capacity is None:
                raise InputError("A road needs gamma, unless it has a capacity")
            object.__setattr__(self, "gamma", 1.0)
        low, high = GAMMA_RANGE
        numbers(
            "gamma", self.gamma, f"from {low:g} to {high:g}", lambda x: (x >= low) & (x <= high)
        )
        numbers("density", self.density, "0 or more", lambda x: x >= 0)
        if self.speed is not None:
            numbers("speed", self.speed, "0 or more", lambda x: x >= 0)
        if self.capacity is None:
            given = {"critical_speed": self.critical_speed, "discharge": self.discharge}
            arguments.refuse("a road without a capacity", **given)
        else:
            _check_real_road(self)


def _check_real_road(road: Road) -> None:
    numbers("capacity", road.capacity, "above 0", lambda x: x > 0)
    if road.discharge is not None:
        numbers("discharge", road.discharge, "above 0, up to 1", lambda x: (x > 0) & (x <= 1))
    if road.critical_speed is not None:
        numbers("critical_speed", road.critical_speed, "above 0", lambda x: x > 0)
    arguments.common_shape(*vars(road).values())
    d = _diagram(road)
    right = "from half of v_ref to v_ref"
    numbers(
        "critical_speed", d.critical_speed, right, lambda x: (2 * x >= d.v_ref) & (x <= d.v_ref)
    )
    right = "below rho_max × critical_speed, for one lane"
    numbers("capacity", road.capacity, right, lambda _: d.critical_density < d.rho_max)


@dataclass(frozen=True)
class JunctionSolution:
    """Numbers for scalar input; otherwise arrays of the broadcast shape. Flows are in veh/h."""

    incoming_flux: tuple[Any, ...]  # one for each incoming road
    outgoing_flux: tuple[Any, ...]
    outflow: Any  # the total
    mixed_w: Any  # the mean of the traffic that leaves the junction; NaN where nothing flows
    case: Any  # the paper's name, such as "H1a"; "none" but for a 2-to-1 merge under "pareto"
    incoming: tuple[Road, ...]  # the junction states (ρ̂, v̂)
    outgoing: tuple[Road, ...]


def solve_junction(
    incoming: Road | Sequence[Road],
    outgoing: Road | Sequence[Road],
    *,
    priority: ArrayLike | Sequence[ArrayLike] | None = None,
    split: ArrayLike | Sequence[ArrayLike] | None = None,
    rule: str | None = None,
) -> JunctionSolution:
    """Solve the Riemann problem at a junction with any numbers of roads.

    A 2-to-1 merge takes `priority`, the share that the first road asks for (default 0.5), and
    `rule` (default "pareto"), which may name a rule of your own. A diverge needs `split`: a list or
    tuple with the share of each outgoing road or, for two roads, the first one's share as a number
    or NumPy array.

    At any other junction, `priority` lists a share for each incoming road (default equal). With
    several outgoing roads, `split` lists each incoming road's shares: [[0.8, 0.2], [0.1, 0.9]].
    """
    incoming, outgoing = _roads("incoming", incoming), _roads("outgoing", outgoing)
    n, m = len(incoming), len(outgoing)
    roads = [*incoming, *outgoing]
    cases = None
    if n == 1:
        arguments.refuse("a junction with one incoming road", priority=priority, rule=rule)
        problems = _problems(roads, [1.0, *arguments.shares("split", split, m)])
        solve_diverges(problems.reshape(-1, 1 + m), np.arange(1 + m))
    elif (n, m) == (2, 1):
        arguments.refuse("a merge", split=split)
        problems, cases = _solve_merges(roads, 0.5 if priority is None else priority, rule)
    else:
        _check_node(n, m, rule)
        problems = _solve_nodes(roads, arguments.priorities(priority, n), split)
    if not all(np.isfinite(problems[name]).all() for name in ("inflow", "density", "speed")):
        if rule in USER_RULES and np.isfinite(problems["offer"]).all():
            raise InputError(f"The merge rule {rule} gave an impossible flux or w for these roads")
        raise InputError("The pressure overflows: gamma or density/rho_max is too extreme")
    return _solution(roads, problems, n, cases)


def _check_node(n: int, m: int, rule: Any) -> None:
    if max(n, m) > MAX_JUNCTION_ROADS:
        raise InputError(
            f"A {n}-to-{m} junction is too large: one with several incoming roads may have"
            f" {MAX_JUNCTION_ROADS} roads on either side"
        )
    if rule not in (None, "pareto"):
        raise InputError(f"rule is {rule!r}, but rules are for 2-to-1 merges; leave it out")


def _solve_merges(roads: list[Road], priority: Any, rule: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    problems = _problems(roads, [arguments.share("priority", priority)])
    known = (*MERGE_RULES, *USER_RULES)
    if rule is not None and rule not in known:
        raise InputError(f"rule is {rule!r}; it must be one of the names {', '.join(known)}")
    cases = np.zeros(problems.shape[:-1], np.uint8)
    solve_problems(problems.reshape(-1, 3), 2, rule_number(rule or known[0]), cases.ravel())
    return problems, cases


def _solve_nodes(roads: list[Road], priorities: list[Any], split: Any) -> NDArray[Any]:
    n, m = len(priorities), len(roads) - len(priorities)
    shares = arguments.splits(split, n, m)
    problems = _problems(roads, priorities, *shares)
    table = np.stack([np.broadcast_to(each, problems.shape[:-1]) for each in shares], axis=-1)
    solve_nodes(
        problems.reshape(-1, len(roads)),
        np.array(table.reshape(-1, len(shares)), float, order="C"),
        node_solver(several_exits=m > 1),
        np.zeros(n, INCOMING),
        np.zeros(m, OUTGOING),
    )
    return problems


def _problems(roads: list[Road], shares: list[Any], *others: Any) -> NDArray[Any]:
    """The first roads get the `shares`. The `others` only take part in broadcasting."""
    fields = [value for road in roads for value in vars(road).values()]
    shape = arguments.common_shape(*fields, *shares, *others)
    problems = np.zeros((*shape, len(roads)), BRANCH)
    for i, share in enumerate(shares):
        problems["share"][..., i] = share
    for i, road in enumerate(roads):
        d = _diagram(road)
        column = {
            "head_rho_max": d.rho_max,
            "head_v_ref": d.v_p,
            "head_gamma": road.gamma,
            "w_max": diagram.largest_w(d, np.asarray(road.gamma)),
            "density": road.density,
            "speed": _equilibrium_speed(d, road.density) if road.speed is None else road.speed,
        }
        for name, value in column.items():
            problems[name][..., i] = value
    return problems


def _diagram(road: Road) -> diagram.Diagram:
    law = {key: value for key, value in _given(road).items() if key not in ("density", "speed")}
    return diagram.diagram(**law)


def _given(road: Road) -> dict[str, NDArray[np.float64]]:
    return {key: np.asarray(value, float) for key, value in vars(road).items() if value is not None}


def _equilibrium_speed(d: diagram.Diagram, rho: Any) -> Any:
    return diagram.speed(d, rho) if d.real else _straight_speeds(d.rho_max, d.v_ref, rho)


_straight_speeds = np.vectorize(
    lambda rho_max, v_ref, rho: equilibrium_speed(Law(rho_max, v_ref, 1.0), rho), otypes=[float]
)


def _solution(roads: list[Road], problems: NDArray[Any], n: int, cases: Any) -> JunctionSolution:
    def of_roads(name: str) -> list[Any]:
        return list(np.moveaxis(problems[name], -1, 0).copy())

    shape = problems.shape[:-1]
    incoming, outgoing, w = (
        of_roads("outflow")[:n],
        of_roads("inflow")[n:],
        of_roads("inflow_w")[n:],
    )
    states = []
    for road, density, speed in zip(roads, of_roads("density"), of_roads("speed"), strict=True):
        given = {key: np.full(shape, value)[()] for key, value in _given(road).items()}
        states.append(Road(**{**given, "density": density, "speed": speed}))
    outflow = sum(incoming)
    with np.errstate(invalid="ignore"):
        mean_w = sum(map(np.multiply, outgoing, w)) / outflow
    return JunctionSolution(
        incoming_flux=tuple(incoming),
        outgoing_flux=tuple(outgoing),
        outflow=outflow,
        mixed_w=np.where(outflow > 0, w[-1] if 1 in (n, len(w)) else mean_w, np.nan)[()],
        case=_CASE_NAMES[np.zeros(shape, int) if cases is None else cases],
        incoming=tuple(states[:n]),
        outgoing=tuple(states[n:]),
    )


def _roads(name: str, roads: Road | Sequence[Road]) -> list[Road]:
    listed = list(roads) if isinstance(roads, Sequence) else [roads]
    if not listed or not all(isinstance(road, Road) for road in listed):
        raise InputError(f"{name} must be an arzsim.Road or a list of them, not {roads!r}")
    return listed
