import re
from html.parser import HTMLParser

import pytest

import underfive
from tests.exports.drawn import ODD_NAMES, counts, island_series, squares
from underfive.analyses.registry import METHODS
from underfive.exports.report import to_html
from underfive.exports.report.findings import findings
from underfive.exports.report.tables import detail_tables, estimate_tables


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.parts = [], [], []
        self.feed(html.decode())
        self.text = " ".join(" ".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.parts.append(data)


@pytest.fixture(scope="module")
def result():
    deaths = dict(zip(ODD_NAMES, (12, 20, 31, 45, 90, 7), strict=True))
    return counts("beta-binomial", deaths, births=1237, indicator="u5mr", suppress=True)


@pytest.fixture(scope="module")
def report(result):
    return Page(to_html(result, boundaries=squares(ODD_NAMES)))


def test_it_has_every_part(result, report):
    method = METHODS["beta-binomial"]
    assert report.tags.count("svg") == len(result["figures"]) == 6
    for part in (findings(result)[0], result["id"], f"underfive {result['version']}", "suppress_up_to=9"):
        assert part in report.text
    for prose in (
        *method.assumptions,
        *method.references,
        *result["uncertainty"]["excludes"],
        *result["flags"].values(),
    ):
        assert prose.split("`")[0].strip() in report.text


def test_it_stands_alone_and_names_are_just_names(report):
    assert ODD_NAMES[0] in report.text
    assert not {"script", "link", "img", "iframe"} & set(report.tags)
    assert all(value.startswith("#") for name, value in report.attributes if name in ("href", "src"))
    ids = [value for name, value in report.attributes if name == "id"]
    assert len(ids) == len(set(ids))


def test_suppression_holds(result, report):
    shown = counts("beta-binomial", dict(zip(ODD_NAMES, (12, 20, 31, 45, 90, 7), strict=True)), 1237, indicator="u5mr")
    secrets = {f"{shown['estimates'][-1][name]:.1f}" for name in ("value", "lower", "upper")} | {f"{7000 / 1237:.1f}"}
    assert not secrets & set(re.findall(r"\d+\.\d+", report.text))
    assert "To protect small counts, no rate is shown for Very Very" in report.text


def test_findings_state_the_level_the_extremes_and_what_is_uncertain():
    sentences = findings(counts("direct", {"A": 10, "B": 60, "C": 25, "D": 30, "E": 32, "F": None}))
    assert sentences[:4] == [
        "Across 5 areas, infant mortality ranges from 10.0 to 60.0 deaths per 1,000 live births, "
        "and is 30.0 in the median area.",
        # The limits are those of R's binom.test.
        "It is highest in B, at 60.0 (95% interval 46.1 to 76.6), and lowest in A, at 10.0 (95% interval 4.8 to 18.3).",
        "Going by their intervals, one area is clearly above that median and one area is clearly below it. "
        "The data can't tell 3 areas from the median.",
        "There is no estimate for F. The table's flags say why.",
    ]


def test_findings_count_the_areas_above_the_target_and_those_that_improved():
    result = island_series()
    chances = [row["probability_above_target"] for row in result["details"]["decisions"] if row["year"] == 2022]
    best = max(result["details"]["declines"], key=lambda row: row["percent"])
    text = " ".join(findings(result))
    assert f"{sum(chance >= 0.95 for chance in chances)} areas are above the target of 25 per 1,000" in text
    assert f"fell by {best['percent']:.0f}% in {best['area']}" in text


def test_a_decline_that_reaches_past_the_data_is_called_a_projection():
    text = " ".join(findings(underfive.run("space-time", METHODS["space-time"].example())))
    assert "From 1990 to 2009 the rate" in text
    assert "From 1990 to 2015, partly by projection, the rate" in text


def test_a_long_series_prints_its_last_year_with_data_and_says_so():
    (table,) = estimate_tables(island_series())
    assert {row[2] for row in table.rows} == {"2022"}
    assert "48 of 1,248 estimates" in table.note


def test_dates_within_one_year_keep_their_own_rows():
    rows = [{"area": "A", "date": date, "births": 1000, "deaths": n} for date, n in ((2020.25, 20), (2020.75, 30))]
    (table,) = estimate_tables(underfive.run("direct", {"data": rows}))
    assert [row[:3] for row in table.rows] == [("A", "2020.25", "20.0"), ("A", "2020.75", "30.0")]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_findings_and_a_table(method):
    result = underfive.run(method, METHODS[method].example())
    tables = estimate_tables(result) + detail_tables(result)
    assert findings(result)
    assert tables[0].rows
    assert not re.search(
        r"\b(nan|None|inf)\b", str([findings(result), [table.rows for table in tables]]).replace("None of", "")
    )
