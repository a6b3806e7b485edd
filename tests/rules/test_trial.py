"""What users are told of a faulty rule or file."""

from pathlib import Path

import pytest

from arzsim import InputError, Road, solve_junction
from arzsim.model.names import USER_RULES
from arzsim.rules import merge_rule, mixed_supply
from arzsim.rules.loading import load_rules

# One w everywhere. The demands are 1620 and 2500, and the supply is 2250.
ROADS = [Road(180, 100, 1, 18), Road(180, 100, 1, 30)], Road(90, 100, 1)


def test_a_rule_may_use_helpers_and_constants_and_set_w():
    share = 0.8

    def room(merge):
        return share * min(mixed_supply(merge, 0.0), mixed_supply(merge, 1.0))

    @merge_rule
    def timid(merge):
        q1 = min(merge.demand1, room(merge))
        return q1, min(merge.demand2, room(merge) - q1), 1.1 * max(merge.w1, merge.w2)

    solution = solve_junction(*ROADS, rule="timid")
    assert solution.incoming_flux == pytest.approx((1620, 180))
    assert solution.mixed_w == pytest.approx(110)
    share = 0.4  # as in a later cell of a notebook
    assert solve_junction(*ROADS, rule="timid").incoming_flux == pytest.approx((900, 0))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return merge.demand1, -1", r"line 2: .* negative flux, q2 = -1, for demand1=2500, "),
        ("return merge.demand1 + 1, 0", "above its demand, q1 = 2501"),
        ("return 0 * 1 / merge.demand1, 0", "not finite, q1 = nan, for demand1=0, "),
        ("return merge.demand1, 0, -5", "outgoing w that is not positive"),
        ("return (0, 0, 0)[int(merge.w1)], 0", "raises IndexError"),
        ("return random.random() * merge.demand1, 0", "another answer each time"),
        ("return 0.0", "must return two numbers"),
        ("return merge.demand3, 0", "line 4: Numba cannot compile .* no demand3, only demand1"),
        ("return SHARES['a'], 0", r"line 4: .* SHARES \(a dict\)"),
        ("return missing(merge), 0", "line 4: .* missing is not defined"),
        ("return helper(merge.w1), 0", "line 8: Numba cannot compile .* 'real_part'"),
    ],
)
def test_a_faulty_rule_is_refused_with_its_place_or_its_input(load, body, message):
    load(
        f"""
        @merge_rule
        def faulty(merge):
            {body}
        import random
        SHARES = {{"a": 1.0}}
        def helper(x):
            return x.real_part
        """
    )
    with pytest.raises(InputError, match=message) as refusal:
        solve_junction(*ROADS, rule="faulty")
    assert str(refusal.value).startswith("rules.py, line ")
    assert len(str(refusal.value)) < 300


def test_passing_more_than_the_supply_is_only_warned_of(load):
    load("@merge_rule\ndef greedy(merge):\n    return merge.demand1, merge.demand2\n")
    with pytest.warns(UserWarning, match="greedy passes more than the supply"):
        assert solve_junction(*ROADS, rule="greedy").outflow == pytest.approx(1620 + 2500)


def test_a_fault_that_the_trial_misses_is_no_answer(load):
    load("@merge_rule\ndef rare(merge):\n    return -1.0 * (merge.priority == 0.12345), 0\n")
    assert solve_junction(*ROADS, rule="rare").outflow == 0
    with pytest.raises(InputError, match="rare gave an impossible flux"):
        solve_junction(*ROADS, rule="rare", priority=0.12345)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def plain(merge): pass", "defines no merge rule"),
        ("def f(:", "rules.py, line 2: SyntaxError"),
        ("\nx = 1\nimport no_such_module", "rules.py, line 3: ModuleNotFoundError"),
        ("@merge_rule\ndef Pareto(merge): pass", "line 2: Pareto is the name of a built-in"),
        ("@merge_rule\ndef f(a, b): pass", "takes one argument"),
        ("merge_rule(lambda merge: (0, 0))", "directly above a `def`"),
    ],
)
def test_a_faulty_file_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_files_that_are_missing_or_clash(load):
    load("@merge_rule\ndef mine(merge): pass")
    with pytest.raises(InputError, match=r"no such file\. Did you mean rules\.py"):
        load_rules(["rule.py"])
    Path("other.py").write_text(Path("rules.py").read_text())
    with pytest.raises(InputError, match="both define the merge rule mine"):
        load_rules(["rules.py", "other.py"])
    load_rules(["rules.py", "./rules.py"])


def test_a_file_as_windows_saves_it():
    text = (
        "from arzsim.rules import merge_rule  # Stra\xdfe\r\n@merge_rule\r\ndef mine(m): pass\r\n"
    )
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        USER_RULES.clear()
        Path("rules.py").write_bytes(text.encode(encoding))
        load_rules(["rules.py"])
        assert list(USER_RULES) == ["mine"]
