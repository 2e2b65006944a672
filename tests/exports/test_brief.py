"""The two pages for a minister, in HTML and in Word, and the sheets for people."""

import io
import re
from functools import cache

import docx
import openpyxl
import pytest
from babel.dates import get_month_names

import underfive
from scripts.catalogues import templates
from tests.exports.drawn import ISLAND, ODD_NAMES, Page, counts, example, squares
from tests.exports.pseudo import in_pseudo_french
from underfive.analyses.registry import METHODS
from underfive.exports.formats import ExportOptions, export
from underfive.exports.report import blocks
from underfive.exports.report.document import describe
from underfive.exports.report.room import LINES_IN_A_PAGE, lines_of
from underfive.vocabulary.languages import speaking

BIRTHS = {"Kano": 9000, "Dala": 4000, "Gaya": 2000, "Jos": 3000, "Mangu": 1000, "Wase": 1000}
RATES = {"Kano": 50, "Dala": 70, "Gaya": 140, "Jos": 40, "Mangu": 60, "Wase": 110}


@cache
def series():
    """A survey and a register that records half of the deaths. The region Kano has an area of the same name."""
    rows = []
    for at, (area, births) in enumerate(BIRTHS.items()):
        place = {"parent": "Kano" if at < 3 else "Plateau", "area": area}
        for year in range(2016, 2021):
            rate = RATES[area] * 0.95 ** (year - 2020)
            counted = {"births": births, "deaths": round(births * rate / 2000)}
            rows.append(place | {"year": year, "source": "DHS", "source_type": "survey", "value": rate, "se": 3})
            rows.append(place | {"year": year, "source": "CRVS", "source_type": "registration", **counted})
    return underfive.run("space-time", {"data": rows, "boundaries": squares(BIRTHS)})


def row_of(result, table, area):
    rows = result["estimates"] if table == "estimates" else result["details"][table]
    return next(row for row in rows if row["area"] == area and row.get("year", 2020) == 2020)


def words(part):
    return " ".join(getattr(block, "text", "") for block in part.blocks)


def first(kind, part):
    return next(block for block in part.blocks if isinstance(block, kind))


def workbook(result, **options):
    return openpyxl.load_workbook(io.BytesIO(export(result, "xlsx", ExportOptions(**options))))


def records(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_the_first_page_has_the_national_rate_the_deaths_and_the_map():
    document = describe(series() | {"title": "Children of the North"}, with_maps=True)
    front = document.parts[0]
    rate, deaths, change, _ = first(blocks.KeyFigures, front).items
    assert (document.title, document.subtitle) == ("Children of the North", "Under-five mortality, 2020 · 6 areas")
    assert rate.value == f"{row_of(series(), 'parents', 'all')['value']:.1f}"
    assert float(rate.value) == pytest.approx(1320 / 20, rel=0.05)  # the true deaths, over thousands of births
    assert deaths.value == f"{row_of(series(), 'deaths', 'all')['value']:,.0f}"
    assert (deaths.unit, change.unit) == ("a year, among 20,000 births", "from 2016 to 2020")
    assert (first(blocks.Picture, front).name, "Based on DHS and CRVS." in words(front)) == ("map", True)


def test_the_second_page_has_the_priorities_the_progress_and_the_cautions():
    second = describe(series(), with_maps=True).parts[1]
    headings = [block.text for block in second.blocks if isinstance(block, blocks.Heading)]
    assert headings == ["Priority areas", "Progress to the target", "What not to trust"]
    assert [row[:2] for row in first(blocks.Table, second).rows] == [
        ("Gaya", "Kano"),
        ("Wase", "Plateau"),
        ("Dala", "Kano"),
    ]
    assert "The number of deaths is largest in Kano" in words(second)
    # ln(66 / 25) / 10 is 9.7%.
    assert re.search(r"must fall by 9\.\d% a year from 2020", words(second))
    assert re.search(r"CRVS records about (4|5)\d% of the estimated deaths", words(second))


def test_an_error_that_all_areas_share_does_not_hide_which_are_worst():
    result = series()
    wide = [row | {"lower": 1.0, "upper": 900.0} for row in result["estimates"]]
    table = first(blocks.Table, describe(result | {"estimates": wide}, with_maps=False).parts[1])
    assert next(column for column in table.columns if column.heading.startswith("Clearly")).cells[0] == "Yes"


def test_areas_that_differ_by_chance_are_not_offered_as_priorities_and_codes_are_dropped():
    result = counts("direct", {"2501 Sousa": 14, "2502 Patos": 15, "2503 Areia": 13, "2504 Conde": 16})
    second = describe(result, with_maps=False).parts[1]
    assert [row[0] for row in first(blocks.Table, second).rows] == ["Conde", "Patos"]
    assert "do not choose them by their rates alone" in words(second)


def test_many_warnings_do_not_lengthen_the_second_page_and_the_serious_one_leads():
    warnings = [{"code": f"kind_{at}", "message": f"Doubt {at}. " * 20, "area": None} for at in range(30)]
    warnings.append({"code": "recorded_only", "message": 'Deaths are missed. Set "option".', "area": None})
    front, second, *_, annex = describe(series() | {"warnings": warnings}, with_maps=True).parts
    assert first(blocks.Caution, front).text == "Deaths are missed. See “What not to trust”."
    assert first(blocks.Caution, second).text == "Deaths are missed."
    assert lines_of(second.blocks) <= LINES_IN_A_PAGE
    assert all(warning["message"] in words(annex) for warning in warnings)


def test_each_area_has_a_profile_and_no_page_lists_neighbours():
    *_, profiles, annex = describe(series(), with_maps=True).parts
    cards = first(blocks.Profiles, profiles).items
    assert [card.name for card in cards] == ["Dala", "Gaya", "Kano", "Jos", "Mangu", "Wase"]
    facts = dict(cards[2].facts)
    assert (facts["Births"], facts["Deaths in the data"]) == ("9,000", "225")
    assert facts["Share of deaths recorded"] == f"{row_of(series(), 'completeness', 'Kano')['value']:.0%}"
    assert series()["details"]["neighbours"]
    assert not [block for block in annex.blocks if "neighbour" in getattr(block, "title", "").lower()]


def test_word_has_the_same_brief_in_parts_that_can_be_edited():
    result = counts("direct", dict(zip(ODD_NAMES, (12, 20, 31, 45, 90, 7), strict=True)))
    word = docx.Document(io.BytesIO(export(result, "docx", ExportOptions(title="A <b> & \x07C"))))
    styled = {paragraph.text: paragraph.style.name for paragraph in word.paragraphs}
    assert styled["A <b> &  C"] == "Title"
    assert {styled[text] for text in ("Priority areas", "What not to trust", "Technical annex")} == {"Heading 1"}
    assert [cell.text for cell in word.tables[1].rows[1].cells][:3] == ["ሰሜን ጎንደር", "90.0", "73.0 to 109.5"]
    assert len(word.inline_shapes) == 2 + len(ODD_NAMES)  # the ranks, the funnel, and a sketch for each area


def test_excel_opens_at_plain_headings_with_counts_and_no_empty_column():
    sheet = workbook(series()).active
    rows = records(sheet)
    kano = next(row for row in rows if (row["Area"], row["Year"]) == ("Kano", 2020))
    assert kano["Under-five mortality (deaths per 1,000 live births)"] == pytest.approx(
        row_of(series(), "estimates", "Kano")["value"]
    )
    assert (kano["Region"], kano["Births"], kano["Deaths in the data"]) == ("Kano", 9000, 225)
    assert all(any(row[heading] is not None for row in rows) for heading in kano)
    assert sheet.cell(2, list(kano).index("Year") + 1).number_format == "0"


def test_a_region_keeps_its_own_counts_where_an_area_shares_its_name():
    kano = next(row for row in records(workbook(series())["Regions"]) if (row["Region"], row["Year"]) == ("Kano", 2020))
    assert kano["Births"] == 15_000
    assert kano["Estimated deaths"] == pytest.approx(row_of(series(), "parent_deaths", "Kano")["value"])
    assert not [heading for heading in kano if heading.startswith(("Rank", "Deaths in"))]


def test_french_numbers_dates_and_years():
    with speaking("fr"):
        document = describe(series() | {"created_at": "2026-03-01T10:00:00Z"}, with_maps=False)
    rate, deaths, *_ = first(blocks.KeyFigures, document.parts[0]).items
    assert re.fullmatch(r"6\d,\d", rate.value)
    assert re.fullmatch("1\N{NARROW NO-BREAK SPACE}\\d{3}", deaths.value)
    assert document.kicker.endswith("1 mars 2026")
    assert re.search(r"\b2020\b", document.title)


def test_a_french_reader_meets_no_english_from_files_to_brief():
    result, title = example("estimate"), "Заглавие"
    with in_pseudo_french(templates()):
        html, book = (
            export(result, "html", ExportOptions(boundaries=ISLAND, title=title)),
            workbook(result, title=title),
        )
    texts = Page(re.sub(rb"(?s)<(style|code)>.*?</\1>", b"", html)).parts
    texts += [str(cell) for s in book if s.sheet_state == "visible" for row in [[s.title], *s.values] for cell in row]
    references = {line for method in METHODS.values() for line in method.references}
    ours = " ".join(text for text in texts if text not in references and text not in ("None", result["id"]))
    names = [row[key] for row in result["estimates"] for key in ("area", "parent") if row[key]]
    names += [name for file in result["details"]["files"] for name in (file["name"], *file["headings"])]
    # A note on reading quotes the names of our columns, which are the same in every language.
    theirs = " ".join([*names, ISLAND["name"], "underfive area parent", *get_month_names(locale="fr").values()])
    found = set(re.findall(r"[A-Za-zÀ-ÿ]{3,}", re.sub("`.*?`", "", ours)))
    assert found - set(re.findall(r"[A-Za-zÀ-ÿ]{3,}", theirs)) == set()


def test_a_server_finds_the_map_from_the_result_and_uses_its_latest_title(client):
    files = [{"dataset": f"example:simulated-districts{ending}"} for ending in ("-counts.csv", ".geojson")]
    made = client.post("/v1/estimate", json={"files": files, "title": "Draft"}).raise_for_status().json()
    client.patch(url := f"/v1/results/{made['id']}", json={"title": "For the minister"}).raise_for_status()
    page = Page(client.get(url, params={"format": "html"}).raise_for_status().content)
    assert ("data-figure", "map") in page.attributes
    assert ("For the minister" in page.text, "Draft" in page.text) == (True, False)
