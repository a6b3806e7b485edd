import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import qmc

from arzsim import load_study
from arzsim.flags import Reason
from arzsim.store.variables import variables_of
from arzsim.study import invalid_reasons
from arzsim.study.axes import designs

DATA = Path(__file__).parents[1] / "data"
FORK = (
    "[road1, road2], outgoing: [road3], priority: 0.5",
    "[road1], outgoing: [road2, road3]",
    ", demand: 1500",
    "",
)
RANGES = "ranges: {merge.priority: [0, 1], road1.length: [500 m, 2 km], road2.demand: [0, 3000]}"


def reasons(study):
    positions = [index.ravel() for index in np.indices(study.shape)]
    return invalid_reasons(study, study.swept(positions), study.size).reshape(study.shape).tolist()


@pytest.mark.parametrize(
    ("axis", "coordinate", "units", "values"),
    [
        ("merge.priority, start: 0.1, stop: 0.4, step: 0.1", [0.1, 0.2, 0.3, 0.4], "1", None),
        ("merge.priority, start: 0.9, stop: 0.3, step: -0.3", [0.9, 0.6, 0.3], "1", None),
        ("merge.priority, start: 0, stop: 1, step: 1/3", [0, 1 / 3, 2 / 3, 1], "1", None),
        ("road1.gamma, start: 1.1, stop: 1.7, num: 4", [1.1, 1.3, 1.5, 1.7], "1", None),
        ("road1.demand, start: 1, stop: 1e3, num: 4, log: true", [1, 10, 100, 1000], "veh/h", None),
        ("road1.demand, start: 5, stop: 5, num: 1", [5], "veh/h", None),
        ("road1.relaxation, values: [18 s, 1.5 min]", [18, 90], "s", [0.005, 0.025]),
        (
            "road1.length, start: 100 m, stop: 0.3 km, step: 0.1 km",
            [100, 200, 300],
            "m",
            [0.1, 0.2, 0.3],
        ),
        ("road1.demand, values: [10 cars/min, 900]", [10, 15], "veh/min", [600, 900]),
        ("merge.priority, values: [33.3 %, 0.5]", [33.3, 50], "%", [0.333, 0.5]),
        ("merge.rule, values: [pareto, Haut-Bastin]", ["pareto", "haut_bastin"], "1", None),
    ],
)
def test_coordinates_are_the_decimals_a_person_would_type(desk, axis, coordinate, units, values):
    study = desk.load(sweep=f"a: {{set: {axis}}}")
    found, path = study.axes[0].coordinates["a"], axis.partition(",")[0]
    assert (found.values.tolist(), found.units) == (coordinate, units)
    assert study.axes[0].settings[path].tolist() == (values or coordinate)
    assert path not in study.settings


def test_a_finer_range_holds_the_coarser_one_exactly(desk):
    coarse, fine = (
        desk.load(sweep=f"a: {{set: road1.v_ref, start: 10 mph, stop: 71 mph, num: {num}}}")
        .axes[0]
        .settings["road1.v_ref"]
        for num in (52, 103)
    )
    assert fine[::2].tolist() == coarse.tolist()


def test_one_axis_sets_several_paths_that_need_not_be_given(desk):
    sweep = "g: {set: [road1.gamma, road2.gamma], values: [1, 2]}"
    (axis,) = desk.load("gamma: 1.2, ", "", "gamma: 1.2, ", "", sweep=sweep).axes
    assert {path: list(values) for path, values in axis.settings.items()} == {
        "road1.gamma": [1, 2],
        "road2.gamma": [1, 2],
    }
    assert axis.coordinates["g"].long_name == "pressure exponent of road1 and road2"


def test_a_billion_cases_need_no_grid(desk):
    axes = (f"a{n}: {{set: road{n}.density, start: 0, stop: 100, num: 1000}}" for n in (1, 2, 3))
    assert desk.load(sweep="\n".join(axes)).size == 10**9


@pytest.mark.parametrize("path", ["merge.split", "merge.split.road2"])
def test_sweeping_one_of_two_shares_moves_the_other(desk, path):
    (axis,) = desk.load(*FORK, sweep=f"s: {{set: {path}, values: [0, 0.7, 1]}}").axes
    assert axis.settings["merge.split.road2"].tolist() == [0, 0.7, 1]
    assert axis.settings["merge.split.road3"].tolist() == [1, 0.3, 0]


@pytest.mark.parametrize(
    ("file", "junction", "ends"),
    [
        ("merge_cases.csv", "merge", (["road1", "road2"], ["road3"])),
        ("diverge_cases.csv", "fork", (["road1"], ["road2", "road3"])),
    ],
)
def test_the_reference_problems_are_valid_tables(desk, file, junction, ends):
    header, *rows = csv.reader((DATA / file).read_text().splitlines())
    lines = [",".join(row[:16]) for row in (header, *rows)]
    study = load_study(
        {
            "roads": {f"road{n}": {"length": "1 km"} for n in (1, 2, 3)},
            "junctions": {junction: {"incoming": ends[0], "outgoing": ends[1]}},
            "simulation": {"method": "riemann"},
            "sweep": {"case": {"table": desk.save(file, "\n".join(lines))}},
        }
    )
    for at, path in enumerate(header[:16]):
        coordinate = study.axes[0].coordinates[path.replace(".", "_")]
        assert coordinate.values.tolist() == [float(row[at]) for row in rows]
    assert not any(reasons(study))


def test_sobol_points_are_those_of_scipy_with_a_digital_shift():
    points = designs.sobol(designs.sobol_directions(7, 200), 200, seed=3)
    digits = (points.T * 2**30).astype(int)
    expected = qmc.Sobol(7, scramble=False).random(256)[:200] * 2**30
    np.testing.assert_array_equal(digits ^ digits[0], expected)


@pytest.mark.parametrize("design", ["sobol", "latin_hypercube"])
def test_a_sample_has_one_point_in_each_stratum_and_follows_its_seed(desk, design):
    one, same, other = (
        desk.load(sweep=f"s: {{sample: {design}, num: 64, seed: {seed}, {RANGES}}}").axes[0]
        for seed in (1, 1, 2)
    )
    length = one.coordinates["road1_length"]
    assert (one.kind, length.units) == ("sample", "m")
    assert sorted((length.values - 500) // (1500 / 64)) == list(range(64))
    np.testing.assert_allclose(one.settings["road1.length"], length.values / 1000, rtol=1e-15)
    assert np.abs(np.corrcoef(list(one.settings.values())) - np.eye(3)).max() < 0.4
    np.testing.assert_equal(dict(one.settings), dict(same.settings))
    assert not np.isin(one.settings["road2.demand"], other.settings["road2.demand"]).any()


def test_the_random_stream_of_samples_never_changes():
    """Stores depend on it. NumPy's own test vectors give these words for this seed."""
    words = np.array([0x60D24054E17A0698, 0xD5E79D89856E4F12], dtype=np.uint64)
    first = designs.sobol([[1], [1]], 1, seed=0xDEADBEAF)[:, 0]
    np.testing.assert_allclose(first, words / 2.0**64, atol=2**-30)
    (only,) = designs.latin_hypercube(1, 1, seed=0xDEADBEAF)[0]
    assert only == pytest.approx(words[1] / 2.0**64, abs=2**-30)


def test_more_sobol_points_keep_the_earlier_ones(desk):
    few, many = (desk.load(sweep=f"s: {{sample: sobol, num: {n}, {RANGES}}}") for n in (10, 100))
    for path, values in few.axes[0].settings.items():
        assert many.axes[0].settings[path][:10].tolist() == values.tolist()


def test_a_large_sample_stays_small_when_resolved(desk):
    study = desk.load(sweep=f"s: {{sample: sobol, num: 1e6, {RANGES}}}")
    assert study.size == 10**6
    assert len(str(study.resolved)) < 2000


def test_a_bad_combination_marks_only_its_cases(desk):
    sweep = (
        "a: {set: road3.density, values: [10, 90, 120]}\nb: {set: road3.rho_max, values: [90, 200]}"
    )
    assert reasons(desk.load(sweep=sweep)) == [[0, 0], [0, 0], [Reason.DENSITY_ABOVE_RHO_MAX, 0]]


@pytest.mark.parametrize(
    ("axis", "reason"),
    [
        ("road2.metering.alinea.min_rate, values: [1800, 1801]", Reason.MIN_RATE_ABOVE_MAX_RATE),
        ("road3.length, values: [200 m, 199 m]", Reason.DETECTOR_BEYOND_ROAD),
        ("simulation.average_over, values: [15 min, 16 min]", Reason.AVERAGE_OVER_EXCEEDS_DURATION),
    ],
)
def test_each_reason(desk, axis, reason):
    alinea = "metering: {alinea: {at: 200 m, target: 40, gain: 30, max_rate: 1800}}"
    assert reasons(desk.load("demand: 1500", alinea, sweep=f"a: {{set: {axis}}}")) == [0, reason]


def test_shares_in_a_table_that_miss_1_mark_their_row(desk):
    sweep = "s: {table: {merge.split.road2: [0.5, 0.5], merge.split.road3: [0.5, 0.6]}}"
    assert reasons(desk.load(*FORK, sweep=sweep)) == [0, Reason.SPLIT_DOES_NOT_SUM_TO_1]


@pytest.mark.parametrize(
    "sweep",
    [
        "a: {set: road3.density, values: [100, 120]}",
        "a: {set: road3.density, values: [50, 60]}\nb: {set: road3.rho_max, values: [30, 40]}",
        "a: {table: {road3.density: [100, 0], road1.density: [0, 200]}}",
    ],
)
def test_a_sweep_without_one_valid_case_is_refused(desk, sweep):
    assert "no case is valid" in desk.refusal(sweep=sweep)


def test_no_axis_shares_its_name_with_anything_in_the_store(desk):
    """The first release's names are refused, and later results give way."""

    def names(variables):
        return {name for each in variables for name in (*each.path.split("/"), *each.dims)}

    record = "10 m}", "10 m, record: {every: 1 min, fields: true}}"
    variables = variables_of(desk.load(*record))
    released = names(each for each in variables if not each.is_later)
    for name in names(variables) - {"road1", "road2", "road3"}:
        sweep = f"{name.upper()}: {{set: merge.priority, values: [1]}}"
        if name in released:
            assert "named like a variable" in desk.refusal(*record, sweep=sweep)
        else:
            stored = names(variables_of(desk.load(*record, sweep=sweep)))
            assert name not in stored
            assert f"{name}_result" in stored
