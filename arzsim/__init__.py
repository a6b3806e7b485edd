"""Parameter sweeps of the Aw-Rascle-Zhang traffic model on road networks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from arzsim.analysis import capacity_drop
    from arzsim.analysis.breakdowns import breakdown
    from arzsim.analysis.misfits import misfit
    from arzsim.analysis.probability import breakdown_probability
    from arzsim.errors import InputError, RunError
    from arzsim.model.junction import Road, solve_junction
    from arzsim.reruns.robust import robustness
    from arzsim.search.driver import optimize
    from arzsim.sites.observing import observe
    from arzsim.sites.replay import corridor
    from arzsim.store import export, open_results, show
    from arzsim.study import load_study
    from arzsim.sweep import check, run, verify

__all__ = [
    "InputError",
    "Road",
    "RunError",
    "breakdown",
    "breakdown_probability",
    "capacity_drop",
    "check",
    "corridor",
    "export",
    "load_study",
    "misfit",
    "observe",
    "open_results",
    "optimize",
    "robustness",
    "run",
    "show",
    "solve_junction",
    "verify",
]

# Imported on first use, so that analysis loads neither Numba nor Dask's scheduler.
_HOMES = {
    "InputError": "errors",
    "Road": "model.junction",
    "RunError": "errors",
    "breakdown": "analysis.breakdowns",
    "breakdown_probability": "analysis.probability",
    "capacity_drop": "analysis",
    "check": "sweep",
    "corridor": "sites.replay",
    "export": "store",
    "load_study": "study",
    "misfit": "analysis.misfits",
    "observe": "sites.observing",
    "open_results": "store",
    "optimize": "search.driver",
    "robustness": "reruns.robust",
    "run": "sweep",
    "show": "store",
    "solve_junction": "model.junction",
    "verify": "sweep",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("arzsim")
    if name in _HOMES:
        return getattr(import_module(f"arzsim.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'arzsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
