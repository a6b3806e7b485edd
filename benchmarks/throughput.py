"""Cases a second on workloads A to F: `arzsim run`, its bare kernel, and the baselines."""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from arzsim import load_study, open_results
from arzsim.solver.batch import simulate, solve_riemann
from arzsim.sweep.planning import seconds_per_case
from arzsim.sweep.ways import side_by_side
from benchmarks import workloads
from benchmarks.baselines import c, plain
from benchmarks.baselines.problem import problem_of
from benchmarks.measure import agree, cores, interleave, spread, table, timed


def arzsim_run(source, workers, sample, package=None):
    """Cases a second as the command reports them, and the stored fluxes of the sampled cases.

    `package` is a folder with another version of arzsim.
    """
    with tempfile.TemporaryDirectory() as folder, cores(workers):
        study, store = Path(folder, "study.yaml"), Path(folder, "store.zarr")
        study.write_text(json.dumps(source))
        command = [sys.executable, "-m", "arzsim", "run", study, "-o", store]
        said = subprocess.run(
            [*command, f"--workers={workers}"],
            check=True,
            capture_output=True,
            text=True,
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(package)} if package else None,
        ).stderr
        cases, seconds = re.search(r"Computed ([\d,]+) cases in ([\d,.]+) s", said).groups()
        flux = open_results(store).flux.values
    rate = float(cases.replace(",", "")) / float(seconds.replace(",", ""))
    return rate, flux.reshape(-1, flux.shape[-1])[sample]


def _compare(title, source, sampled, repeats):
    """The slow contenders take an even sample of the cases."""
    study = load_study(source)
    size, times = study.size, study.record_times
    sample = np.unique((np.arange(sampled) + 0.5) * size // sampled).astype(int)
    together = side_by_side(study, study.all_values())
    batch, answers, notes = workloads.batch_of(source), {}, {}

    def pipeline(workers):
        rate, answers[f"arzsim run, {workers}"] = arzsim_run(source, workers, sample)
        return rate

    def kernel():
        seconds, (flows, totals, _) = timed(simulate, batch, times, False, together)
        answers["kernel"], notes["updates"] = flows.flux[sample], totals.cell_updates[sample].sum()
        return size / seconds

    def baseline(name, module, *options):
        seconds, answers[name] = timed(lambda: [module.simulate(p, *options)[0] for p in problems])
        return len(problems) / seconds

    problems = [problem_of(batch, case, times) for case in sample]
    simulate(workloads.batch_of(source, sample[:1]), together=together)
    one_step = problems[0]._replace(steps=problems[0].steps[:1])
    for module in (plain, c):  # compiles
        module.simulate(one_step)
    contenders = {
        "plain Numba": _on_one_core(baseline, "plain", plain),
        "C": _on_one_core(baseline, "C", c),
        "bare kernel": _on_one_core(kernel),
        "`arzsim run`": lambda: pipeline(1),
        "`arzsim run`, two workers": lambda: pipeline(2),
    }
    if all(np.all(road["gamma"] == 1) for road in batch.roads):
        c.simulate(one_step, False)
        contenders["C without powers"] = _on_one_core(baseline, "C without powers", c, False)
    rates = interleave(contenders, repeats)
    worst = max(agree(name, flux, answers["plain"], 1e-9) for name, flux in answers.items())
    rows = [[name, spread(rate), spread(rate / rates["C"])] for name, rate in rates.items()]
    table(f"{title}, {size:,} cases", ["", "cases/s", "× C"], rows)
    _print_efficiency(rates, study)
    offered = sum(len(p.steps) * p.roads[:, 0].sum() for p in problems)
    print(f"Cell updates computed: {notes['updates'] / offered:.0%}. Answers agree to {worst:.0e}.")


def _riemann(source, repeats):
    size = load_study(source).size
    sample = np.random.default_rng(0).integers(size, size=min(size, 1_000_000))
    sample.sort()
    batch, answers = workloads.batch_of(source, sample), {}
    solve_riemann(batch)

    def kernel():
        seconds, flows = timed(solve_riemann, batch)
        answers["kernel"] = flows.flux
        return len(sample) / seconds

    def pipeline(workers):
        rate, flux = arzsim_run(source, workers, sample)
        agree("D", flux, answers["kernel"], 0)
        return rate

    contenders = {
        "bare kernel": _on_one_core(kernel),
        "`arzsim run`": lambda: pipeline(1),
        "`arzsim run`, two workers": lambda: pipeline(2),
    }
    rates = interleave(contenders, repeats)
    rows = [[name, spread(rate)] for name, rate in rates.items()]
    table(f"D: riemann, {size:,} cases", ["", "cases/s"], rows)
    _print_efficiency(rates, load_study(source))


def _on_one_core(function, *arguments):
    def run():
        with cores(1):
            return function(*arguments)

    return run


def _print_efficiency(rates, study):
    one, two = rates["`arzsim run`"], rates["`arzsim run`, two workers"]
    print(f"\nPipeline over bare kernel: {spread(one / rates['bare kernel'])}.", end=" ")
    print(f"Two workers over one: {spread(two / one)}.")
    estimate = seconds_per_case(study) * one
    print(f"`check`'s estimate over the time taken: {spread(estimate)}.")
    if not 1 / 3 < np.median(estimate) < 3:
        raise SystemExit("`check` is off by more than a factor of three")


def merge(size, repeats):
    _compare("A: the paper's merge", workloads.merge_sweep(size), 53, repeats)


def rush_hour(size, repeats):
    _compare("B: rush hour", workloads.rush_hour(size), 8, repeats)


def corridor(size, repeats):
    _compare("C: corridor of 100 roads", workloads.corridor(size), 2, repeats)


def riemann(size, repeats):
    _riemann(workloads.riemann_sweep(size), repeats)


def coarse_corridor(size, repeats):
    for gamma in (1, 0.9):
        _compare(
            f"E: coarse corridor, γ = {gamma}", workloads.coarse_corridor(size, gamma), 40, repeats
        )


def real_corridor(size, repeats):
    for gamma in (1, 2):
        study = workloads.real_corridor(size / gamma**2, gamma)
        _compare(f"F: corridor of real roads, γ = {gamma}", study, 4, repeats)


def real_cells(size, repeats):
    """The time for a cell update that is computed, not skipped."""

    def cost(source):
        batch = workloads.batch_of(source)
        simulate(workloads.batch_of(source, [0]))

        def once():
            seconds, (_, totals, _) = timed(simulate, batch)
            return 1e9 * seconds / totals.cell_updates.sum()

        return _on_one_core(once)

    real = workloads.real_rush_hour(size / 25)
    steep = {**real, "roads": {name: {**road, "gamma": 2} for name, road in real["roads"].items()}}
    studies = {"B": workloads.rush_hour(size / 25), "B on real roads": real, "and γ = 2": steep}
    costs = interleave({name: cost(study) for name, study in studies.items()}, repeats)
    rows = [[name, spread(each), spread(each / costs["B"])] for name, each in costs.items()]
    table("Real roads", ["", "ns per cell update", "× B"], rows)
