import json
from pathlib import Path

import numpy as np
import pytest

from arzsim import InputError, load_study
from arzsim.flags import Reason
from arzsim.model.names import USER_RULES
from arzsim.study import invalid_reasons, study_files
from arzsim.study.curves import curves_of

ROAD = {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 1}
RISING = {"times": ["0 h", "1 h"], "values": [0.2, 0.6]}
FALLING = {"times": ["0 h", "1 h"], "values": [0.7, 0.3]}


def junction(incoming, outgoing, sweep=None, overrides=None, **keys):
    study = load_study(
        {
            "roads": dict.fromkeys([*incoming, *outgoing], ROAD),
            "junctions": {"j": {"incoming": list(incoming), "outgoing": list(outgoing), **keys}},
            "simulation": {"duration": "1 h", "cell_size": "100 m"},
            "sweep": sweep,
        },
        overrides,
    )
    again = load_study(json.loads(json.dumps(study.resolved)))
    assert (again.settings, again.resolved) == (study.settings, study.resolved)
    return study


def shares(study):
    """Profiles stand as their values."""
    return {
        path[2:]: getattr(value, "values", value)
        for path, value in study.settings.items()
        if path.startswith("j.") and path != "j.rule" and (value != 1 or "scale" not in path)
    }


@pytest.mark.parametrize(
    ("incoming", "outgoing", "keys", "expected"),
    [
        ("abcd", "x", {}, {f"priority.{road}": 0.25 for road in "abcd"}),
        ("ab", "x", {"priority": [0.7, 0.3]}, {"priority": 0.7}),
        ("ab", "x", {"priority": {"b": 0.3}}, {"priority": 0.7}),
        ("ab", "x", {"priority": RISING}, {"priority": (0.2, 0.6)}),
        ("a", "xy", {"split": RISING}, {"split.x": (0.2, 0.6)}),
        ("a", "xy", {"split": {"y": RISING}}, {"split.y": (0.2, 0.6)}),
        (
            "a",
            ["times", "values"],
            {"split": {"times": 0.4, "values": 0.6}},
            {"split.times": 0.4, "split.values": 0.6},
        ),
        (
            "a",
            "xyz",
            {"split": [RISING, 0.1, FALLING]},
            {"split.x": (0.2, 0.6), "split.y": 0.1, "split.z": (0.7, 0.3)},
        ),
        (
            "ab",
            "xy",
            {"priority": 0.6, "split": {"a": [0.8, 0.2], "b": 0.1}, "rule": "pareto"},
            {"priority.a": 0.6, "priority.b": 0.4}
            | {"split.a.x": 0.8, "split.a.y": 0.2, "split.b.x": 0.1, "split.b.y": 0.9},
        ),
    ],
)
def test_shares_as_they_are_written(incoming, outgoing, keys, expected):
    assert shares(junction(incoming, outgoing, **keys)) == expected


def test_the_reference_junctions_load():
    for line in (Path(__file__).parents[1] / "data/junction_cases.jsonl").read_text().splitlines():
        case = json.loads(line)
        given = case["junction"]
        study = junction(**given)
        assert [study.settings[f"j.priority.{road}"] for road in given["incoming"]] == given[
            "priority"
        ]


@pytest.mark.parametrize(
    ("incoming", "outgoing", "keys", "words"),
    [
        ("abcdefghi", "x", {}, "is 9-to-1, but with several incoming roads the limit is 8"),
        ("abc", "x", {"priority": [0.5, 0.3, 0.3]}, "the shares sum to 1.1"),
        ("ab", "x", {"priority": [0.5, 0.6]}, "the shares sum to 1.1"),
        ("abc", "x", {"priority": 0.5}, "give 3 shares, one for each of a, b, c"),
        ("abc", "x", {"rule": "haut_bastin"}, "only a 2-to-1 merge has a rule"),
        ("ab", "x", {"priority": {"b": RISING}}, "only the profile of the first road, a"),
        ("ab", "xy", {"split": [0.5, 0.5]}, "as in {a: [1/2, 1/2], b: [1/2, 1/2]}"),
        ("ab", "xy", {"split": {"a": 0.5}}, "`split.b` is missing"),
        ("ab", "xy", {"split": {"a": 0.5, "b": [0.1, 0.1]}}, "split.b = [0.1, 0.1]: the shares"),
        ("a", "xyz", {"split": [RISING, 0.3, FALLING]}, "the shares sum to 1.2"),
        ("a", "xy", {"split": [RISING, 0.6]}, "the shares sum to 0.8, not"),
        ("a", "xy", {"split": {**RISING, "scale": 2}}, "takes this share above 1"),
        ("a", "xy", {"split": {**RISING, "values": [0, 2]}}, "must be between 0 and 1"),
        (
            "a",
            "xy",
            {"split": RISING, "sweep": {"s": {"set": "j.split.y", "values": [0.5]}}},
            "would replace the profile of j.split.x",
        ),
    ],
)
def test_mistakes(incoming, outgoing, keys, words):
    with pytest.raises(InputError) as caught:
        junction(incoming, outgoing, **keys)
    assert words in str(caught.value)
    assert "problems" not in str(caught.value)


def test_axes_on_shares():
    table = {"j.priority.a": [0.2, 0.3], "j.priority.b": [0.3, 0.3]}
    study = junction("abc", "x", {"p": {"table": table}}, priority={"c": 0.5})
    reasons = invalid_reasons(study, study.axes[0].settings, 2)
    assert reasons.tolist() == [0, Reason.PRIORITY_DOES_NOT_SUM_TO_1]
    study = junction("ab", "xy", {"s": {"set": "j.split.b", "values": [0.3]}}, split={"a": 0.5})
    assert study.axes[0].settings == {"j.split.b.x": 0.3, "j.split.b.y": 0.7}
    study = junction("a", "xy", {"s": {"set": "j.split.scale", "values": [1, 2]}}, split=RISING)
    assert list(study.axes[0].settings) == ["j.split.x.scale"]
    assert invalid_reasons(study, study.axes[0].settings, 2).tolist() == [0, Reason.SHARE_ABOVE_1]


def test_set_changes_one_share():
    split = {"a": [0.8, 0.2], "b": [0.1, 0.9]}
    changed = shares(junction("ab", "xy", overrides={"j.split.b.y": "0.6"}, split=split))
    assert [changed[f"split.{way}"] for way in ("a.x", "b.x", "b.y")] == [0.8, 0.4, 0.6]
    for path in ("j.split.scale", "j.split.x.scale"):
        study = junction("a", "xy", overrides={path: "0.5"}, split=RISING)
        assert shares(study) == {"split.x": (0.2, 0.6), "split.x.scale": 0.5}


def test_noise_keeps_a_share_below_one():
    study = junction("ab", "x", priority={"value": 0.9, "noise": {"size": 0.3}})
    values = curves_of(study, "j.priority", {}, 1).values
    assert values.max() == 1
    assert len(np.unique(values)) > 20


def test_files_of_shares_belong_to_the_study(tmp_path):
    path = tmp_path / "s.yaml"
    path.write_text("junctions: {j: {priority: {file: p.csv}, split: {a: [{file: s.csv}, 0.1]}}}")
    assert [file.name for file in study_files(path)] == ["s.yaml", "p.csv", "s.csv"]


def test_a_stored_study_names_its_users_rule(monkeypatch):
    with pytest.raises(InputError, match="give its file with --rules"):
        junction("ab", "x", rule="give_way")
    with monkeypatch.context() as patch:
        patch.setitem(USER_RULES, "GiveWay", None)
        study = junction("ab", "x", {"r": {"set": "j.rule", "values": ["giveway", "Pareto"]}})
    stored = load_study(study.resolved)
    assert stored.user_rules == ("GiveWay",)
    assert stored.axes[0].settings["j.rule"].tolist() == ["GiveWay", "pareto"]
    assert "user_rules" not in junction("ab", "x").resolved
