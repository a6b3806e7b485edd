"""Error against cost: the rush hour on finer and finer grids."""

from pathlib import Path

import numpy as np

from arzsim.figures import style
from arzsim.solver.batch import simulate
from benchmarks import workloads
from benchmarks.baselines import c, plain
from benchmarks.baselines.problem import problem_of
from benchmarks.measure import cores, interleave, spread, table, timed

PICTURE = Path("results/benchmarks/error_against_cost.png")
RATES = [900, 1100, 1400, 9000]
STYLES = {"plain Numba": (style.ORANGE, "s"), "C": (style.GREEN, "^"), "arzsim": (style.BLUE, "o")}


def _batch(cells):
    study = workloads.rush_hour(1)
    study["simulation"]["cell_size"] = f"{1000 / cells} m"
    study["sweep"] = {"metering": {"set": "ramp.metering", "values": RATES}}
    return workloads.batch_of(study)


def _seconds_a_case(batch, repeats):
    problems = [problem_of(batch, case) for case in range(batch.size)]
    runs = {
        "plain Numba": lambda: list(map(plain.simulate, problems)),
        "C": lambda: list(map(c.simulate, problems)),
        "arzsim": lambda: simulate(batch),
    }
    with cores(1):
        return interleave(
            {name: lambda run=run: timed(run)[0] / batch.size for name, run in runs.items()},
            repeats,
        )


def accuracy(size, repeats):
    grids = [12, 25, 50, 100, 200] if size >= 1 else [12, 25, 50]
    finest = 8 * grids[-1]
    reference = simulate(_batch(finest))[1].time_spent
    _seconds_a_case(_batch(2), 1)
    errors = [100 * abs(simulate(_batch(n))[1].time_spent / reference - 1).max() for n in grids]
    costs = [_seconds_a_case(_batch(n), repeats) for n in grids]
    rows = [
        [str(n), f"{error:.2f}", *(spread(1e3 * cost[name]) for name in STYLES)]
        for n, error, cost in zip(grids, errors, costs, strict=True)
    ]
    header = ["cells a road", "error, %", *(f"{name}, ms" for name in STYLES)]
    table(
        f"Error of time spent against {finest} cells a road, worst of {RATES} veh/h", header, rows
    )
    PICTURE.parent.mkdir(parents=True, exist_ok=True)
    with style.styled():
        PICTURE.write_bytes(style.render(_draw(grids, errors, costs), "png"))
    print(f"\nDrawn in {PICTURE}.")


def _draw(grids, errors, costs):
    figure, ((axes,),) = style.new_figure(width=4.2, height=2.7)
    for name, (colour, marker) in STYLES.items():
        times = [1e3 * np.median(cost[name]) for cost in costs]
        axes.loglog(times, errors, color=colour, marker=marker, label=name)
    for n, point in zip(grids, zip(times, errors, strict=True), strict=True):
        axes.annotate(n, point, xytext=(-5, -2), textcoords="offset points", ha="right", va="top")
    axes.set(xlabel="time for one case [ms]", ylabel="largest error of time spent [%]")
    axes.set_title("The rush hour, by cells a road")
    axes.margins(0.1)
    style.plain_log_ticks(axes.xaxis)
    style.plain_log_ticks(axes.yaxis)
    axes.legend()
    return figure
