import json
import math

import numpy as np
import pytest

from arzsim import InputError, load_study
from arzsim.flags import Reason
from arzsim.study import invalid_reasons, remarks
from arzsim.study.compare import fixed_value, same_setting
from arzsim.study.curves import curves_of, profile_of

ROAD = {"length": "1 km", "rho_max": 180, "v_ref": 100, "gamma": 1}
SIGNAL = {"times": ["0 s", "30 s"], "values": [0, "none"], "interpolate": "step", "repeat": "90 s"}
RAMP = {"times": ["10 min", "20 min"], "values": [600, 1200]}


def study_with(key, profile, duration="1 h", **axes):
    sweep = {name: {"set": path, "values": values} for name, (path, values) in axes.items()}
    study = load_study(
        {
            "roads": {"a": {**ROAD, key: profile}, "b": {**ROAD, key: profile}},
            "simulation": {"duration": duration, "cell_size": "100 m"},
            "sweep": sweep,
        }
    )
    again = load_study(json.loads(json.dumps(study.resolved, allow_nan=False)))
    assert (again.settings, again.resolved) == (study.settings, study.resolved)
    return study


def every_case(study):
    return study.swept(np.unravel_index(np.arange(study.size), study.shape) if study.axes else [])


def curves(study, path):
    found = curves_of(study, path, every_case(study), study.size)
    ends = (np.broadcast_to(each, study.size) for each in (found.first, found.last))
    return [(found.times[a : b + 1], found.values[a : b + 1]) for a, b in zip(*ends, strict=True)]


def stepping(curve, times):
    return curve[1][np.maximum(np.searchsorted(curve[0], times, "right") - 1, 0)]


def test_a_plain_profile_is_its_own_points():
    found = curves_of(study_with("demand", RAMP), "a.demand", {}, 7)
    assert (found.times.tolist(), found.values.tolist()) == ([1 / 6, 1 / 3], [600, 1200])
    assert found[2:] == (0, 1, False)


def test_a_signal_repeats_at_each_offset():
    shifts = [0, 20, -20, 200]
    study = study_with("metering", SIGNAL, shift=("a.metering.shift", [f"{s} s" for s in shifts]))
    seconds = np.arange(3600) + 0.5
    for shift, curve in zip(shifts, curves(study, "a.metering"), strict=True):
        expected = np.where((seconds - shift) % 90 < 30, 0, math.inf)
        assert np.array_equal(stepping(curve, seconds / 3600), expected)
        assert set(curve[0]) <= {second / 3600 for second in range(-90, 3700, 10)}


@pytest.mark.parametrize("period", [20, 25])
def test_a_line_repeats_with_a_jump(period):
    study = study_with("demand", {**RAMP, "repeat": f"{period} min", "shift": "3 min"})
    [curve] = curves(study, "a.demand")
    minutes = np.arange(0.25, 60, 0.5)
    expected = np.interp((minutes - 3) % period, [10, 20], [600, 1200])
    assert np.interp(minutes / 60, *curve) == pytest.approx(expected)
    assert np.unique(curve[0], return_counts=True)[1].max() == 2


def test_noise_has_mean_one_and_the_size_asked_for():
    noise = {"size": "60 %", "every": "1 s"}
    [(times, values)] = curves(
        study_with("demand", {"value": 2, "noise": noise}, "30 h"), "a.demand"
    )
    assert np.array_equal(times, np.arange(108_000) / 3600)
    assert values.min() > 0
    assert values.mean() / 2 == pytest.approx(1, abs=0.006)  # three standard errors
    assert values.std() / 2 == pytest.approx(0.6, abs=0.01)
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 0.01


def test_noise_depends_on_the_path_and_the_seed_alone():
    noisy = {"value": 1, "noise": {"size": 0.1, "seed": 2}}
    seeds = study_with(
        "demand",
        noisy,
        seed=(["a.demand.noise.seed", "b.demand.noise.seed"], [1, 2]),
        length=("simulation.duration", ["1 h", "2 h"]),
    )
    one, _, two, longer = (values for _, values in curves(seeds, "a.demand"))
    [(_, alone)] = curves(study_with("demand", noisy), "a.demand")
    assert np.array_equal(two, alone)
    assert np.array_equal(two, longer[:60])
    assert not np.intersect1d(one, two).size
    assert not np.intersect1d(two, curves(seeds, "b.demand")[2][1]).size
    # Stores depend on these bits, in every later version.
    assert two[:3].tolist() == [0.9624870419502258, 0.9729254841804504, 1.269689917564392]


def test_noise_multiplies_a_line_stretch_by_stretch():
    noise = {"size": 0.2, "every": "7 min"}
    [curve] = curves(study_with("demand", {**RAMP, "noise": noise}), "a.demand")
    [factors] = curves(study_with("demand", {"value": 1, "noise": noise}), "a.demand")
    hours = np.arange(0.25, 60, 0.5) / 60
    expected = stepping(factors, hours) * np.interp(hours * 60, [10, 20], [600, 1200])
    assert np.interp(hours, *curve) == pytest.approx(expected)


def test_an_axis_sets_single_points():
    study = study_with(
        "demand",
        RAMP,
        top=("a.demand.values.1", [900, 1500]),
        when=("a.demand.times.0", ["5 min", "15 min"]),
    )
    assert [(t[0] * 60, t[1] * 60, *v) for t, v in curves(study, "a.demand")] == [
        (start, 20, 600, top) for top in (900, 1500) for start in (5, 15)
    ]
    assert profile_of("a.demand.values.1", study) == "a.demand"
    assert profile_of("a.length", study) is None
    assert study.axes[0].coordinates["top"].long_name == "value 1 of the demand of a"


@pytest.mark.parametrize("path", ["a.demand", "a.demand.value"])
def test_an_axis_sets_the_one_value_under_noise(path):
    study = study_with("demand", {"value": 1, "noise": {"size": 0.1}}, level=(path, [500, 1000]))
    (_, low), (_, high) = curves(study, "a.demand")
    assert np.array_equal(2 * low, high)
    assert low.mean() == pytest.approx(500, rel=0.05)


@pytest.mark.parametrize(
    ("path", "values", "reason"),
    [
        ("a.metering.times.0", ["10 s", "30 s"], Reason.PROFILE_TIMES_OUT_OF_ORDER),
        ("a.metering.times.1", ["90 s", "91 s"], Reason.PROFILE_LONGER_THAN_REPEAT),
        ("a.metering.repeat", ["30 s", "20 s"], Reason.PROFILE_LONGER_THAN_REPEAT),
    ],
)
def test_times_that_do_not_fit_make_a_case_invalid(path, values, reason):
    study = study_with("metering", SIGNAL, swept=(path, values))
    assert invalid_reasons(study, every_case(study), 2).tolist() == [0, reason]


@pytest.mark.parametrize(
    ("profile", "axis", "words"),
    [
        ({**RAMP, "repeat": "15 min"}, None, "goes on to 20 min, beyond its period of 15 min"),
        ({**RAMP, "values": [1, "none"]}, None, "Add interpolate: step"),
        ({**RAMP, "value": 1}, None, "Keep one of them"),
        ({**RAMP, "noise": "10 %"}, None, "write {size: 10 %"),
        ({**RAMP, "noise": {"size": 10}}, None, "Did you mean 0.1, or 10 %?"),
        ({**RAMP, "noise": {"size": 0.1, "seed": 1.5}}, None, "must be a whole number"),
        ({**RAMP, "noise": {"size": 0.1, "every": "1 ms"}}, None, "the limit is 2,000,000"),
        (RAMP, ("a.metering.noise.seed", [1]), "`size` is missing"),
        (RAMP, ("a.metering.values.2", [1]), "has the points 0 to 1 only"),
        (RAMP, ("a.metering.values.1", ["none"]), "Add interpolate: step"),
        (RAMP, ("a.metering.column", ["q"]), "only a profile from a `file` has a column"),
        (900, ("a.metering.shift", ["1 s"]), "only a profile has a shift"),
    ],
)
def test_mistakes(profile, axis, words):
    with pytest.raises(InputError) as caught:
        study_with("metering", profile, **({"swept": axis} if axis else {}))
    assert words in str(caught.value)


def test_an_axis_says_that_it_does_not_share_the_profiles_unit():
    profile = {**RAMP, "unit": "veh/min"}
    [remark] = remarks(study_with("demand", profile, top=("a.demand.values.1", [20])))
    assert "this axis is in veh/h" in remark
    assert not remarks(study_with("demand", profile, top=("a.demand.values.1", ["20 veh/min"])))


def test_set_reaches_points_and_noise():
    study = load_study(
        study_with("demand", RAMP), {"a.demand.values.1": "900", "a.demand.shift": "1 h"}
    )
    assert (study.settings["a.demand"].values, study.settings["a.demand.shift"]) == ((600, 900), 1)
    noisy = load_study(study_with("demand", 700), {"a.demand.noise.size": "5 %"})
    assert (noisy.settings["a.demand"].values, noisy.settings["a.demand.noise.size"]) == (
        (700,),
        0.05,
    )


def test_an_axis_of_columns_can_grow(tmp_path):
    file = tmp_path / "q.csv"
    file.write_text("time,mon [veh/min],tue [veh/h],wed [veh/h]\n07:00,1,2,3\n07:10,4,,6\n")
    profile = {"file": str(file), "missing": "skip"}
    with pytest.raises(InputError, match="has several columns"):
        study_with("demand", profile, day=("a.demand.column", ["mon"]))
    paths = ["a.demand.column", "b.demand.column"]
    old = study_with("demand", profile, day=(paths, ["mon", "tue"]))
    assert [values.tolist() for _, values in curves(old, "a.demand")] == [[60, 240], [2]]
    assert same_setting(
        old, study_with("demand", profile, day=(paths, ["wed", "mon", "tue"])), "a.demand"
    )
    file.write_text(file.read_text().replace(",2,", ",5,"))
    assert not same_setting(
        old, study_with("demand", profile, day=(paths, ["mon", "tue"])), "a.demand"
    )


def test_what_is_not_given_has_a_value_that_an_axis_can_start_from():
    study = study_with("demand", RAMP)
    paths = ["a.lanes", "a.metering", "a.demand.shift", "a.demand.values.1", "a.capacity"]
    assert [fixed_value(study, path) for path in paths] == [1, math.inf, 0, 1200, None]
