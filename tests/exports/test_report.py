import gzip
import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import underfive
from tests.exports.drawn import ODD_NAMES, Page, counts, example, island_series, squares
from underfive.analyses.registry import METHODS
from underfive.exports.plain_sheets import plain_sheets
from underfive.exports.report import to_html
from underfive.exports.report.document import describe
from underfive.exports.report.findings import findings, gaps
from underfive.exports.report.summary import Summary
from underfive.exports.report.tables import detail_tables, estimate_tables


@pytest.fixture(scope="module")
def result():
    deaths = dict(zip(ODD_NAMES, (12, 20, 31, 45, 90, 7), strict=True))
    return counts("beta-binomial", deaths, births=1237, indicator="u5mr", suppress=True)


@pytest.fixture(scope="module")
def report(result):
    return Page(to_html(result, boundaries=squares(ODD_NAMES)))


def test_it_has_every_part(result, report):
    method = METHODS["beta-binomial"]
    assert report.tags.count("figure") == len(result["figures"]) == 6
    for part in (findings(Summary(result))[0], result["id"], f"underfive {result['version']}", "suppress_up_to=9"):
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
    summary = Summary(counts("direct", {"A": 10, "B": 60, "C": 25, "D": 30, "E": 32, "F": None}))
    assert findings(summary) == [
        "At this rate, about one child in 32 dies before the age of one.",
        # The limits are those of R's binom.test.
        "The estimate is highest in B, at 60.0 (95% interval 46.1 to 76.6), "
        "and lowest in A, at 10.0 (95% interval 4.8 to 18.3).",
        "The overall rate is 31.4. The estimate is clearly higher in 1 of the 5 areas, and clearly lower in 1. "
        "Elsewhere the difference may be due to chance.",
    ]
    assert gaps(summary) == ["There is no estimate for F."]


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
    result = example(method)
    tables = estimate_tables(result) + detail_tables(result)
    assert findings(Summary(result))
    assert tables[0].rows
    assert not re.search(
        r"\b(nan|None|inf)\b", str([findings(Summary(result)), [table.rows for table in tables]]).replace("None of", "")
    )


def test_whatever_the_first_release_stored_has_a_brief_and_plain_sheets(tmp_path):
    packed = Path(__file__).parents[1] / "compatibility/releases/0.1.0/database.sqlite.gz"
    (file := tmp_path / "old.sqlite").write_bytes(gzip.decompress(packed.read_bytes()))
    with closing(sqlite3.connect(file)) as database:
        results = [json.loads(body) for (body,) in database.execute("SELECT body FROM results")]
    assert len(results) > 20
    for result in results:
        document = describe(result, with_maps=True)
        assert document.parts[0].blocks, result["method"]
        annex = " ".join(getattr(block, "text", "") for block in document.parts[-1].blocks)
        assert all(warning["message"] in annex for warning in result["warnings"])
        assert len(plain_sheets(result, with_details=True)) > 1, result["method"]
