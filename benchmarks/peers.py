"""Other tools, on one core. Each is optional: `make bench` installs those that build here."""

import contextlib
import logging
import tempfile
from importlib.util import find_spec

import numpy as np

from arzsim.solver.batch import simulate
from benchmarks import workloads
from benchmarks.baselines import plain
from benchmarks.baselines.problem import problem_of
from benchmarks.measure import agree, cores, interleave, spread, table, timed
from benchmarks.throughput import arzsim_run

CELLS = 1000  # on each side of the LWR Riemann problem


def _against_arzsim(name, ours, theirs, repeats):
    """`ours` and `theirs` each return cases a second."""
    with cores(1):
        rates = interleave({"ours": ours, "theirs": theirs}, repeats)
    return [name, *map(spread, (rates["theirs"], rates["ours"], rates["ours"] / rates["theirs"]))]


def _one_case(function, *arguments):
    return lambda: 1 / timed(function, *arguments)[0]


def _pyclaw(size, repeats):
    """A fan through the sonic point: the same scheme, cells and steps."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # it starts a log file
        from clawpack import pyclaw, riemann
    logging.disable(logging.INFO)
    steps = 1000
    duration = steps * 0.9 * (1 / CELLS) / 100

    def theirs():
        solver = pyclaw.ClawSolver1D(riemann.traffic_1D)
        solver.order, solver.dt_variable, solver.dt = 1, False, duration / steps
        solver.all_bcs = pyclaw.BC.extrap
        domain = pyclaw.Domain(pyclaw.Dimension(-1, 1, 2 * CELLS, name="x"))
        state = pyclaw.State(domain, 1)
        state.q[0] = np.where(state.grid.x.centers < 0, 0.95, 0.05)
        state.problem_data.update(efix=True, umax=100.0)
        solver.evolve_to_time(pyclaw.Solution(state, domain), duration)
        return 180 * state.q[0]

    study = {
        "roads": {
            "a": workloads.road(gamma=1, density=171),
            "b": workloads.road(gamma=1, density=9),
        },
        "junctions": {"seam": workloads.link(["a"], ["b"])},
        "simulation": {"model": "lwr", "duration": f"{duration} h", "cell_size": f"{1 / CELLS} km"},
    }
    batch = workloads.batch_of(study)

    def ours():
        return simulate(batch, [duration], fields=True)[2].density[0, 0]

    agree("PyClaw", theirs(), ours(), 1e-9)
    return _against_arzsim("PyClaw, LWR fan", _one_case(ours), _one_case(theirs), repeats)


def _other_model(name, outflow_at, repeats):
    """Models must agree where all demand is served. They are timed where the merge is jammed."""
    agree(name, outflow_at(1000), 3500, 0.02)
    batch = workloads.batch_of(workloads.paper_merge(2500))
    simulate(batch)
    contenders = _one_case(simulate, batch), _one_case(outflow_at, 2500)
    return _against_arzsim(f"{name} (a different model), merge", *contenders, repeats)


def _metanet(size, repeats):
    import sym_metanet as metanet

    def road(rho_max, critical):
        return metanet.Link(100, 1, 0.01, rho_max, critical, 100, 1.867)

    entry1, entry2, merge, end = (metanet.Node() for _ in range(4))
    network = metanet.Network().add_path(
        origin=metanet.MainstreamOrigin(),
        path=(entry1, road(360, 77), merge, road(310, 67), end),
        destination=metanet.Destination(),
    )
    network.add_path(origin=metanet.MainstreamOrigin(), path=(entry2, road(360, 77), merge))
    metanet.engines.use("casadi", sym_type="SX")
    steps = 15_000  # with half as many it is unstable on 10 m segments
    network.step(T=0.25 / steps, tau=18 / 3600, eta=60, kappa=40, delta=0.0122)
    run = metanet.engine.to_function(net=network, compact=2, T=0.25 / steps).fold(steps)
    start = [20] * 300 + [90] * 300 + [0, 0]  # densities, speeds, queues

    def outflow_at(demand):
        state = run(start, [1000, 1000], [2500, demand]).full().ravel()
        if not (state[:300] >= 0).all():
            raise SystemExit("sym-metanet gave negative densities")
        return state[199] * state[499]

    return _other_model("sym-metanet", outflow_at, repeats)


def _uxsim(size, repeats):
    import uxsim

    def outflow_at(demand):
        world = uxsim.World(tmax=900, print_mode=0, save_mode=0, random_seed=0, cpp=True)
        for x, node in enumerate(("entry1", "entry2", "merge", "end")):
            world.addNode(node, x, 0)
        for entry, flow in (("entry1", 2500), ("entry2", demand)):
            world.addLink(entry, entry, "merge", 1000, 100 / 3.6, number_of_lanes=2)
            world.adddemand(entry, "end", 0, 900, flow / 3600)
        out = world.addLink(
            "out", "merge", "end", 1000, 100 / 3.6, number_of_lanes=2, capacity_in=1.08
        )
        world.exec_simulation()
        return (out.departure_count(895) - out.departure_count(295)) * 6

    return _other_model("UXsim, C++ core, platoons of 5", outflow_at, repeats)


def _xyzpy(size, repeats):
    """Workload A, on a coarser grid for xyzpy. Its inputs are prepared outside the timing."""
    import xyzpy

    coarse = workloads.merge_sweep(1, 3, 11, 4)
    batch = workloads.batch_of(coarse)
    problems = np.empty(batch.size, object)
    for case in range(batch.size):
        problems[case] = problem_of(batch, case)
    problems = problems.reshape(3, 11, 4)
    plain.simulate(problems[0, 0, 0])

    def flux(priority, gamma, demand):
        return plain.simulate(problems[priority, gamma, demand])[0]

    def theirs():
        runner = xyzpy.Runner(flux, var_names="flux", var_dims={"flux": "road"})
        grid = {"priority": range(3), "gamma": range(11), "demand": range(4)}
        with tempfile.TemporaryDirectory() as folder:
            harvester = xyzpy.Harvester(runner, data_name=f"{folder}/results.h5")
            seconds, _ = timed(lambda: harvester.harvest_combos(grid, verbosity=0))
        agree("xyzpy", runner.last_ds.flux.values.reshape(-1, 3), simulate(batch)[0].flux, 1e-9)
        return batch.size / seconds

    def ours():
        return arzsim_run(workloads.merge_sweep(size), 1, [])[0]

    return _against_arzsim("xyzpy with plain Numba, workload A", ours, theirs, repeats)


def peers(size, repeats):
    known = {"clawpack": _pyclaw, "sym_metanet": _metanet, "uxsim": _uxsim, "xyzpy": _xyzpy}
    rows = [
        compare(size, repeats) if find_spec(module) else [module, "not installed", "", ""]
        for module, compare in known.items()
    ]
    table("Peers", ["", "its cases/s", "arzsim's", "ratio"], rows)
