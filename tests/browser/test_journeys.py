"""From a file to a map to a download."""

import io
import json
import subprocess

import openpyxl
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import (
    BOUNDARIES,
    CENSUS,
    COUNTS,
    SERIES,
    choose,
    column,
    control,
    download,
    explored,
    figure,
    point_at,
    press,
    shown_result,
    unfold_figures,
    upload,
)
from tests.exports.drawn import squares


def test_a_census_workbook_in_french(page, server, tmp_path):
    headings = ["Région", "District", "Groupe d'âge", "Femmes", "Enfants nés vivants", "Z9"]
    census = pd.read_csv(CENSUS).drop(columns="year")
    census.set_axis(headings, axis=1).to_excel(tmp_path / "census.xlsx", index=False, startrow=2)
    page.goto(server.url)
    upload(page, tmp_path / "census.xlsx")
    expect(page.locator(".source")).to_contain_text("Row of the headings: 3")
    choose(page, "sub-area")
    control(page, "data.children_surviving").select_option(label="Z9")
    control(page, "survey_date").fill("2020-06")
    page.get_by_label("Add boundaries").set_input_files(BOUNDARIES)
    expect(page.get_by_text("Areas on the map: 48")).to_be_visible()
    press(page, "Run")

    unfold_figures(page)
    expect(figure(page, "map").locator(".mark")).to_have_count(48)
    result = shown_result(page, server.client)
    direct = server.client.post("/v1/sub-area", json={"data": census.to_dict("records"), "survey_date": "2020-06"})
    assert result["estimates"] == direct.json()["estimates"]
    page.locator(".figures").get_by_label("Indicator").select_option("imr")
    expect(figure(page, "map")).to_contain_text("Infant mortality")
    row = next(row for row in result["estimates"] if (row["area"], row["indicator"]) == ("Kalara", "imr"))
    expect(point_at(page, "Kalara")).to_contain_text(f"Kalara{row['value']:.1f} per 1,000")
    assert openpyxl.load_workbook(io.BytesIO(download(page, "Excel"))).worksheets[0].max_row > 48 * 3


def test_counts_with_boundaries_added_afterwards(page, server):
    page.goto(server.url)
    upload(page, COUNTS, method="beta-binomial")
    expect(page.locator(".choice:has(:checked)")).to_contain_text("births, deaths")
    press(page, "Run")
    expect(page.locator(".ranked button")).to_have_count(48)
    page.get_by_label("Add boundaries").set_input_files(BOUNDARIES)
    expect(explored(page).locator("[data-at]")).to_have_count(48)
    unfold_figures(page)
    figure(page, "map")

    estimates = shown_result(page, server.client)["estimates"]
    press(page, "Estimate")
    assert column(page, "Area") == [row["area"] for row in sorted(estimates, key=lambda row: -row["value"])][:20]
    page.get_by_label("Search").fill("elende")
    assert column(page, "Area") == ["Élendé", "Velendé"]
    assert len(json.loads(download(page, "GeoJSON"))["features"]) == 48
    assert len(pd.read_csv(io.BytesIO(download(page, "CSV")))) == 48
    assert download(page, "Save as PNG").startswith(b"\x89PNG")

    press(page, "Copy as curl")
    command = page.locator("main textarea").input_value()
    repeated = subprocess.run(["sh", "-c", command], capture_output=True, check=True).stdout
    assert json.loads(repeated)["id"] in page.url


def test_a_space_time_job_and_its_figures(page, server):
    page.goto(server.url)
    upload(page, SERIES, BOUNDARIES, method="space-time")
    page.locator("[data-field=declines] > summary").click()
    control(page, "declines.0.first").fill("2005")
    control(page, "declines.0.last").fill("2020")
    press(page, "Run")
    unfold_figures(page)
    expect(figure(page, "map")).to_contain_text("Under-five mortality, 2022")
    press(page, "Declines")
    expect(figure(page, "declines")).to_contain_text("from 2005 to 2020")
    press(page, "One area over time")
    page.get_by_label("Area", exact=True).select_option("Isara")
    expect(figure(page, "series")).to_contain_text("Isara.")
    page.reload()
    expect(figure(page, "series")).to_contain_text("Isara.")


def test_the_first_visit_is_light_and_one_click_from_a_map(page, server):
    page.goto(server.url)
    expect(page.get_by_text("Simulated data")).to_be_visible()
    assert (
        page.evaluate("performance.getEntries().reduce((sum, entry) => sum + (entry.decodedBodySize ?? 0), 0)")
        < 300_000
    )
    press(page, "Show me a map")
    expect(explored(page)).to_contain_text("Kalara")
    page.get_by_role("link", name="underfive").click()
    page.locator(".earlier a", has_text="Simulated districts").first.click()
    explored(page)


def test_an_area_named_script_is_just_a_name(page, server, tmp_path):
    names = ["<script>alert(1)</script>", "<img src=x onerror=alert(2)>", "B"]
    pd.DataFrame({"area": names, "births": 900, "deaths": [20, 50, 31], names[0]: 1}).to_csv(
        tmp_path / "a.csv", index=False
    )
    (tmp_path / "<b>.geojson").write_text(json.dumps(squares(names)))
    page.goto(server.url)
    upload(page, tmp_path / "a.csv", tmp_path / "<b>.geojson", method="direct")
    assert column(page, "area") == names
    press(page, "Run")
    expect(explored(page)).to_contain_text(names[0])
    unfold_figures(page)
    figure(page, "map")
    assert column(page, "Area") == names
    page.locator(".figure").press("ArrowRight")
    expect(page.locator(".figure .tip strong")).to_have_text(names[0])
    expect(page.locator("main script, main img, main b")).to_have_count(0)


def test_a_request_runs_from_swagger_ui(page, server):
    page.goto(f"{server.url}/docs")
    operation = page.locator("#operations-Methods-sub_area")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    press(operation, "Execute")
    expect(operation.locator(".live-responses-table tbody .response-col_status")).to_have_text("200")
    expect(operation.locator(".live-responses-table")).to_contain_text("Myitkyina")
