"""Errors, keys, prefixes, cancelling, the keyboard and narrow screens."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    BOUNDARIES,
    COUNTS,
    choose,
    control,
    download,
    explored,
    figure,
    fits,
    press,
    shown_result,
    unfold_single_methods,
    upload,
)
from underfive.analyses.core.fields import table_fields
from underfive.analyses.core.runner import prepare
from underfive.analyses.registry import METHODS
from underfive.running.local import LocalStore


def test_errors_point_at_the_row_and_at_the_field(page, server, tmp_path):
    (tmp_path / "bad.csv").write_text("Deaths in 2020\n\narea;births;deaths\nA;100;3\nB;10;30\n")
    page.goto(server.url)
    upload(page, tmp_path / "bad.csv", method="direct")
    page.get_by_text("More options").click()
    control(page, "confidence").fill("95")
    page.get_by_text("More options").click()
    press(page, "Run")
    press(page, "Go to the field")
    expect(control(page, "confidence")).to_be_focused()
    control(page, "confidence").fill("0.9")
    press(page, "Run")
    expect(page.locator(".faults pre")).to_have_text("Row 5B;10;30")
    expect(page.get_by_role("alert")).to_contain_text("deaths is 30 but births is only 10")


def test_a_file_that_cannot_be_read_says_why(page, server, tmp_path):
    (tmp_path / "empty.csv").write_text("area,births,deaths\n")
    page.goto(server.url)
    page.locator(".dropzone input").first.set_input_files([tmp_path / "empty.csv", COUNTS])
    expect(page.get_by_role("alert")).to_contain_text("no rows")
    press(page, "Run")
    expect(page.get_by_role("alert")).to_be_focused()
    press(page, "Remove empty.csv")
    expect(page.get_by_text("Everything is ready.")).to_be_visible()
    page.goto(f"{server.url}/#result=unknown")
    expect(page.get_by_role("alert")).to_contain_text("There is no result")


def test_a_column_can_be_left_out(page, server):
    page.goto(f"{server.url}/#step=method")  # as after a reload, which forgets the file
    upload(page, COUNTS, method="direct")
    control(page, "data.parent").select_option(label="—")
    press(page, "Run")
    expect(page.locator(".ranked")).to_be_visible()
    assert {row["parent"] for row in shown_result(page, server.client)["estimates"]} == {None}


@pytest.mark.long
def test_every_methods_form_sends_its_example_unchanged(page, server):
    """The same id means the same request. Nothing is run: the form's request is held back and only checked."""
    page.route("**/v1/**?async=true", lambda route: route.fulfill(status=422, json={"detail": "Held back."}))
    page.goto(server.url)
    examples = [
        (method, name) for method in METHODS.values() if table_fields(method.request) for name in method.examples
    ]
    for method, name in examples:
        unfold_single_methods(page)
        page.get_by_label("Each method's own example").select_option(f"{name}.json")
        press(page, "Open")
        with page.expect_request("**/v1/**?async=true") as sent:
            press(page, "Run")
        ids = {prepare(method, body, LocalStore(), "").id for body in (sent.value.post_data_json, method.example(name))}
        assert len(ids) == 1, name
        page.go_back()


def test_a_result_feeds_another_method(page, server):
    tabulated = server.client.post("/v1/tabulations", json=METHODS["tabulations"].example()).json()
    page.goto(f"{server.url}/#result={tabulated['id']}")
    press(page, "Use it as the data of another method")
    choose(page, "data-quality")
    press(page, "Run")
    expect(page.get_by_role("heading", name=METHODS["data-quality"].title)).to_be_visible()


def test_by_keyboard_alone_on_a_narrow_screen(page, server):
    def tab_to(target):
        expect(target).to_be_visible()
        for _ in range(60):
            if target.evaluate("element => element === document.activeElement"):
                assert fits(page)
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {target}")

    page.set_viewport_size({"width": 340, "height": 640})
    page.goto(server.url)
    tab_to(page.locator(".dropzone input").first)
    for name in (re.compile("^Births and deaths"), "Run"):
        tab_to(page.get_by_role("button", name=name).first)
        page.keyboard.press("Enter")
    explored(page)
    tab_to(page.get_by_label("Find an area"))
    page.keyboard.type("elende\n")
    expect(page.locator(".profile h3")).to_have_text("Élendé")
    assert page.locator(".legend li").first.evaluate("band => parseFloat(getComputedStyle(band).fontSize)") >= 12
    tab_to(page.get_by_text("More figures"))
    page.keyboard.press("Enter")
    figure(page, "map")
    tab_to(page.locator(".figure"))
    page.keyboard.press("ArrowRight")
    expect(page.locator(".figure .tip")).to_contain_text("95% interval")
    assert fits(page)


def test_under_a_prefix_with_a_key_a_job_can_be_cancelled_and_a_result_saved(page, guarded):
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    page.goto(f"{guarded.url}/mortality")
    for key in ("wrong", guarded.key):
        page.get_by_label("Key", exact=True).fill(key)
        press(page, "Use this key")
        if key == "wrong":
            expect(page.get_by_text("That key was not accepted")).to_be_visible()
    upload(page, COUNTS, BOUNDARIES, method="direct")
    with page.expect_request("**/v1/direct?async=true") as sent:
        press(page, "Run")
    expect(page.get_by_text("Waiting for its turn")).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled.")).to_be_visible()
    assert [job["status"] for job in guarded.client.get("/v1/jobs").json()["items"]] == ["cancelled"]

    guarded.client.post("/v1/direct", json=sent.value.post_data_json).raise_for_status()
    press(page, "Run")
    explored(page)
    assert b"Kalara" in download(page, "CSV")
    press(page, "Copy as curl")
    command = page.locator("main textarea").input_value()
    assert f"{guarded.url}/mortality/v1/direct" in command
    assert guarded.key not in command
    assert [address for address in addresses if f"{guarded.url}/mortality" not in address] == []
