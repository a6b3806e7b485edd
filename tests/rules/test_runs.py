"""A user's rule in studies and stores."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import arzsim
from arzsim.model.merges import EXAMPLE, apply_rule, rule_number
from arzsim.model.names import USER_RULES
from arzsim.rules.ready import ready_rules
from tests.sweep.support import SHORT, cli, merge, saved

# Where both roads queue, a fixed ratio is what `pareto` gives too.
RULE = """
from pathlib import Path
Path("ran").touch()
SHARE = 0.5

@merge_rule
def halves(merge):
    total = min(mixed_supply(merge, SHARE), merge.demand1 / SHARE, merge.demand2 / (1 - SHARE))
    return SHARE * total, (1 - SHARE) * total
"""


def study(demands, rules=("halves", "fixed_ratio")):
    return merge(SHORT, demand=demands, rule={"set": "merge.rule", "values": list(rules)})


def test_a_store_keeps_name_and_digest_and_refuses_an_edited_rule(load, client):
    load(RULE)
    results = arzsim.run(study([500, 2000, 3000]), "own.zarr", client, progress=False)
    np.testing.assert_allclose(
        results.flux.sel(rule="halves"), results.flux.sel(rule="fixed_ratio")
    )
    assert json.loads(results.attrs["rules"]) == ready_rules(["halves"]).digests
    assert not any(b"SHARE" in f.read_bytes() for f in Path("own.zarr").rglob("*") if f.is_file())

    USER_RULES.clear()
    Path("ran").unlink()
    assert cli("analyze", "own.zarr", "-o", "drop.csv").exit_code == 0
    assert "halves" in cli("show", "own.zarr").output
    for command in (["verify", "own.zarr"], ["check", saved(study([500]), Path("own.yaml"))]):
        refusal = cli(*command)
        assert refusal.exit_code == 2
        assert "--rules" in refusal.output
    assert not Path("ran").exists()
    assert cli("verify", "own.zarr", "--rules", "rules.py").exit_code == 0

    load(RULE.replace("0.5", "0.6"))
    with pytest.raises(arzsim.InputError, match="halves has been edited"):
        arzsim.run(study([500, 1000, 2000, 3000]), "own.zarr", client, progress=False)
    assert "halves has been edited" in cli("verify", "own.zarr", "--rules", "rules.py").output

    load("# A remark\n" + RULE)
    grown = arzsim.run(study([500, 1000, 2000, 3000]), "own.zarr", client, progress=False)
    assert grown.sizes["demand"] == 4


def test_a_fault_that_the_trial_misses_fails_its_cases_alone(load, client):
    load(
        RULE
        + "@merge_rule\ndef rare(merge):\n"
        + "    return (-1.0, 0.0) if merge.priority == 0.12345 else halves(merge)\n"
    )
    source = merge(SHORT, priority=[0.12345, 0.5])
    source["junctions"]["merge"]["rule"] = "rare"
    results = arzsim.run(source, client=client, progress=False)
    assert np.isnan(results.outflow.values.ravel()).tolist() == [True, False]


def test_two_runs_on_one_worker_keep_their_own_rule_of_one_name(load):
    sent = {}
    for share in (0.5, 0.7):
        load(RULE.replace("0.5", str(share)))
        sent[share] = pickle.dumps(ready_rules(["halves"]))
    USER_RULES.clear()
    for share, rules in sent.items():
        with pickle.loads(rules).in_use():
            q1, q2, _ = apply_rule(rule_number("halves"), EXAMPLE)
        assert q1 / (q1 + q2) == pytest.approx(share)
