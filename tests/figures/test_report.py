"""The report, as text and in a headless browser without a network."""

import re

import pytest

import arzsim
from arzsim.figures.report import explorer, overview, report_page
from tests.analysis.stores import DESCRIPTION, MARKUP, axis, merge_study, run
from tests.figures.browsing import fits_a_phone, tooltip


def said(results):
    found = overview.Overview("", results, results["demand"]).findings[0]
    return found.numbers, " ".join([*found.sentences, *found.notices])


def test_the_findings_of_the_papers_table(table_store):
    numbers, text = said(arzsim.open_results(table_store))
    assert numbers["capacity drop"] == "3.8 %"
    assert "peaks at 3913.1 veh/h when demand is 1500 veh/h, and then falls by 3.8 %" in text
    assert "differs from the priority by up to 0.214" in text


def test_the_findings_of_a_grid(grid_store):
    results = arzsim.open_results(grid_store)
    _, text = said(results)
    assert "in 15 of 20 combinations" in text  # all but γ = 1
    assert "at priority = 0.1, gamma = 3" in text
    assert "depends most on gamma" in text
    assert "highest for priority 0.7 to 0.9" in text
    assert "there is no drop" in said(results.sel(gamma=1))[1]
    assert "never saturates" in said(results.isel(demand=[0, 1]))[1]
    assert "not trusted: axis starts jammed" in said(results.isel(demand=[-2, -1]))[1]


def test_the_findings_of_a_sample(sample_store):
    assert "(256 samples): road2.gamma" in said(arzsim.open_results(sample_store))[1]


def hover(page, panel, across, up):
    """The first line of the tooltip at a point of a chart, and the settings that it names."""
    first, *lines = tooltip(page, panel, across, up)
    return first, dict(re.match(r"(\w+) = (\S+)", line).groups() for line in lines)


def number(text):
    return float(text.rpartition(": ")[2].split()[0])


@pytest.mark.slow
def test_moving_a_control_shows_the_value_in_the_store(visit, grid_store):
    results = arzsim.open_results(grid_store).squeeze()
    page = visit(grid_store)
    shown = []
    for key, priority in ("Home", 0.1), ("ArrowRight", 0.3), ("End", 0.9):
        page.locator("#curves input[name=priority]").press(key)
        first, at = hover(page, "curves", 0.9, 0.3)
        assert first.startswith("outflow at merge: ") and float(at["priority"]) == priority
        stored = results.outflow.sel({name: float(value) for name, value in at.items()})
        assert number(first) == pytest.approx(float(stored), rel=2e-6)
        shown.append(number(first))
    assert len(set(shown)) == 3

    first, at = hover(page, "map", 0.15, 0.9)  # the top left cell
    assert at == {"priority": "0.1", "gamma": "3"}
    line = results.outflow.sel(priority=0.1, gamma=3).values
    assert number(first) == pytest.approx(100 * (1 - line[-1] / line.max()), rel=1e-5)

    page.select_option("#map select[name=quantity]", label="flux of road2")
    page.select_option("#map select[name=y]", label="demand")
    page.locator("#map input[name=gamma]").press("End")
    first, at = hover(page, "map", 0.15, 0.96)
    assert at == {"priority": "0.1", "demand": "3500", "gamma": "3"}
    stored = results.flux.sel(priority=0.1, demand=3500, gamma=3, road="road2")
    assert number(first) == pytest.approx(float(stored), rel=2e-6)
    assert not page.locator("#thinned").count()


@pytest.mark.slow
def test_markup_is_text_and_bad_cases_are_listed(visit, awkward_store):
    page = visit(awkward_store)
    assert page.inner_text("#description") == DESCRIPTION
    assert page.locator("#network td").first.inner_text() == MARKUP
    assert not page.locator("b, img[src=x]").count()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert "8 invalid" in page.inner_text("#tally")
    assert page.locator("#problems tr", has_text="density above rho max").count() == 8
    unsteady = int((arzsim.open_results(awkward_store).drift >= 1e-3).sum())
    assert page.locator("#problems tr", has_text="not steady").count() == unsteady > 0
    assert hover(page, "map", 0.2, 0.2)[0].endswith("cases missing")
    assert hover(page, "map", 0.2, 0.9)[0].endswith("never saturated")
    page.select_option("#curves select[name=quantity]", label=f"flux of {MARKUP}")
    assert hover(page, "curves", 0.5, 0.5)[0].startswith(f"flux of {MARKUP}: ")
    assert fits_a_phone(page)


@pytest.mark.slow
def test_every_choice_draws(visit, sample_store, awkward_store):
    for store in sample_store, awkward_store:
        drawn = visit(store).evaluate("""() => {
            const charts = [];
            for (const select of document.querySelectorAll("select")) {
                for (let index = select.length - 1; index >= 0; index--) {
                    select.selectedIndex = index;
                    select.dispatchEvent(new Event("change"));
                    charts.push(select.closest(".panel").querySelector(".chart").innerHTML);
                }
            }
            return charts;
        }""")
        assert len(set(drawn)) > 10
        assert not any(re.search(r'="[^"]{0,99}NaN|>(NaN|undefined)', chart) for chart in drawn)


@pytest.mark.slow
def test_a_thinned_page_says_so_and_still_has_the_true_peak(visit, grid_store, monkeypatch):
    monkeypatch.setattr(explorer, "_MOST_NUMBERS", 1000)
    monkeypatch.setattr(overview, "_HELD_IN_MEMORY", 0)
    page = visit(grid_store)
    assert "of 23 values of demand" in page.inner_text("#thinned")
    page.select_option("#map select[name=quantity]", label="capacity at merge")
    first, at = hover(page, "map", 0.15, 0.9)
    line = arzsim.open_results(grid_store).outflow.sel({k: float(v) for k, v in at.items()})
    assert number(first) == pytest.approx(float(line.max()), rel=2e-6)


@pytest.mark.slow
def test_a_study_of_one_case_lists_its_values(visit, tmp_path):
    run(merge_study(), tmp_path / "one.zarr")
    assert "3913.12 veh/h" in visit(tmp_path / "one.zarr").inner_text("#values")


def test_a_study_without_junctions_or_results_has_a_report(tmp_path):
    study = {
        "roads": {"a": {"length": "1 km", "v_ref": 100, "gamma": 1, "density": 100}},
        "simulation": {"duration": "1 min", "cell_size": "100 m"},
        "sweep": {"jam": axis("a.rho_max", [50, 200])},
    }
    run(study, tmp_path / "road.zarr")
    assert "1 invalid" in report_page(tmp_path / "road.zarr")
