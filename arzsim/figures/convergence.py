"""Simulated Riemann problems against their exact solutions, as the cells shrink."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from numpy.typing import NDArray

from arzsim.analysis.axes import setting, study_of, sweep_dims
from arzsim.errors import InputError
from arzsim.figures import slices, style
from arzsim.figures.fundamental import diagram_in, law_of
from arzsim.flags import Status
from arzsim.model import road
from arzsim.model.riemann import State, exact_solution

_MOST_PROBLEMS = 7
_DISTURBING = ("demand", "downstream_speed", "relaxation", "metering", "speed_limit")


@dataclass(frozen=True)
class Problem:
    law: road.Law
    left: State
    right: State
    time: float

    def density(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        return exact_solution(self.law, self.left, self.right, x / self.time)[0]

    def waves(self) -> str:
        """What the exact solution consists of, from left to right."""
        (rho, v), ahead = self.left, road.speed_seen(*self.right)
        if rho == 0:
            return "empty road behind"
        w = v + road.pressure(self.law, rho)
        names = []
        if not math.isclose(v, ahead):
            transonic = v < road.sonic_speed(self.law, w) < ahead
            names.append("shock" if ahead < v else "transonic fan" if transonic else "fan")
        if w < ahead:
            names.append("gap")
        elif not math.isclose(road.modified_density(self.law, w, ahead), self.right[0]):
            names.append("contact")
        return ", ".join(names) or "no wave"


@dataclass(frozen=True)
class Run:
    """The last record of a simulated problem; x is measured from the initial jump."""

    x: NDArray[np.float64]
    widths: NDArray[np.float64]
    density: NDArray[np.float64]

    def error(self, problem: Problem) -> float:
        """The L1 distance in vehicles, from eight points in each cell."""
        within = (np.arange(8) + 0.5) / 8 - 0.5
        exact = problem.density(self.x[:, None] + self.widths[:, None] * within)
        return float(np.abs(exact - self.density[:, None]).mean(axis=1) @ self.widths)


def riemann_runs(dataset: xr.Dataset, fields: Mapping[str, xr.Dataset]) -> dict[Problem, Run]:
    """Every case of a study of two equal roads, as a Riemann problem on one road."""
    study = study_of(dataset)
    if len(study.roads) != 2 or len(study.junctions) != 1:
        raise InputError(f"{study.name}: convergence needs two roads joined by a 1-to-1 junction")
    names = (*study.junctions[0].incoming, *study.junctions[0].outgoing)
    paths = [*study.settings, *(path for axis in study.axes for path in axis.settings)]
    for path in paths:
        if path.split(".")[1] in _DISTURBING:
            raise InputError(
                f"{study.name}: with {path} there is no exact solution to compare with"
            )
    if dataset["status"].size > _MOST_PROBLEMS:
        raise InputError(f"{study.name}: choose at most {_MOST_PROBLEMS} cases with --select")
    runs = {}
    for position in np.ndindex(dataset["status"].shape):
        at = dict(zip(sweep_dims(dataset), position, strict=True))
        case, (left, right) = dataset.isel(at), (fields[name].isel(at).compute() for name in names)
        law = law_of(case, names[0])
        if law != law_of(case, names[1]) or setting(case, "simulation.model").item() != "arz":
            raise InputError(f"{study.name}: convergence needs two equal roads under the ARZ model")
        if any(diagram_in(case, name).real for name in names):
            raise InputError(f"{study.name}: with `capacity` there is no exact solution here")
        if case["status"] != Status.OK or left.sizes["time"] < 2:
            raise InputError(f"{study.name}: convergence needs a later record of every case")
        problem = Problem(law, _initial(left), _initial(right), float(left["time"][-1]))
        centres = left["x"].values, right["x"].values
        runs[problem] = Run(
            x=np.concatenate([-centres[0][::-1], centres[1]]),
            widths=np.concatenate([np.full(x.size, 2 * x[0]) for x in centres]),
            density=np.concatenate([side["density"].values[-1] for side in (left, right)]),
        )
    return runs


def _initial(cells: xr.Dataset) -> State:
    first = cells.isel(time=0, x=0).fillna(0)
    # Rounded, so that a problem is the same one in every store.
    return round(float(first["density"]), 9), round(float(first["speed"]), 9)


def convergence_figure(stores: Sequence[Mapping[Problem, Run]]) -> Figure:
    """Each problem on the coarsest and the finest cells, and its error against the cell size."""
    problems = list(stores[0])
    if any(list(runs) != problems for runs in stores):
        raise InputError("the stores must hold the same problems, and differ only in cell size")
    stores = sorted(stores, key=lambda runs: -runs[problems[0]].widths[0])
    metres = np.array([1000 * runs[problems[0]].widths[0] for runs in stores])
    if np.unique(metres).size < max(2, metres.size):
        raise InputError("convergence needs two stores or more, each with another cell size")
    rows = -(-len(problems) // 2)
    figure = Figure(figsize=(style.PAGE, max(2.8, 1.7 * rows)), layout="constrained")
    grid = figure.add_gridspec(rows, 3, width_ratios=[1, 1, 1.3])
    errors = figure.add_subplot(grid[:, 2], xscale="log", yscale="log")
    for n, (problem, look) in enumerate(
        zip(problems, slices.line_styles(len(problems)), strict=True)
    ):
        title = f"({chr(ord('a') + n)}) {problem.waves()}"
        axes = figure.add_subplot(grid[n // 2, n % 2], title=title)
        axes.set(xlabel="position [km]", ylabel="density [veh/km]")
        coarse, fine = stores[0][problem], stores[-1][problem]
        x = np.linspace(fine.x[0], fine.x[-1], 2000)
        axes.plot(x, problem.density(x), color="#BBBBBB", linewidth=2.6, label="exact")
        axes.plot(fine.x, fine.density, color=style.BLACK, lw=0.7, label=f"{metres[-1]:g} m cells")
        axes.plot(
            coarse.x, coarse.density, ".", color=style.RED, ms=3, label=f"{metres[0]:g} m cells"
        )
        if n == 0:
            figure.legend(*axes.get_legend_handles_labels(), loc="outside upper left", ncols=3)
        distances = np.array([runs[problem].error(problem) for runs in stores])
        if distances.min() > 1e-9:  # else the scheme is exact here, and there is no order
            order = np.polyfit(np.log(metres), np.log(distances), 1)[0]
            errors.plot(metres, distances, marker="o", label=f"{title[:3]} {order:.2f}", **look)
    errors.set(xlabel="cell size [m]", ylabel="L1 error of the density [veh]")
    errors.set_ylim(bottom=errors.get_ylim()[0] / 2)  # room for the legend
    style.plain_log_ticks(errors.xaxis)
    style.plain_log_ticks(errors.yaxis)
    style.legend(errors, title="fitted order", loc="lower right")
    style.footnote(figure, [f"after {3600 * problems[0].time:g} s"])
    return figure
