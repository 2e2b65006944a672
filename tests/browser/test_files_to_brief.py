"""From a country's files to its brief: the plan, its controls, and the language."""

import io
import re

import docx
import pandas as pd
import pytest
from babel.dates import get_month_names
from playwright.sync_api import expect

from tests.browser.conftest import accented
from tests.browser.steps import (
    BOUNDARIES,
    CENSUS,
    COUNTS,
    click_on,
    download,
    drop,
    explored,
    fits,
    planned,
    press,
    serious_faults,
    shown_result,
)
from tests.reference import shared
from underfive.resources import EXAMPLES

SURVEY, CLUSTERS, REGISTER = (
    EXAMPLES / f"simulated-districts-{name}.csv" for name in ("births", "clusters", "register")
)
NAMES = "underfive API Word Excel CSV GeoJSON English Français Português Español"

SHOWN_TEXT = """(root) => [
    root.innerText,
    ...[...root.querySelectorAll("option, svg text, svg title")].map((element) => element.textContent),
    ...[...root.querySelectorAll("*")].flatMap(
        (element) => ["aria-label", "title", "placeholder", "alt"].map((name) => element.getAttribute(name))
    ),
].join(" ")"""


def count_clicks(page):
    page.add_init_script("window.clicks = 0; addEventListener('click', () => window.clicks++, true)")


def open_brief(page, name="Open the brief"):
    with page.context.expect_page() as opened:
        press(page, name)
    opened.value.wait_for_load_state()
    return opened.value


def fact(page, term):
    return page.locator(".profile dt", has_text=term).locator("+ dd")


def test_paraiba_goes_from_its_downloads_to_a_brief_in_three_clicks(page, server):
    files = [shared(f"reference/downloads/paraiba{end}") for end in (".geojson", "-deaths.csv", "-births.csv")]
    count_clicks(page)
    page.goto(server.url)
    expect(page.get_by_text("Or try an example")).to_be_visible()
    assert serious_faults(page) == []
    drop(page, *files)
    kinds = [kind.input_value() for kind in page.get_by_label("Kind of data").all()]
    assert kinds == ["boundaries", "deaths", "births"]
    assert serious_faults(page) == []
    press(page, "Run")
    expect(explored(page).locator("[data-at]")).to_have_count(223)
    brief = open_brief(page)
    assert 1 + page.evaluate("clicks") == 3  # choosing the files is the first
    expect(brief.locator("body")).to_contain_text("among 56,854 births")
    assert serious_faults(brief) == []

    expect(page.locator(".key-figures")).to_contain_text("among 56,854 births")
    kinds = [warning.get_attribute("class").split()[1] for warning in page.locator(".warning").all()]
    assert (kinds[0], kinds[-1]) == ("serious", "note")
    assert kinds == sorted(kinds, key=["serious", "ordinary", "note"].index)
    assert re.findall(r'`|[{}]|"[a-z_]+"', page.locator("main").inner_text()) == []
    page.get_by_label("Find an area").fill("joao pes")
    page.keyboard.press("Enter")
    expect(page.locator(".profile h3")).to_have_text("João Pessoa")
    expect(page.locator(".zoomed .names")).to_contain_text("João Pessoa")
    expect(fact(page, re.compile("^Births"))).to_have_text("11,549")
    expect(fact(page, "Deaths recorded")).to_have_text("142")
    assert serious_faults(page) == []


def words(text):
    return set(re.findall(r"[^\W\d_]+", text))


@pytest.mark.parametrize("locale", ["fr-SN"])
def test_a_survey_a_census_and_a_register_reach_the_brief_without_english(page, accented_server, tmp_path):
    """The census names no date, so the page must ask for it."""
    census = tmp_path / "recensement.csv"
    pd.read_csv(CENSUS).drop(columns="year").to_csv(census, index=False)
    files = [REGISTER, BOUNDARIES, census, SURVEY, CLUSTERS]
    own = [NAMES, *get_month_names("wide", locale="fr").values(), *get_month_names("abbreviated", locale="fr").values()]
    own += [
        "Simulated districts",
        *pd.read_csv(REGISTER),
        *pd.read_csv(COUNTS)[["province", "district"]].to_numpy().flat,
    ]

    english = {}

    def read(screen, shown):
        text = re.sub(r"\S+\.(csv|geojson)|`\w+`", "", shown.locator("body").evaluate(SHOWN_TEXT))
        others = words(text) - words(" ".join(own))
        english[screen] = " ".join(sorted(word for word in others if word.isascii() and re.search("[aeiou]", word)))

    count_clicks(page)
    page.goto(accented_server.url)
    expect(page.locator(".experts")).to_be_visible()
    read("start", page)
    drop(page, *files)
    read("plan", page)
    assert serious_faults(page) == []
    page.locator(".questions input").click()
    page.keyboard.type("2024-06")
    press(page, accented("Run"))
    explored(page)
    brief = open_brief(page, accented("Open the brief"))
    assert 1 + page.evaluate("clicks") == 4
    brief.locator(".annex").evaluate("annex => annex.remove()")  # it cites papers and names the options
    read("brief", brief)

    click_on(page, "Kalara")
    expect(page.locator(".profile h3")).to_have_text("Kalara")
    assert all(file.name in page.locator(".trend ul").inner_text() for file in (census, REGISTER, SURVEY))
    result = shown_result(page, accented_server.client)
    year = int(page.locator(".profile .heading .help").inner_text()[-4:])
    rate, deaths = (
        next(row["value"] for row in rows if (row["area"], row["year"]) == ("Kalara", year))
        for rows in (result["estimates"], result["details"]["deaths"])
    )
    expect(page.locator(".profile .rate strong")).to_have_text(f"{rate:.1f}".replace(".", ","))
    expect(fact(page, accented("Estimated deaths")).locator("strong")).to_have_text(f"{deaths:.0f}")
    page.locator(".layer select").select_option(f"completeness {REGISTER.name}")
    expect(page.locator(".legend")).to_contain_text("90%")
    read("result", page)
    assert serious_faults(page) == []
    assert not any(english.values()), str(english)
    page.set_viewport_size({"width": 340, "height": 640})
    assert fits(page)

    page.locator("#language").select_option("en")
    expect(page.locator(".profile")).to_contain_text(re.compile("Kalara.*Estimated deaths"))
    expect(page.locator(".atlas h2")).to_have_text(f"Completeness of {REGISTER.name}")


def test_kinds_columns_and_names_are_mended_with_controls(page, server, tmp_path):
    counts = pd.read_csv(COUNTS).iloc[:, 1:4].set_axis(["Z1", "Z2", "Z3"], axis=1)
    counts.replace({"Kalara": "Old town"}).to_csv(tmp_path / "z.csv", index=False)
    page.goto(server.url)
    drop(page, tmp_path / "z.csv", BOUNDARIES)
    page.get_by_label("Kind of data").first.select_option("registration")
    for name, heading in zip(("area", "births", "deaths"), counts, strict=True):
        page.locator(f".questions [name='column {name}']").select_option(heading)
    press(page, "Use these columns")
    expect(page.locator(".questions")).to_contain_text("Old town")
    press(page, "Leave this area out")
    expect(page.locator(".renames")).to_contain_text("“Old town” is left out.")
    press(page, "Undo the last change")
    press(page, "Kalara")
    planned(page)
    page.reload()
    expect(page.locator(".renames")).to_contain_text("“Old town” is read as “Kalara”.")

    page.get_by_label("Target per 1,000").fill("thirty")
    press(page, "Run")
    expect(page.get_by_role("alert")).to_be_focused()
    page.get_by_label("Target per 1,000").fill("27,5")
    page.get_by_label("Title of the brief").fill("Mended <b>counts</b>")
    press(page, "Run")
    explored(page)
    click_on(page, "Kalara")
    expect(fact(page, re.compile("^Births"))).to_have_text(f"{counts.set_index('Z1').loc['Kalara', 'Z2']:,}")
    expect(fact(page, "above the target of 27.5")).to_be_visible()
    paragraphs = docx.Document(io.BytesIO(download(page, "Word"))).paragraphs
    assert "Mended <b>counts</b>" in [paragraph.text for paragraph in paragraphs]

    press(page, "Edit and run again")
    expect(page.get_by_label("Target per 1,000")).to_have_value("27.5")
    expect(page.locator(".renames")).to_contain_text("Old town")


def test_an_answer_is_not_lost_while_the_one_before_is_checked(page, server, tmp_path):
    for name in ("a.csv", "b.csv"):
        pd.read_csv(CENSUS).drop(columns="year").sample(frac=1, random_state=ord(name[0])).to_csv(
            tmp_path / name, index=False
        )
    page.goto(server.url)
    drop(page, tmp_path / "a.csv", tmp_path / "b.csv")
    dates = page.locator(".questions input")
    dates.first.fill("2010-06")
    dates.last.click()
    page.keyboard.type("2020")
    expect(dates).to_have_count(1)
    page.keyboard.type("-06\n")
    expect(page.get_by_text("Everything is ready.")).to_be_visible()
    assert [date.input_value() for date in page.get_by_label("Date of the data").all()] == ["2010-06", "2020-06"]
