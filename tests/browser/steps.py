"""What a visitor does."""

from playwright.sync_api import expect

from underfive.resources import EXAMPLES

BOUNDARIES = EXAMPLES / "simulated-districts.geojson"
COUNTS, CENSUS, SERIES = (EXAMPLES / f"simulated-districts-{name}.csv" for name in ("counts", "census", "series"))


def press(page, name):
    page.get_by_role("button", name=name).click()


def upload(page, *files, method=None):
    page.locator(".dropzone input").set_input_files(files)
    expect(page.get_by_role("heading", name="What was read")).to_be_visible()
    if method:
        choose(page, method)


def choose(page, method):
    radio = page.locator(f"input[name=method][value='{method}']")
    expect(radio).to_be_attached()
    if not radio.is_visible():
        page.get_by_text("Other methods").click()
    radio.check()
    expect(page.locator(f"form[data-method='{method}']")).to_be_visible()


def control(page, field):
    return page.locator(f"[data-field='{field}']").locator("input, select, textarea").first


def figure(page, name):
    """The figure, once it is shown."""
    expect(shown := page.locator(f".stage:not([aria-busy]) svg[data-figure='{name}']")).to_be_visible()
    return shown


def point_at(page, area):
    """Move the pointer to an area's name on the map, and give what appears."""
    name = page.locator(".figure svg").get_by_text(area, exact=True)
    name.hover(force=True)
    return page.locator(".tip")


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value.path().read_bytes()


def shown_result(page, client):
    return client.get(f"/v1/results/{page.url.split('result=')[1][:32]}").json()


def column(page, heading):
    """The cells under one heading of the result's table."""
    place = page.locator("main th").all_text_contents().index(heading) + 1
    return page.locator(f"main td:nth-child({place})").all_text_contents()


def fits(page):
    """Whether nothing sticks out at the side."""
    return page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
