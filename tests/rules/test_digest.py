"""A rule's digest follows all that decides its results, and nothing else."""

import importlib
import linecache
from pathlib import Path

import pytest

from arzsim.rules.ready import rule_digests
from arzsim.rules.wording import wording

HELPERS = "LIMIT = 5000.0\ndef capped(x):\n    return min(x, LIMIT)\n"
RULE = """
import math
import numba
import numpy as np
import helpers
from math import floor as rounded

SHARE, TABLE, PAIR, UNUSED = 0.5, np.array([1.0, 0.9]), (1, (2, 3)), 7

@numba.njit
def compiled(x):
    return x * 0.99

def scaled(x, by=0.75):
    return by * compiled(x)

@merge_rule
def mine(merge):
    flux = scaled(helpers.capped(merge.demand1)) * SHARE * TABLE[1] / PAIR[1][0]
    return math.fabs(rounded(flux)), 0.0
"""


@pytest.fixture
def digest(load):
    def digest(old="", new="", file="rules.py"):
        assert old in RULE + HELPERS
        Path("helpers.py").write_text(HELPERS.replace(old, new))
        importlib.invalidate_caches()
        linecache.clearcache()
        load(RULE.replace(old, new), file)
        return rule_digests(["mine"])["mine"]

    return digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("* SHARE", "/ SHARE"),
        ("= 0.5,", "= 0.6,"),
        ("0.9])", "0.8])"),
        ("(2, 3)", "(4, 3)"),
        ("by=0.75", "by=0.7"),
        ("* 0.99", "* 0.98"),
        ("import floor", "import ceil"),
        ("5000.0", "4000.0"),
        ("min(x", "max(x"),
    ],
)
def test_an_edit_of_the_code_a_helper_or_a_constant_changes_it(digest, old, new):
    assert digest(old, new) != digest()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("import math", "# A remark\n\nimport math"),
        ("(merge):", '(merge: "Merge"):\n    """A docstring."""'),
        ("rounded(flux))", "\n        rounded( flux )  # whole vehicles\n    )"),
        ("), 7", "), 8"),
    ],
)
def test_remarks_layout_unused_code_and_the_files_name_do_not(digest, old, new):
    assert digest(old, new, "moved.py") == digest()


def test_a_file_edited_after_it_was_imported_does_not_lend_its_digest_to_the_old_code(digest):
    edited = digest("min(x", "max(x", "first.py")
    digest()
    Path("helpers.py").write_text(HELPERS.replace("min(x", "max(x"))
    linecache.checkcache()
    wording.cache_clear()
    assert rule_digests(["mine"])["mine"] != edited


def test_a_rule_without_a_source_has_one_too():
    def digest(factor):
        text = f"@merge_rule\ndef typed(merge):\n    return {factor} * merge.demand1, 0"
        exec(f"from arzsim.rules import merge_rule\n{text}", {})
        return rule_digests(["typed"])

    assert digest(0.5) == digest(0.5) != digest(0.6)
