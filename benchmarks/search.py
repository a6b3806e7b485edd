"""How fast a search computes cases, against a sweep of the very same cases."""

import tempfile
from pathlib import Path

from arzsim import load_study, open_results
from arzsim.search.driver import load_libraries, search
from arzsim.search.history import History
from arzsim.search.problem import read_problem
from arzsim.sweep.clusters import Place
from arzsim.sweep.driver import fill_store
from arzsim.sweep.progress import Reporter
from arzsim.sweep.session import session
from benchmarks import workloads
from benchmarks.measure import agree, interleave, spread, table

WORKERS = 2


def metering_plan(cell_size, levels):
    """Twelve metering rates for the on-ramp of a three-lane motorway, over three hours."""
    lane = {"rho_max": 130, "v_ref": 110, "capacity": 2100, "critical_speed": 90}
    rush = {"times": ["0 min", "36 min", "60 min", "78 min"], "values": [300, 1600, 1600, 200]}
    return {
        "roads": {
            "main": {**lane, "length": "5 km", "lanes": 3, "demand": 5000},
            "ramp": {**lane, "length": "400 m", "demand": rush},
            "exit": {**lane, "length": "2 km", "lanes": 3},
        },
        "junctions": {"merge": {"incoming": ["main", "ramp"], "outgoing": ["exit"]}},
        "simulation": {"duration": "3 h", "cell_size": cell_size, "record": {"every": "1 min"}},
        "sweep": {"level": {"set": "main.demand", "values": [5000, 4900, 5100, 5200][:levels]}},
        "optimize": {
            "minimize": "time_spent",
            "over": {"ramp.metering": {"between": [300, 1800], "every": "15 min"}},
        },
    }


def corridor_fit():
    """Eleven capacities of workload F at γ = 2, at four levels of demand."""
    levels = {"set": "main0.demand.scale", "values": [1, 0.97, 1.03, 1.06]}
    over = {f"main{i}.capacity": [1700, 2300] for i in range(11)}
    return {
        **workloads.real_corridor(0, gamma=2),
        "sweep": {"level": levels},
        "optimize": {"minimize": "time_spent", "over": over},
    }


# With the budget of each.
SEARCHES = {
    "11 capacities of F, 4 cases a candidate": (corridor_fit(), 320),
    "a metering plan, 25 m cells, 4 cases a candidate": (metering_plan("25 m", 4), 400),
    "the same with 1 case": (metering_plan("25 m", 1), 800),
    "and 100 m cells": (metering_plan("100 m", 1), 1600),
}


def compare(problem, repeats):
    """Cases a second of the search and of the sweep, start-up aside."""
    last = {}

    def searched():
        reporter = Reporter(enabled=False)
        with (
            tempfile.TemporaryDirectory() as folder,
            session(problem.typical, Place(WORKERS), reporter, load_libraries) as workers,
        ):
            last["history"] = History(Path(folder, "history.zarr"), problem, "refuse")
            search(problem, last["history"], workers.compute, reporter)
        return reporter.computed / reporter.seconds

    def swept():
        history, reporter = last["history"], Reporter(enabled=False)
        table_axis = {"table": problem.space.table(history.values)}
        sweep = {**problem.template.resolved["sweep"], "candidate": table_axis}
        study = load_study({**problem.template.resolved, "sweep": sweep})
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder, "sweep.zarr")
            fill_store(study, store, Place(WORKERS), "refuse", reporter)
            spent = open_results(store)["time_spent"].mean("level").values
        agree("search and sweep", history.verdicts.worth, spent, 1e-9)
        return reporter.computed / reporter.seconds

    return interleave({"search": searched, "sweep": swept}, repeats)


def search_rate(size, repeats):
    rows = []
    for name, (study, budget) in SEARCHES.items():
        section = {**study["optimize"], "budget": max(33, round(budget * size))}
        problem = read_problem(load_study({**study, "optimize": section}))
        rates = compare(problem, repeats)
        generation = 1e3 * problem.typical.size / rates["sweep"]
        share = 100 * rates["search"] / rates["sweep"]
        rows.append([name, *map(spread, (generation, *rates.values(), share))])
    header = ["", "work in a generation [ms]", "search [cases/s]", "sweep [cases/s]", "ratio [%]"]
    table(f"Searches on {WORKERS} workers", header, rows)
