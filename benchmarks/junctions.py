"""What a user's merge rule costs beside a built-in one, and a larger junction beside a merge."""

import inspect
import tempfile
from pathlib import Path

import numba
import numpy as np

from arzsim import load_study
from arzsim.model.merge import Merge
from arzsim.model.merges import PARETO, apply_rule, pareto
from arzsim.model.node import INCOMING, OUTGOING, node_fluxes, node_solver
from arzsim.model.node.records import law_of
from arzsim.model.road import UNHINDERED
from arzsim.rules.loading import load_rules
from arzsim.sweep.compute import compute_cases
from benchmarks import workloads
from benchmarks.measure import agree, cores, interleave, spread, table, timed
from benchmarks.workloads import axis, link, road

EXIT = (90.0, 100.0, 1.7)


def _load_copy_of_pareto():
    source = inspect.getsource(pareto).replace(
        "@jitable\ndef fluxes(", "from arzsim.rules import merge_rule\n@merge_rule\ndef my_pareto("
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "copy.py").write_text(source, encoding="utf-8")
        load_rules([Path(folder, "copy.py")])


def _computer(source):
    """A function that computes all cases, and their outflows."""
    study = load_study(source)
    positions = np.unravel_index(np.arange(study.size), study.shape)
    outflow = compute_cases(study, positions)["outflow"]
    return (lambda: timed(compute_cases, study, positions)[0]), outflow


def _with_rule(source, rule):
    merges = {name: each for name, each in source["junctions"].items() if len(each["incoming"]) > 1}
    changed = {name: {**each, "rule": rule} for name, each in merges.items()}
    return {**source, "junctions": {**source["junctions"], **changed}}


def _coarse(source):
    """Two cells to a road, so that the junction is much of the work."""
    return {**source, "simulation": {"duration": "10 h", "cell_size": "500 m"}}


def own_rule(size, repeats):
    _load_copy_of_pareto()
    studies = {
        "the paper's merge": workloads.merge_sweep(size / 4),
        "rush hour": workloads.rush_hour(size / 20),
        "rush hour, 2 cells to a road": _coarse(workloads.rush_hour(size * 2)),
    }
    rows = []
    for name, source in studies.items():
        (built_in, expected), (own, outflow) = (
            _computer(_with_rule(source, rule)) for rule in ("pareto", "my_pareto")
        )
        agree(name, outflow, expected, 1e-9)
        with cores(1):
            seconds = interleave({"built in": built_in, "own": own}, repeats)
        rows.append([name, spread(seconds["own"] / seconds["built in"])])
    table("A user's copy of `pareto`", ["study", "time over the built-in rule's"], rows)


def _saturated(incoming, size):
    """All demands together exceed the exit's capacity, and keep changing."""
    demand = {"times": ["0 h", "10 h"], "values": [4500 / incoming, 7000 / incoming]}
    roads = {f"in{i}": road(gamma=1.2, v_ref=100 - 5 * i, demand=demand) for i in range(incoming)}
    return _coarse(
        {
            "roads": {**roads, "exit": road(rho_max=90, gamma=1.7, density=10)},
            "junctions": {"merge": link(list(roads), ["exit"])},
            "sweep": {"width": axis("exit.rho_max", 80, 90, 1000 * size)},
        }
    )


@numba.njit
def _merges(demands, w, outgoing):
    total, out = 0.0, outgoing[0]
    for k in range(len(demands)):
        asked = demands[k, 0], demands[k, 1] + demands[k, 2]
        merge = Merge(asked[0], asked[1], w[k, 0], w[k, 1], law_of(out), out.speed, 0.5, 100.0)
        total += apply_rule(PARETO, merge)[0]
    return total


@numba.njit
def _nodes(solver, demands, w, incoming, outgoing, shares):
    for k in range(len(demands)):
        for i in range(3):
            incoming[i].demand, incoming[i].w, incoming[i].priority = demands[k, i], w[k, i], 1.0
        node_fluxes(solver, incoming, outgoing, shares)


def _junctions_alone(count):
    """Random problems whose demands exceed the supply."""
    random = np.random.default_rng(0)
    demands = 6000 * random.dirichlet([2, 2, 2], count)
    w = random.uniform(60, 110, (count, 3))
    records = np.zeros(3, INCOMING), np.array([(*EXIT, UNHINDERED, 0, 0)], OUTGOING), np.ones(3)
    solver = node_solver(several_exits=False)
    return {
        2: lambda: timed(_merges, demands, w, records[1])[0],
        3: lambda: timed(_nodes, solver, demands, w, *records)[0],
    }


def larger_junction(size, repeats):
    pairs = {
        "the junction alone": _junctions_alone(round(1e6 * size)),
        "a run with 2 cells to a road": {n: _computer(_saturated(n, size))[0] for n in (2, 3)},
    }
    rows = []
    for name, contenders in pairs.items():
        with cores(1):
            interleave(contenders, 1)  # compiles
            seconds = interleave(contenders, repeats)
        rows.append([name, spread(seconds[3] / seconds[2])])
    table("A saturated 3-to-1 junction", ["", "time over a 2-to-1 merge's"], rows)


def part(size, repeats):
    own_rule(size, repeats)
    larger_junction(size, repeats)
