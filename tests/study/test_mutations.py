"""Any mutation of a valid study either runs or is refused with an InputError."""

import json
import random
import re
from pathlib import Path

import numpy as np
import pytest

from arzsim import InputError, load_study
from arzsim.flags import Status
from arzsim.study import case_cost, implied, remarks
from arzsim.sweep.compute import compute_cases

DATA = Path(__file__).parents[1] / "data"
STUDIES = [DATA / "every_key.yaml", DATA / "every_key_motorway.yaml"]
COUNTS = (DATA / "every_key.csv").read_text()
TOKEN = re.compile(r"[\w.%/]+(?: (?:m|s|min|mph|%)\b)?|\s+|.")
NUMBERS = ["0", "1", "0.5", "3", "1e-9", "1e-300", "1e9", "1e15", "1e400", "-1", "1,500", "1/3"]
TEXTS = [
    "",
    "nan",
    "null",
    "true",
    "[]",
    "{}",
    "[[1]]",
    "*road",
    "é",
    "a.b",
    '"',
    "\0",
    "riemann",
    "lwr",
    "none",
]
OBJECTS = [
    *(None, True, b"x", 1j, 10**400, float("nan"), -1, 0, 2, 0.5, "", "1 s", "link", "\ud800"),
    *([], {}, [[]], [None], {1: 2}, {None: None}, {"file": "\0"}, set(), object(), range(10**30)),
    *(np.zeros((2, 2)), np.array(1.0), np.array([]), np.array(["a"]), np.int8(1), Path("x")),
]
AFFORDABLE = 1e6  # cell updates in a case


def mutated_text(text, rng):
    tokens = TOKEN.findall(text)
    for _ in range(rng.choice([1, 1, 2, 3])):
        numbers = [at for at, token in enumerate(tokens) if token[:1].isdigit()]
        at = rng.choice(numbers if rng.random() < 0.5 else range(len(tokens)))
        if tokens[at][:1].isdigit() and rng.random() < 0.8:
            tokens[at] = re.sub(r"^[\d.]+", rng.choice(NUMBERS), tokens[at])
        else:
            tokens[at] = rng.choice([rng.choice(TEXTS), rng.choice(tokens), tokens[at] * 2, ""])
    lines = "".join(tokens).split("\n")
    if rng.random() < 0.2:
        del lines[rng.randrange(len(lines))]
    return "\n".join(lines)


def slots(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from slots(data[key])


def outcome(source, rng):
    try:
        study = load_study(source)
    except InputError as error:
        assert str(error).encode()
        return "refused"
    assert load_study(json.loads(json.dumps(study.resolved))).settings == study.settings
    assert "".join(remarks(study) + implied(study)).isprintable()
    if case_cost(study) > AFFORDABLE:
        return "too slow to try"
    positions = [np.array(rng.choices(range(size), k=3)) for size in study.shape]
    results = compute_cases(study, positions)
    is_ok = results["status"] == Status.OK
    assert np.isfinite(results["outflow"][is_ok]).all()
    assert (results["reason"][~is_ok] > 0).all()
    return "ran"


@pytest.mark.slow
def test_mutated_files(tmp_path):
    rng, outcomes = random.Random(1), []
    for _ in range(500):
        in_study = rng.random() < 0.75
        text = rng.choice(STUDIES).read_text()
        study = mutated_text(text, rng) if in_study else text
        (tmp_path / "s.yaml").write_text(study, encoding="utf-8")
        counts = COUNTS if in_study else mutated_text(COUNTS, rng)
        (tmp_path / "every_key.csv").write_text(counts, encoding="utf-8")
        outcomes.append(outcome(tmp_path / "s.yaml", rng))
    assert min(outcomes.count("ran"), outcomes.count("refused")) > 40


@pytest.mark.slow
def test_mutated_mappings():
    rng, outcomes = random.Random(1), []
    resolved = [json.dumps(load_study(path).resolved) for path in STUDIES]
    for _ in range(600):
        data = json.loads(rng.choice(resolved))
        holder, key = rng.choice(list(slots(data)))
        if rng.random() < 0.15:
            del holder[key]
        else:
            holder[key] = rng.choice(OBJECTS)
        outcomes.append(outcome(data, rng))
    assert min(outcomes.count("ran"), outcomes.count("refused")) > 40
