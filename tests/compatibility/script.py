"""A user's script, written against the first release. It prints its answers as JSON.

python script.py > answers.json     # in an empty folder; answers.json is from commit d0a1ab5
"""

import csv
import inspect
import json
from pathlib import Path

import click
import numpy as np
import xarray as xr
from click.testing import CliRunner
from distributed import Client

import arzsim
from arzsim.cli import main

STUDY = """
roads:
  main: &road {length: 500 m, rho_max: 180, v_ref: 100, gamma: 1.2, demand: 2500}
  ramp: *road
  exit: {length: 500 m, rho_max: 90, v_ref: 100, gamma: 1.7, density: 10}
junctions:
  merge: {incoming: [main, ramp], outgoing: [exit]}
simulation: {duration: 10 min, cell_size: 50 m, record: {every: 5 min, fields: true}}
sweep:
  free: {set: exit.v_ref, values: [60 mph]}
  priority: {set: merge.priority, values: [0.3, 0.6]}
  demand: {set: ramp.demand, start: 1000, stop: 3000, step: 1000}
"""


def values(dataset):
    return {
        name: {"dims": " ".join(each.dims), "values": each.values.tolist()}
        for name, each in dataset.variables.items()
    }


def table(file):
    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text

    with Path(file).open(encoding="utf-8") as lines:
        return {name: list(map(cell, rest)) for name, *rest in zip(*csv.reader(lines), strict=True)}


def fields(thing, names):
    return {name: np.asarray(getattr(thing, name)).tolist() for name in names.split()}


def functions(client):
    study = arzsim.load_study("study.yaml", overrides={"ramp.gamma": 2})
    results = arzsim.run(study, store="python.zarr", client=client, progress=False)
    arzsim.export(store="python.zarr", out="python.nc")
    ramp = arzsim.Road(rho_max=180, v_ref=100, gamma=1.2, density=np.array([10, 20, 40]))
    road, exit = arzsim.Road(180, 100, 1.2, 30), arzsim.Road(90, 100, 1.7, 10, 80)
    merged = arzsim.solve_junction([road, ramp], [exit], priority=0.4, rule="pareto")
    parted = arzsim.solve_junction(incoming=[road], outgoing=[ramp, exit], split=0.3)
    solution = "incoming_flux outgoing_flux outflow mixed_w case"
    return {
        "check": arzsim.check(study).cases,
        "run": values(results),
        "series": values(arzsim.open_results("python.zarr", group="series")),
        "fields": values(arzsim.open_results("python.zarr", "fields/exit").isel(demand=-1)),
        "export": values(xr.load_dataset("python.nc")[["outflow"]]),
        "show": fields(arzsim.show("python.zarr"), "cases ok pending invalid failed not_steady"),
        "verify": fields(arzsim.verify("python.zarr", sample=2, seed=1), "checked differing ok"),
        "capacity_drop": values(arzsim.capacity_drop(dataset=results, along="demand")),
        "merge": fields(merged, solution) | fields(merged.outgoing[0], "density speed"),
        "diverge": fields(parted, solution),
    }


def commands(client):
    run = f"run study.yaml --scheduler {client.scheduler.address}"
    store = "results/study.zarr"
    lines = [
        "check study.yaml --set main.gamma=2",
        "check study.yaml --set main.gamma=-2",
        f"{run} --set main.demand=2000",
        run,
        f"{run} --set-aside",
        f"{run} --output results/study.old-1.zarr --overwrite",
        f"show {store}",
        f"verify {store} --sample 2 --seed 3",
        f"export {store} export.csv",
        f"analyze {store} --along demand --select free=60mph -o drop.csv",
        f"analyze {store} --refine --select priority=0.6 -o refined.csv",
        f"analyze {store} --measure best-priority -o best.csv",
        f"plot outflow {store} --select priority=0.3 -o outflow.png",
    ]
    statuses = [CliRunner().invoke(main, line, catch_exceptions=False).exit_code for line in lines]
    files = ("results/study.old-1.zarr", "outflow.png")
    return {
        "statuses": statuses,
        "files": {name: Path(name).exists() for name in files},
        **{name: table(f"{name}.csv") for name in ("export", "drop", "refined", "best")},
    }


def usage(command):
    """Every command with its flags, and how many arguments and flags it cannot do without."""
    context = click.Context(command)
    found = {"required": sum(each.required for each in command.params)}
    for each in command.params:
        if isinstance(each, click.Option):
            choices = dict.fromkeys(getattr(each.type, "choices", ()), True)
            about = {"flag": each.is_flag, "choices": choices}
            found |= dict.fromkeys(each.opts, about)
    for name in command.list_commands(context) if isinstance(command, click.Group) else []:
        found[name] = usage(command.get_command(context, name))
    return found


def signature(function):
    """The place of each parameter, unless it can only be named."""
    parameters = inspect.signature(function).parameters.values()
    return {p.name: "named" if p.kind == p.KEYWORD_ONLY else i for i, p in enumerate(parameters)}


def answers(client):
    Path("study.yaml").write_text(STUDY)
    public = {name: getattr(arzsim, name) for name in arzsim.__all__}
    return {
        "signatures": {n: {} if n.endswith("Error") else signature(f) for n, f in public.items()},
        "usage": usage(main),
        "functions": functions(client),
        "commands": commands(client),
    }


if __name__ == "__main__":
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with Client(processes=False, protocol="tcp://", set_as_default=False, **loopback) as client:
        print(json.dumps(answers(client)))
