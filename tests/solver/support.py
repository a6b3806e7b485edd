"""Runs a study straight through the solver, without a store or a cluster."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np

from arzsim import load_study
from arzsim.sweep.compute import compute_cases

DATA = Path(__file__).parents[1] / "data"


def road(**settings):
    return {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 2, **settings}


def link(incoming, outgoing, **settings):
    return {"incoming": incoming.split(), "outgoing": outgoing.split(), **settings}


def compute(source, overrides=None):
    """The results by name, `series/flux` as `series_flux`; without a sweep, of the one case."""
    study = load_study(source, overrides)
    positions = np.unravel_index(np.arange(study.size), study.shape) if study.axes else ()
    results = compute_cases(study, positions)
    return SimpleNamespace(
        **{key.replace("/", "_"): x if study.axes else x[0] for key, x in results.items()}
    )


def simulate(roads, junctions=None, sweep=None, **simulation):
    simulation = {"duration": "15 min", "cell_size": "10 m", **simulation}
    parts = {"roads": roads, "junctions": junctions, "simulation": simulation, "sweep": sweep}
    return compute({key: part for key, part in parts.items() if part})


def paper_merge(sweep, gamma=1.2, **simulation):
    roads = {
        "road1": road(gamma=gamma, demand=2500),
        "road2": road(gamma=gamma, demand=1500),
        "road3": road(rho_max=90, gamma=1.7, density=10),
    }
    return simulate(roads, {"merge": link("road1 road2", "road3")}, sweep, **simulation)
