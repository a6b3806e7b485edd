"""The report on a recorded run, on a site, and the index, in a headless browser."""

import base64
import itertools
import re

import pytest

import arzsim
from arzsim.figures.report import overview, report_page, timelines
from arzsim.figures.report.index import Listed, index_page
from tests.analysis.stores import DESCRIPTION, command
from tests.figures.browsing import fits_a_phone, tooltip
from tests.figures.runs import NAMES

pytestmark = pytest.mark.slow


def tiles(page, where="#story"):
    names, texts = (page.locator(f"{where} {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(names, texts, strict=True))


def number(text):
    return float(re.search(r"\d[\d.]*", text)[0])


def overlapping_labels(page):
    charts = page.evaluate("""() => [...document.querySelectorAll(".chart svg")].map((chart) =>
        [...chart.querySelectorAll("text")].filter((text) => text.textContent)
            .map((text) => ({ text: text.textContent, ...text.getBoundingClientRect().toJSON() })))
    """)
    return [
        (a["text"], b["text"])
        for texts in charts
        for a, b in itertools.combinations(texts, 2)
        if min(a["right"], b["right"]) - max(a["left"], b["left"]) > 1
        and min(a["bottom"], b["bottom"]) - max(a["top"], b["top"]) > 1
    ]


def test_a_rush_hour_opens_with_its_jam_and_any_case_can_be_chosen(visit, rush_store):
    results, series = (arzsim.open_results(rush_store, group) for group in (None, "series"))
    page = visit(rush_store)
    assert page.locator("main section").first.get_attribute("id") == "run"
    jam = tiles(page)
    # The jam forms on the exit once the rush has peaked in minute 20, and is at the merge by 23.
    assert 20 <= number(jam["breaks down"]) <= 23
    assert number(jam["lasts"]) == pytest.approx(100, rel=0.1)
    assert number(jam["longest entry queue"]) == pytest.approx(325, rel=0.03)
    assert number(jam["delay"]) == round(float(results.delay[1]))
    assert "3900" not in page.inner_text("#findings")

    first, when = tooltip(page, "queues", 0.4, 0.95)
    stored = series.queue.sel(road="main")[1].sel(time=number(when) / 60, method="nearest")
    assert first.startswith("waiting to enter main: ")
    assert number(first) == pytest.approx(float(stored), rel=1e-4)
    assert number(tooltip(page, "speeds", 0.6, 0.4)[0]) < 40
    assert number(tooltip(page, "space-time", 0.5, 0.35)[0]) < 40  # on main, in the jam

    page.select_option("#case select[name=metering]", label="1000 veh/h")
    assert tiles(page)["breaks down"] == "no"
    assert "still queued" not in page.inner_text("#story")
    assert number(tooltip(page, "space-time", 0.5, 0.35)[0]) > 70
    page.get_by_label("through merge").uncheck()
    page.get_by_label("from main").uncheck()
    assert tooltip(page, "flows", 0.35, 0.9)[0] == "from ramp: 1000 veh/h"

    page.select_option("#case select[name=metering]", label="600 veh/h")
    assert tiles(page)["delay"].startswith("at least")
    assert "still queued" in page.inner_text("#story")
    marked = page.locator("#cases tr", has_text="vehicles still queued").all_inner_texts()
    assert [row.split()[0] for row in marked] == ["600"]
    assert page.locator("#curves .chart .queued").count() == 1
    assert "metering = 600" in page.locator("#problems tr", has_text="queued").inner_text()
    assert "run until the queues have cleared" in page.inner_text("#caveats")

    assert not overlapping_labels(page)
    assert fits_a_phone(page)
    assert not overlapping_labels(page)


def test_real_roads_get_the_clock_the_drop_and_the_chance_of_a_breakdown(visit, motorway_store):
    event = arzsim.breakdown(motorway_store).isel(metering=0, seed=2, event=0)
    page = visit(motorway_store)
    hour, minute = divmod(360 + round(60 * float(event.start)), 60)
    assert tiles(page)["breaks down"] == f"at {hour:02}:{minute:02}"
    assert tiles(page)["lasts"].startswith("at least")
    assert f"a drop of {100 * float(event['drop']):.1f} %" in page.inner_text("#story")
    assert "breaks down in 6 of 12 cases" in page.inner_text("#answer")
    assert page.locator("#flow-density-and-breakdown img").count() == 2
    assert "capacity [veh/h a lane]" in page.inner_text("#network")


def test_a_large_store_is_thinned_and_any_case_can_be_selected(motorway_store, monkeypatch):
    monkeypatch.setattr(timelines, "MOST_NUMBERS", 2500)
    monkeypatch.setattr(overview, "_HELD_IN_MEMORY", 0)
    page = report_page(motorway_store)
    assert "2 of 6 values of seed" in page
    data = page.partition('id="timeline-data"')[2].partition("</script>")[0]
    curves = re.findall(r'"values":"([^"]*)"', data)
    assert 2000 < sum(len(base64.b64decode(curve)) for curve in curves) / 4 <= 2500
    assert "Thinned" not in report_page(motorway_store, select=["seed=3", "metering=600"])


def test_a_released_store_says_what_it_lacks_and_how_to_get_it(visit, kept):
    page = visit(kept / "version-1/relaxation.zarr")
    assert tiles(page)["delay"] == "not stored" and tiles(page)["breaks down"] == "not known"
    assert "arzsim run STUDY -o NEW.zarr" in page.inner_text("#run")
    assert page.locator("#timelines h3").all_inner_texts() == ["Flows", "Queues"]
    page = visit(kept / "version-1/fields.zarr")
    assert "read from its recorded cells" in page.inner_text("#run")
    assert page.locator("#speeds .curve").count() == 2


def test_axes_may_have_the_names_of_newer_results(kept):
    assert "Flows" in report_page(kept / "version-1/new_names.zarr")


def test_a_site_ranks_its_bottlenecks_and_shows_any_day(visit, site_file):
    page = visit(site_file)
    (row,) = page.locator("#bottlenecks tbody tr").all()
    cells = row.locator("td").all_inner_texts()
    # The drops are 5, 8, 10, 12 and 20 %; without a breakdown, 2 %.
    assert cells[1:8] == [
        *(f"{NAMES[0]} to B", "5", "6 h", "4200", "3772"),
        *("10.0 % (8.0 to 12.0)", "2.0 %"),
    ]
    assert not page.locator("b").count()
    assert "stuck is suspect" in page.inner_text("#the-data")
    assert page.input_value("#case select") == "Wed 2026-04-15"  # the longest jam
    assert (tiles(page)["breaks down"], tiles(page)["lasts"]) == ("at 07:00", "120 min")
    assert tooltip(page, "space-time", 0.35, 0.25)[0] == "speed: about 30 km/h"
    assert tooltip(page, "space-time", 0.35, 0.85)[0] == "speed: about 100 km/h"
    page.select_option("#case select", index=0)
    assert "from 4000 to 3600 veh/h, a drop of 10.0 %" in page.inner_text("#story")
    assert fits_a_phone(page)
    assert not overlapping_labels(page)
    assert "No breakdown was found" in report_page(site_file, threshold="20 km/h")


def test_the_index_answers_each_study_from_its_store(
    open_page, table_store, rush_store, awkward_store, tmp_path
):
    command("plot", "network", table_store, "-o", tmp_path / "own.png")
    (tmp_path / "a #1.html").write_text("<h1>the report</h1>")
    studies = [
        Listed("table", table_store, {"Report": "a #1.html"}),
        Listed("rush", rush_store, {}),
        Listed("awkward", awkward_store, {}, figure=tmp_path / "own.png"),
    ]
    (tmp_path / "index.html").write_text(index_page(studies), encoding="utf-8")
    page = open_page(tmp_path / "index.html")
    assert page.locator(".question").all_inner_texts() == [
        "How much capacity is lost once demand exceeds it?",
        "Does metering pay?",
        DESCRIPTION,
    ]
    table, rush, awkward = page.locator(".study").all()
    assert "peaks at 3913.1 veh/h" in table.inner_text() and "falls by 3.8 %" in table.inner_text()
    assert "No caveat applies" in table.inner_text()
    best, free = (round(float(each)) for each in arzsim.open_results(rush_store).delay[:2])
    answer = rush.locator(".answer").inner_text()
    assert f"metering = 1000 veh/h: {best} veh h, against {free} veh h at metering = none" in answer
    assert "still queued" in rush.inner_text()
    assert "8 invalid" in awkward.inner_text()
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 3
    assert fits_a_phone(page)
    table.get_by_role("link", name="Report").click()
    assert page.inner_text("h1") == "the report"
