"""What was written against the first release keeps working, and gets the same answers."""

import json
from pathlib import Path

import pytest

from tests.compatibility import script


def differences(released, found, path=""):
    """What is new does not count."""
    if isinstance(released, dict):
        for key, value in released.items():
            if key in found:
                yield from differences(value, found[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif isinstance(released, list) and len(released) == len(found):
        for i, pair in enumerate(zip(released, found, strict=True)):
            yield from differences(*pair, f"{path}/{i}")
    elif isinstance(released, float):
        # `--refine` finds a demand only to within its own precision.
        tolerance = 1e-6 if "refined" in path else 1e-9
        if found != pytest.approx(released, rel=tolerance, abs=tolerance, nan_ok=True):
            yield f"{path} was {released} and is {found}"
    elif released != found:
        yield f"{path} was {released} and is {found}"


@pytest.mark.slow
def test_a_script_gets_the_released_answers(client, tmp_path, monkeypatch):
    released = json.loads(Path(__file__).with_name("answers.json").read_text())
    monkeypatch.chdir(tmp_path)
    assert list(differences(released, script.answers(client))) == []
