"""Shrinks the shipped studies, so that the workflow is quick. Run it in a project's folder."""

from pathlib import Path

import yaml

# For each study, keys to replace. The values that the workflow's figures select stay.
SMALL = {
    "capacity_drop": {
        ("simulation", "cell_size"): "200 m",
        ("sweep", "priority", "step"): 0.4,
        ("sweep", "gamma", "stop"): 1.4,
        ("sweep", "demand", "step"): 300,
    },
    "merge_cases": {("sweep", "demand1", "step"): 100, ("sweep", "demand2", "step"): 400},
    "sensitivity": {("sweep", "sample", "num"): 256, ("sweep", "demand", "step"): 300},
    "rush_hour": {("simulation", "cell_size"): "100 m"},
    "rush_hour_control": {("simulation", "cell_size"): "200 m"},
    "corridor": {("simulation", "cell_size"): "100 m"},
    "merge_rules": {("simulation", "cell_size"): "100 m"},
    "metering_plan": {("optimize", "budget"): 17},
    "motorway": {("simulation", "cell_size"): "100 m"},
    "lane_drop": {("simulation", "cell_size"): "100 m", ("sweep", "demand", "step"): 200},
}


def edit(file, changes):
    """Replace values in a YAML file, each given by the keys that lead to it."""
    document = yaml.safe_load(file.read_bytes())
    for (*parents, key), value in changes.items():
        mapping = document
        for parent in parents:
            mapping = mapping[parent]
        mapping[key] = value
    file.write_text(yaml.safe_dump(document, sort_keys=False))


def shrink(project):
    for name, changes in SMALL.items():
        edit(project / f"config/studies/{name}.yaml", changes)
    edit(project / "config/config.yaml", {("consistency_problems",): 1000})


if __name__ == "__main__":
    shrink(Path.cwd())
