"""A headless browser without a network, for the tests of every page."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.analysis.stores import command

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        stop = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        stop("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET)


@pytest.fixture
def open_page(browser):
    """Opens a file. It may load nothing else, and raise no error or dialog."""
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 2000})
    page = context.new_page()
    surprises = []
    for event in "pageerror", "dialog", "console":
        page.on(event, lambda surprise: surprises.append(surprise))
    page.on("request", lambda request: request.is_navigation_request() or surprises.append(request))

    def opened(path):
        page.goto(path.as_uri())
        return page

    yield opened
    context.close()
    assert not surprises


@pytest.fixture
def visit(open_page, tmp_path):
    def opened(store, *options):
        command("report", store, *options, "-o", tmp_path / "report.html")
        return open_page(tmp_path / "report.html")

    return opened


def tooltip(page, panel, across, up):
    """The lines of the tooltip at a point of a chart."""
    chart = page.locator(f"#{panel} .chart svg")
    box = chart.bounding_box()
    chart.hover(position={"x": across * box["width"], "y": (1 - up) * box["height"]})
    return page.locator(f"#{panel} .tooltip").inner_text().splitlines()


def fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.evaluate("document.documentElement.scrollWidth") == 360
