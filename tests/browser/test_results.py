"""The map of a result, the list of results, and two results compared."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    click_on,
    column,
    control,
    explored,
    fits,
    press,
    serious_faults,
    shown_result,
)
from tests.exports.drawn import squares

AREAS = ["Alba", "Brava", "Cova", "Duna"]


def rates(client, title, deaths_by_year):
    """A stored result in which each area has 1,000 births a year, so that its deaths are its rate."""
    data = [
        {"area": area, "period": str(year), "births": 1000, "deaths": count}
        for year, deaths in deaths_by_year.items()
        for area, count in zip(AREAS, deaths, strict=False)
    ]
    result = client.post("/v1/direct", json={"data": data}).raise_for_status().json()
    client.patch(f"/v1/results/{result['id']}", json={"title": title}).raise_for_status()
    return result["id"]


@pytest.fixture
def boundaries(client):
    content = json.dumps(squares(AREAS))
    return client.post("/v1/datasets", files={"file": ("squares.geojson", content)}).json()["id"]


def darkness(page):
    fills = page.locator(".land [data-at]").evaluate_all("paths => paths.map((path) => path.getAttribute('fill'))")
    return [765 - sum(bytes.fromhex(fill[1:])) for fill in fills]


def test_a_fall_shows_on_one_scale_of_colours(page, server, boundaries):
    result = rates(server.client, "Falling", {2000: [160, 140, 120, 100], 2020: [70, 62, 53, 44]})
    page.goto(f"{server.url}/#result={result}&boundaries={boundaries}")
    explored(page)
    expect(page.locator(".atlas h2")).to_contain_text("2020")
    late, legend = darkness(page), page.locator(".legend").inner_text()
    page.get_by_role("slider", name="Year").press("Home")
    expect(page.locator(".atlas h2")).to_contain_text("2000")
    assert min(darkness(page)) > max(late)
    assert page.locator(".legend").inner_text() == legend

    click_on(page, "Cova")
    page.reload()
    for text in ("Cova", "120.0", "3 of 4", "120among 1,000 births"):
        expect(page.locator(".profile")).to_contain_text(text)
    before = page.locator(".land [data-at]").first.bounding_box()["width"]
    press(page, "Zoom in")
    assert page.locator(".land [data-at]").first.bounding_box()["width"] == pytest.approx(2 * before, rel=0.02)
    page.get_by_label("Names").uncheck()
    expect(page.locator(".names text:not(.selected)")).to_have_count(0)


def test_results_are_renamed_found_and_compared(page, server, boundaries):
    first = rates(server.client, "Untitled", {2019: [50, 50, 50, 50], 2020: [20, 30, 40, 50]})
    rates(server.client, "Révision two", {2020: [90, 28, 40], 2021: [10, 10, 10]})
    page.goto(f"{server.url}/#result={first}&boundaries={boundaries}")
    press(page, "Rename")
    page.get_by_label("Title of the brief").fill("Revision one")
    press(page, "Save")
    expect(page.get_by_role("heading", level=1)).to_have_text("Revision one")
    press(page, "Compare")
    page.get_by_label("Search the titles").fill("REVISION")
    expect(page.locator(".results a")).to_have_text(["Révision two", "Revision one"])
    page.get_by_label("Compare Révision two").check()
    assert serious_faults(page) == []
    press(page, "Compare")

    expect(page.locator(".map")).to_have_count(3)
    assert page.locator(".legend ol").nth(0).inner_text() == page.locator(".legend ol").nth(1).inner_text()
    assert column(page, "Area") == ["Alba", "Brava", "Cova"]  # in 2020, the year that they share
    assert column(page, "B minus A") == ["70", "-2", "0"]
    assert column(page, "The intervals do not overlap") == ["Yes", "No", "No"]
    expect(page.locator(".findings")).to_contain_text("no estimate for them: 1.")
    assert serious_faults(page) == []
    page.get_by_role("slider").last.press("End")
    expect(page.locator(".findings")).to_contain_text("not for the same time")
    assert column(page, "B minus A") == ["-30", "-20", "-10"]
    page.set_viewport_size({"width": 340, "height": 640})
    assert fits(page)


def test_a_single_methods_result_is_edited_and_run_again(page, server):
    first = rates(server.client, "To edit", {2020: [21, 31]})
    page.goto(f"{server.url}/#result={first}")
    press(page, "Edit and run again")
    page.get_by_text("More options").click()
    control(page, "confidence").fill("0.8")
    press(page, "Run")
    expect(page.locator(".ranked")).to_be_visible()
    result = shown_result(page, server.client)
    assert (result["options"]["confidence"], [row["value"] for row in result["estimates"]]) == (0.8, [21, 31])
