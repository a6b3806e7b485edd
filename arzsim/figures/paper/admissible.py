"""The fluxes that a merge admits, and the point among them that the Pareto rule takes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from arzsim.figures import style
from arzsim.model.merge import Merge, mixed_supply, priority_limits
from arzsim.model.merges import pareto
from arzsim.model.names import MergeCase
from arzsim.model.road import UNHINDERED, Law

# Slow drivers on road 1 and fast ones on road 2 bend the supply curve back on itself, at P* = 4/9.
_MERGE = Merge(np.inf, np.inf, 25.0, 100.0, Law(180.0, 100.0, 1.0), UNHINDERED, 0.25)

# Priority and the two demands. Of two variants, the first serves both demands.
_EXAMPLES = {
    "E1": [(0.25, 1050, 3200)],
    "E2": [(0.25, 450, 2500), (0.25, 450, 3900)],
    "E3": [(0.25, 720, 1500), (0.25, 1050, 1500)],
    "H1a": [(0.75, 1050, 1800)],
    "H1b": [(0.75, 770, 1600), (0.75, 770, 2500)],
    "H2a": [(0.75, 730, 550), (0.75, 1050, 550)],
    "H2b": [(0.75, 550, 3400)],
    "H2c": [(0.6, 1050, 380)],
}
_SHARES = np.linspace(0, 1, 2001)
_WIDTH = 1200  # veh/h of road 1
_FILL = "#DCEBF5"
_THIN: dict[str, Any] = {"color": style.GREY, "linewidth": 0.7}


def examples(case: str) -> list[Merge]:
    """A merge for each variant of one of the paper's cases."""
    return [
        _MERGE._replace(priority=priority, demand1=float(first), demand2=float(second))
        for priority, first, second in _EXAMPLES[case]
    ]


def admissible_figure(case: str) -> Figure:
    variants = examples(case)
    wide = len(variants) > 1
    figure, (panels,) = style.new_figure(
        1, len(variants), width=style.PAGE if wide else style.COLUMN, height=3.0 if wide else 3.2
    )
    top = max(1900, *(1.18 * merge.demand2 for merge in variants))
    for axes, merge in zip(panels, variants, strict=True):
        _draw_merge(axes, merge, top)
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=6 if wide else 3,
                  columnspacing=1.2, handlelength=1.6)  # fmt: skip
    return figure


def _point(z: Any, total: Any) -> NDArray[np.float64]:
    return np.array([z * total, (1 - z) * total])


def _on_supply(merge: Merge, z: Any) -> NDArray[np.float64]:
    return _point(z, np.vectorize(lambda share: mixed_supply(merge, share))(z))


def _draw_set(axes: Axes, merge: Merge, top: float) -> None:
    """The admissible set, whose edge on each ray is F(z), and the supply curve."""
    totals = [min(priority_limits(merge._replace(priority=z))) for z in _SHARES.tolist()]
    edge = _point(_SHARES, np.array(totals))
    axes.fill([0, *edge[0]], [0, *edge[1]], color=_FILL, linewidth=0, label="admissible set")
    curve = _on_supply(merge, _SHARES)
    axes.plot(*curve, color=style.BLUE, linewidth=1, label="q₁ + q₂ = Σ₃")
    axes.set(xlim=(0, _WIDTH), ylim=(0, top))
    axes.set(xlabel="flux of road 1, q₁ [veh/h]", ylabel="flux of road 2, q₂ [veh/h]")


def _draw_merge(axes: Axes, merge: Merge, top: float) -> None:
    _draw_set(axes, merge, top)
    axes.axvline(merge.demand1, linestyle="--", **_THIN)
    axes.axhline(merge.demand2, linestyle="--", **_THIN)
    _name(axes, "Δ₁", (merge.demand1, top), (3, -8))
    _name(axes, "Δ₂", (0, merge.demand2), (4, 3))
    critical = pareto.critical_share(merge)
    for text, z, dashes in ("P", merge.priority, "-"), ("P*", critical, ":"):
        end = _point(z, min(_WIDTH / z, top / (1 - z)))
        axes.plot([0, end[0]], [0, end[1]], color=style.BLACK, linewidth=0.8, linestyle=dashes)
        _name(axes, text, end, (3, -3) if end[1] < 0.99 * top else (-12, -8))
    # Every point of the front is the solution for some priority.
    front = np.array([pareto.fluxes(merge._replace(priority=z)) for z in _SHARES.tolist()]).T
    solution = pareto.fluxes(merge)
    served = solution == (merge.demand1, merge.demand2)
    axes.plot(*front, color=style.ORANGE, linewidth=3, solid_capstyle="round", label="Pareto front")
    if np.ptp(front, axis=1).max() < 1e-6:  # a single point
        axes.plot(*solution, "o", color=style.ORANGE, markersize=8)
    hollow: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 0.8, "markersize": 6.5}
    step1 = _point(merge.priority, min(priority_limits(merge)))
    axes.plot(*step1, "s", color=style.BLACK, label="F(P) on the ray of P", **hollow)
    axes.plot(*_on_supply(merge, critical), "D", color=style.BLUE, label="q* at P*", **hollow)
    axes.plot(*solution, "o", color=style.BLACK, markersize=4, label="solution")
    limit = "both demands served" if served else "supply used up"
    axes.set_title(f"Case {MergeCase(pareto.case(merge)).name}, P = {merge.priority:g}: {limit}")


def _name(axes: Axes, text: str, at: Any, offset: tuple[float, float], **options: Any) -> None:
    axes.annotate(
        text, tuple(at), xytext=offset, textcoords="offset points", annotation_clip=False, **options
    )


def convexity_figure() -> Figure:
    """The proof of the paper's proposition: a chord of the supply curve never leaves the set."""
    figure, ((axes,),) = style.new_figure(height=3.0)
    _draw_set(axes, _MERGE, 4700)
    first, second, part = 0.08, 0.55, 0.4  # two shares, and λ
    between = first + part * (second - first)
    start, end, outer = (_on_supply(_MERGE, z) for z in (first, second, between))
    weight = part * start.sum() / ((1 - part) * end.sum() + part * start.sum())  # μ
    inner = start + weight * (end - start)
    for point in start, end, outer:
        axes.plot([0, point[0]], [0, point[1]], linestyle=":", **_THIN)
    axes.plot(*np.column_stack([start, end]), color=style.RED, label="chord")
    for text, point, offset in (
        (r"$\tilde{Q}$", start, (3, 4)),
        (r"$\tilde{\tilde{Q}}$", end, (6, -5)),
        (r"$Q_\lambda$", outer, (4, 3)),
        (r"$Q_\mu$", inner, (-20, -2)),
    ):
        axes.plot(*point, "o", color=style.BLACK)
        _name(axes, text, point, offset, parse_math=True)
    axes.legend(loc="upper right")
    return figure
