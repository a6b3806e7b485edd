"""Figures of runs and sites over time, of real roads, of `none` and of larger junctions."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arzsim
from arzsim.analysis.detectors import detector_series
from arzsim.figures import style
from arzsim.figures.curves import curves_figure
from arzsim.figures.detector_maps import case_map_figure, site_map_figure
from arzsim.figures.flow_density import flow_density_figure
from arzsim.figures.fundamental import fundamental_figure
from arzsim.figures.outflow import outflow_figure
from arzsim.figures.probability import probability_figure, store_probability_figure
from arzsim.figures.recorded import Recorded
from arzsim.figures.report import report_page
from arzsim.figures.slices import fix_others, one_case
from arzsim.figures.time_series import time_series_figure
from tests.analysis.stores import axis, command
from tests.figures.runs import DAYS, LANE, NAMES, made_up_site, stored


def curve(axes, label):
    (line,) = (line for line in axes.lines if line.get_label() == label)
    return line.get_xydata()


def test_flow_density_marks_the_flows_before_and_after():
    upstream, downstream = flow_density_figure(detector_series(made_up_site())).axes
    assert (upstream.get_title(), downstream.get_title()) == tuple(NAMES[:2])
    before, after, _ = np.transpose(DAYS)
    assert_allclose(curve(downstream, "the 30 min before a breakdown")[:, 1], before.repeat(6))
    assert_allclose(curve(upstream, "its first 60 min"), np.outer(after.repeat(12), [1 / 30, 1]))
    assert [line.get_ydata()[0] for line in downstream.lines[-2:]] == [4200, 3772]
    assert downstream.get_legend().get_title().get_text().endswith("drop 10.0 %")


def test_the_chance_of_a_breakdown_is_drawn_as_its_product_limit():
    (axes,) = probability_figure(detector_series(made_up_site()), []).axes
    steps = dict(axes.lines[0].get_xydata())
    # The last hour before a breakdown has 12 intervals at its flow, of which the last ends in it.
    at_risk = {4000: 5 * 12 + 5 * 6, 4100: 4 * 12, 4200: 3 * 12, 4300: 2 * 12, 4400: 12}
    expected = 100 * (1 - np.cumprod([1 - 1 / count for count in at_risk.values()]))
    assert_allclose([steps[flow] for flow in at_risk], expected)
    assert max(steps) == 4400


def test_a_site_is_drawn_on_its_slowest_day_with_traffic_running_upward():
    figure = site_map_figure(detector_series(made_up_site()), [])
    speed = figure.axes[1]
    assert speed.get_ylim()[0] > speed.get_ylim()[1]  # its positions fall
    assert (speed.collections[0].get_array() == 30).sum(axis=1).tolist() == [24, 0, 0]
    notes = figure.get_supxlabel().replace("\n", " ")
    assert "2026-04-15" in notes and "left out as suspect: stuck" in notes


def test_a_real_road_is_drawn_with_all_its_lanes(motorway_store):
    case = one_case(arzsim.open_results(motorway_store))
    flow = fundamental_figure(case, ["exit"], {}).axes[0]
    points = curve(flow, "equilibrium V(ρ)")
    assert_allclose(points[points[:, 1].argmax()], [3 * 2100 / 90, 3 * 2100])
    assert_allclose(points[-1], [3 * 130, 0])
    assert_allclose(curve(flow, "discharge from a queue")[:, 1], 0.9 * 3 * 2100)


def test_a_store_has_a_curve_of_chances_for_each_value_of_its_other_axis(motorway_store):
    figure = store_probability_figure(motorway_store, arzsim.open_results(motorway_store))
    metered, free = (text.get_text() for text in figure.legends[0].texts)
    assert metered.startswith("600\n0 breakdowns") and free.startswith("none\n6 breakdowns; shape")


def test_fixing_the_axes_of_detectors_keeps_every_detector(motorway_store):
    case = fix_others(detector_series(motorway_store), [])
    assert case["speed"].dims == ("time", "detector")
    assert (case["metering"], case["seed"]) == (np.inf, 2)


def test_none_lies_beyond_the_numbers_and_queued_cases_are_hollow(rush_store):
    results = arzsim.open_results(rush_store)
    figure = curves_figure(results, "delay")
    (axes,) = figure.axes
    x, y = axes.lines[0].get_xydata().T
    assert_allclose(y, [results.delay[2], results.delay[0], np.nan, results.delay[1]])
    assert (axes.get_xticklabels()[-1].get_text(), axes.get_xticks()[-1]) == ("none", x[-1])
    assert_allclose(axes.collections[-1].get_offsets(), [[600, y[0]]])
    assert "hollow: vehicles still queued" in figure.get_supxlabel().replace("\n", " ")


def test_what_a_road_has_gained_is_what_its_cells_hold(rush_store):
    case = one_case(arzsim.open_results(rush_store))
    gained = curve(time_series_figure(Recorded(rush_store, case)).axes[1], "gained on main")[:, 1]
    held = arzsim.open_results(rush_store, "fields/main").density[1].mean("x").values  # on 1 km
    assert gained.max() > 50
    assert_allclose(gained, held - held[0], atol=1e-3)


@pytest.fixture(scope="module")
def crossing_store(tmp_path_factory, client):
    """Three roads into two, beside which lie five short roads."""
    road = LANE | {"length": "1 km"}
    roads = {name: road | {"demand": 1500} for name in "abc"} | {"d": road, "e": road}
    roads |= {f"short{n}": LANE | {"length": "200 m", "demand": 500} for n in range(5)}
    crossing = {
        "incoming": list("abc"),
        "outgoing": list("de"),
        "priority": [0.5, 0.25, 0.25],
        "split": {name: [0.5, 0.5] for name in "abc"},
    }
    record = {"every": "2 min", "fields": True}
    study = {
        "roads": roads,
        "junctions": {"crossing": crossing},
        "simulation": {"duration": "20 min", "cell_size": "100 m", "record": record},
        "sweep": {"demand": axis("a.demand", [200, 1000, 2000])},
    }
    return stored(tmp_path_factory, "crossing", study, client)


def test_a_larger_junction_has_a_share_for_each_road_and_a_report(crossing_store):
    _, shares = outflow_figure(arzsim.open_results(crossing_store)).axes
    assert_allclose(sum(curve(shares, road)[:, 1] for road in "abc"), 1)
    assert_allclose(curve(shares, "priority of a")[:, 1], 0.5)
    assert "Junction crossing" in report_page(crossing_store)


def test_the_labels_of_many_routes_do_not_overlap(crossing_store):
    recorded = Recorded(crossing_store, one_case(arzsim.open_results(crossing_store)))
    with style.styled():
        figure = case_map_figure(recorded, [])
        figure.draw_without_rendering()
    names = [child for axes in figure.axes for child in axes.child_axes]
    texts = [*figure.texts, *(axes.yaxis.label for axes in figure.axes)]
    texts += [text for axes in names for text in axes.get_yticklabels()]
    boxes = [text.get_window_extent() for text in texts if text.get_text()]
    assert len(boxes) > 10
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.slow
def test_every_kind_draws_or_says_why_not(rush_store, motorway_store, site_file, kept, tmp_path):
    out = tmp_path / "figure.svg"
    for arguments, text in (
        (["series", motorway_store], "shaded: a breakdown"),
        (["flow-density", motorway_store, "--select", "seed=1"], "discharge: "),
        (["space-time", site_file, "--day", "2026-04-14"], "2026-04-14"),
        (["fundamental", site_file], "medians of 5 breakdowns"),
        (["breakdown-probability", site_file, "--threshold", "45 mph"], "5 breakdowns"),
    ):
        command("plot", *arguments, "-o", out)
        assert text in out.read_text(encoding="utf-8")
    for arguments, cause in (
        (["space-time", site_file, "--day", "2026-05-14"], "Did you mean '2026-04-14'"),
        (["space-time", site_file, "--road", "main"], "cannot be used with a site"),
        (["space-time", motorway_store], "holds no fields"),
        (["flow-density", site_file, "--detector", "D"], "there is no detector 'D'"),
        (["flow-density", site_file, "--threshold", "fast"], "give a speed"),
        (["flow-density", kept / "version-1/relaxation.zarr"], "new store"),
        (["breakdown-probability", rush_store], "no axis sets a `noise.seed`"),
        (["breakdown-probability", site_file, "--threshold", "10"], "no breakdown was found"),
    ):
        assert cause in command("plot", *arguments, "-o", out, status=2)
