"""What a visitor does."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.server import wait_until
from underfive.resources import EXAMPLES

BOUNDARIES = EXAMPLES / "simulated-districts.geojson"
COUNTS, CENSUS, SERIES = (EXAMPLES / f"simulated-districts-{name}.csv" for name in ("counts", "census", "series"))
AXE = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def drop(page, *files):
    """Give files to the first step, and wait for their plan."""
    page.locator(".dropzone input").first.set_input_files(files)
    planned(page)


def planned(page):
    expect(page.locator(".plan:not([aria-busy])")).to_be_visible()


def unfold_single_methods(page):
    page.get_by_text("Single methods, for experts").click()


def upload(page, *files, method=None):
    """Give files to the single methods."""
    unfold_single_methods(page)
    page.locator(".experts .dropzone input").set_input_files(files)
    expect(page.get_by_role("heading", name="What was read")).to_be_visible()
    if method:
        choose(page, method)


def choose(page, method):
    radio = page.locator(f"input[name=method][value='{method}']")
    expect(radio).to_be_attached()
    if not radio.is_visible():
        page.locator("summary", has_text="Other methods").click()
    radio.check()
    expect(page.locator(f"form[data-method='{method}']")).to_be_visible()


def control(page, field):
    return page.locator(f"[data-field='{field}']").locator("input, select, textarea").first


def figure(page, name):
    """One of the service's figures, once it is shown."""
    expect(shown := page.locator(f".stage:not([aria-busy]) svg[data-figure='{name}']")).to_be_visible()
    return shown


def unfold_figures(page):
    page.get_by_text("More figures").click()


def explored(page):
    """The map of a result, once it is shown."""
    expect(shown := page.locator(".explorer .map")).to_be_visible()
    return shown


def click_on(page, area):
    """Click where an area's name stands on the first map."""
    page.locator(".names").first.get_by_text(area, exact=True).click(force=True)


def point_at(page, area):
    """Move the pointer to an area's name on the map, and give what appears."""
    name = page.locator(".figure svg").get_by_text(area, exact=True)
    name.hover(force=True)
    return page.locator(".figure .tip")


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value.path().read_bytes()


def shown_result(page, client):
    return client.get(f"/v1/results/{page.url.split('result=')[1][:32]}").json()


def column(page, heading):
    """The cells under one heading of the result's table."""
    place = page.locator("main th:visible").all_text_contents().index(heading) + 1
    return page.locator(f"main td:nth-child({place}):visible").all_text_contents()


def fits(page):
    """Whether nothing sticks out at the side, once the charts have been drawn again for a new width."""
    test = "document.documentElement.scrollWidth <= document.documentElement.clientWidth"
    return wait_until(lambda: page.evaluate(test), 10, "the page to fit")


def serious_faults(page):
    """What axe finds against accessibility, of the two gravest kinds."""
    if not AXE.is_file():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("axe is not installed: run npm ci")
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text("utf-8"))
    found = page.evaluate("axe.run({resultTypes: ['violations']}).then((report) => report.violations)")
    return [(fault["id"], fault["nodes"][0]["html"]) for fault in found if fault["impact"] in ("serious", "critical")]
