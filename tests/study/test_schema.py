from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from arzsim import load_study
from arzsim.study import json_schema

ROOT = Path(__file__).parents[2]
STUDIES = [
    *sorted(ROOT.glob("config/studies/*.yaml")),
    *sorted(ROOT.glob("tests/data/every_key*.yaml")),
]


@pytest.fixture(scope="module")
def validator():
    Draft7Validator.check_schema(json_schema())
    return Draft7Validator(json_schema())


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_valid_studies_pass(validator, path):
    validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
    validator.validate(load_study(path).resolved)


@pytest.mark.parametrize(
    "changes",
    [
        ("length", "lenght"),
        ("1 km", "600"),
        ("1 km", "'600'"),
        ("0.5}", "50}"),
        ("gamma: 1.2", "gamma: 0"),
        ("gamma: 1.2", "gamma: steep"),
        ("priority: 0.5", "rule: no such rule"),
        ("2500", "{times: [0 h]}"),
        ("merge:", "a.b:"),
        (", outgoing: [road3]", ""),
        ("roads:", "sweep: {a: {set: road1.gamma, start: 1, stop: 2}}\nroads:"),
    ],
)
def test_the_schema_flags_what_the_validator_refuses(desk, validator, changes):
    assert desk.refusal(*changes)
    assert not validator.is_valid(yaml.safe_load(desk.text(*changes)))
