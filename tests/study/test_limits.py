"""What passes a limit is refused before it is allocated: shown under a cap on memory and time."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from arzsim.files.limits import TABLE_BYTES
from arzsim.study import limits

pytest.importorskip("resource", reason="only Unix can cap a process")

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (600 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from arzsim import InputError, load_study
for path in sys.argv[1:]:
    try:
        print(json.dumps(f"accepted {load_study(path).size} cases"))
    except InputError as error:
        print(json.dumps(str(error)))
"""
TABLE = "c: {table: %s}"


def load_capped(*paths):
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # each thread reserves memory
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, env=environment
    )
    assert (run.returncode, run.stderr) == (0, "")
    return [json.loads(line) for line in run.stdout.splitlines()]


def ranges(count, num):
    keys = ["density", "speed", "v_ref", "rho_max", "gamma", "metering", "speed_limit", "demand"]
    paths = [f"road{road}.{key}" for key in [*keys, "downstream_speed"] for road in (1, 2, 3)]
    lines = (f"a{n}: {{set: {paths[n]}, start: 1, stop: 2, num: {num}}}" for n in range(count))
    return "\n".join(lines)


@pytest.mark.slow
def test_each_limit(desk):
    for name, size in (("huge.yaml", limits.STUDY_BYTES), ("huge.csv", TABLE_BYTES)):
        os.truncate(desk.save(name, ""), size + 1)
    with (
        zipfile.ZipFile(
            desk.folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as book,
        book.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(257):
            sheet.write(b" " * 2**20)
    desk.save("long.csv", "road1.gamma\n" + "1\n" * 5_001_000)
    desk.save("wide.csv", "road1.gamma" + ",1" * 20_000 + "\n1\n")
    desk.save("full.csv", "road1.gamma,road2.gamma\n" + ("1," * 100 + "\n") * 200_000)
    laughs = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20))
    merges = "".join(f"a{n + 1}: &a{n + 1} {{<<: [{f'*a{n}, ' * 9}]}}\n" for n in range(20))
    every = "10 m, record: {every: %s}}"
    sample = "s: {sample: sobol, num: %s, ranges: {%s}}"
    five = ", ".join(
        f"road1.{key}: [1, 2]" for key in ("gamma", "v_ref", "speed", "demand", "density")
    )
    studies = [
        ("limit of 32 levels", "roads: " + "[" * 1_000_000),
        ("limit of 32 levels", "".join(f"{' ' * n}a:\n" for n in range(2000))),
        ("limit of 1,000,000 values", f"a0: &a0 x\n{laughs}"),
        ("limit of 1,000,000 values", f"a0: &a0 {{x: 1}}\n{merges}"),
        ("limit of 1,000,000 values", f"a: &a {'x' * 10**6}\nb: [{'*a, ' * 10**4}]"),
        ("no finished anchor", "roads: &a {again: *a}"),
        ("limit is 10,000", "roads:\n" + "".join(f"  r{n}: {{}}\n" for n in range(10_001))),
        ("limit is 24", desk.text(sweep=ranges(25, 2))),
        ("cases; the limit is 10,000,000,000", desk.text(sweep=ranges(12, 4_000_000))),
        ("limit is 5,000,000", desk.text(sweep=ranges(1, "1e12"))),
        ("limit of 5,000,000", desk.text(sweep=ranges(1, "1e-300").replace("num", "step"))),
        ("limit is 5,000,000", desk.text(sweep=sample % ("1e10", five))),
        ("20,000,000 values", desk.text(sweep=sample % ("5e6", five))),
        ("limit is 256 MiB", desk.text(sweep=TABLE % "huge.csv")),
        ("limit is 256 MiB", desk.text("2500", "{file: bomb.xlsx}")),
        ("rows; the limit is 5,000,000", desk.text(sweep=TABLE % "long.csv")),
        ("columns; the limit is 10,000", desk.text(sweep=TABLE % "wide.csv")),
        ("cells; the limit is 20,000,000", desk.text(sweep=TABLE % "full.csv")),
        ("folder or a device", desk.text(sweep=TABLE % ".")),
        ("cells; the limit is 10,000,000", desk.text("10 m}", "1e-9 m}")),
        ("cells; the limit is 10,000,000", desk.text("10 m}", "1e-310 km}")),
        ("time steps; the limit", desk.text("15 min", "1e9 h")),
        ("time steps; the limit", desk.text("v_ref: 100", "v_ref: 1e15")),
        ("time steps; the limit", desk.text(sweep="a: {set: simulation.cfl, values: [1, 1e-9]}")),
        ("cell updates; the limit", desk.text("10 m}", "1 mm}")),
        ("records; the limit is 1,000,000", desk.text("10 m}", every % "1e-9 s")),
        ("one case would record", desk.text("10 m}", every % "1 ms, fields: true")),
        ("all cases together", desk.text("10 m}", every % "1 s", sweep=ranges(3, 1000))),
        ("too large", desk.text("2500", "9" * 300)),
        ("not a number", desk.text("2500", "9" * 10**6)),
    ]
    paths = [desk.save(f"{n}.yaml", text) for n, (_, text) in enumerate(studies)]
    *messages, last = load_capped(*paths, desk.folder / "huge.yaml")
    for (expected, _), message in zip(studies, messages, strict=True):
        assert expected in message
    assert "limit is 8 MiB" in last


@pytest.mark.slow
def test_real_use_fits_under_the_same_cap(desk):
    rows = "".join(f"{row},{1 + row / 1e5},{500 + row % 7}\n" for row in range(200_000))
    desk.save("c.csv", f"road1.demand,road1.gamma,road1.length [m]\n{rows}")
    paths = (
        desk.save("table.yaml", desk.text(sweep=TABLE % "c.csv")),
        desk.save("grid.yaml", desk.text(sweep=ranges(3, 2000))),
    )
    assert load_capped(*paths) == ["accepted 200000 cases", "accepted 8000000000 cases"]


def test_a_file_full_of_mistakes_gets_a_short_answer(desk):
    desk.save("c.csv", "road1.gamma\n" + "x\n" * 10_000)
    assert desk.refusal(sweep=TABLE % "c.csv").endswith("Later values were not checked.")
    unknown = "".join(f"key{n}: 1\n" for n in range(1000))
    assert desk.refusal("roads:", f"{unknown}roads:").endswith("there may be more.")
