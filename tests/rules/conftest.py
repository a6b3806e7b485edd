import sys
import textwrap

import pytest

from arzsim.model.names import USER_RULES
from arzsim.rules.loading import load_rules
from tests.sweep.support import client  # noqa: F401

HEAD = "from arzsim.rules import merge_rule, mixed_supply\n"


@pytest.fixture(autouse=True)
def forgetful(tmp_path, monkeypatch):
    """Each test starts in an empty folder, with no rule loaded."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    USER_RULES.clear()
    sys.modules.pop("helpers", None)


@pytest.fixture
def load(tmp_path):
    """Loads rules.py, whose second line is the first of this text."""

    def load(text, file="rules.py"):
        (tmp_path / file).write_text(HEAD + textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        sys.modules.pop("helpers", None)
        load_rules([file])

    return load
