import json

import pytest

from tests.dhis2.double.world import (
    BIRTHS,
    BOYS,
    COUNTRY,
    DEATHS,
    DISTRICTS,
    GIRLS,
    MONTHLY_REPORT,
    POPULATION,
    PROVINCES,
    YEARLY_REPORT,
)
from tests.dhis2.site import codes, example, refusal, rows, warned
from tests.reference import shared
from underfive.dhis2 import analytics
from underfive.dhis2.boundaries import pull_shapes
from underfive.dhis2.server import hierarchy

ALDER, BIRCH, CLINIC = DISTRICTS[0], DISTRICTS[1], "ClinicA0001"
both_sources = pytest.mark.parametrize("source", ["analytics", "raw"])


@pytest.fixture(autouse=True)
def _direct_rates(site):
    site.config["method"] = "direct"


def rates(report):
    return {(row["org_unit"], row["year"]): row["value"] for row in report["estimates"]}


def assert_true_rates(site, report, count=32):
    assert len(report["estimates"]) == count
    total = site.world.total
    assert rates(report) == pytest.approx({at: 1000 * total(DEATHS, *at) / total(BIRTHS, *at) for at in rates(report)})


@pytest.mark.parametrize(("version", "source"), [("2.43.0", "analytics"), ("2.42.1", "raw"), ("2.38.7", "raw")])
def test_every_level_has_its_deaths_over_its_births(site, source):
    report = site.preview(source=source)
    assert_true_rates(site, report)
    assert {call.method for call in site.double.calls} == {"GET"}
    assert "not all deaths" in warned(report, "facility_deaths")
    assert not warned(report, "analytics_differ") + warned(report, "analytics_unchecked")
    assert "nurse.private" not in json.dumps(report) + str(
        site.library.results.get(report["results"][0]["id"], "request")
    )


@both_sources
def test_quarters_and_category_combinations_add_up(site, source):
    columns = {"births": [f"{BIRTHS}.{GIRLS}", f"{BIRTHS}.{BOYS}"], "deaths": DEATHS}
    quarters = [f"2025Q{number}" for number in (1, 2, 3, 4)]
    assert_true_rates(site, site.preview(source=source, columns=columns, periods=quarters), 16)


def test_pooled_years_are_published_in_the_middle_one(site):
    (row,) = rows(site.preview(periods=["LAST_3_YEARS"], combine_periods="all"), org_unit=COUNTRY)
    deaths, births = (sum(site.world.total(uid, COUNTRY, y) for y in (2023, 2024, 2025)) for uid in (DEATHS, BIRTHS))
    assert (row["year"], row["value"]) == (2024, pytest.approx(1000 * deaths / births))


@both_sources
@pytest.mark.parametrize(("root", "units"), [(PROVINCES[0], 5), (ALDER, 1)])
def test_nothing_above_the_root_is_estimated_from_a_part_of_it(site, source, root, units):
    assert_true_rates(site, site.preview(source=source, root=root), 2 * units)


def test_the_hierarchy_gives_each_area_its_parent(site):
    result = site.library.result(site.preview()["results"][0]["id"])
    assert (result["estimates"][0]["area"], result["estimates"][0]["parent"]) == (
        f"Alder ({ALDER})",
        f"North ({PROVINCES[0]})",
    )


def test_raw_values_add_up_attribute_combinations_and_weeks_that_straddle_a_year(site):
    before = site.world.total(DEATHS, ALDER, 2025)
    site.world.enter(DEATHS, "202503", CLINIC, 5, attribute="Partner0001")
    site.world.enter(DEATHS, "2025W1", CLINIC, 7)  # from 30 December 2024
    report = site.preview(source="raw")
    assert site.world.total(DEATHS, ALDER, 2025) == before + 12
    assert_true_rates(site, report)


@pytest.mark.parametrize("limit", [30, 5])
def test_a_query_is_split_until_it_fits_the_row_limit(site, limit):
    site.world.max_limit = limit
    assert_true_rates(site, site.preview())


def test_a_query_is_split_beforehand_when_it_is_known_to_be_large(site, monkeypatch):
    monkeypatch.setattr(analytics, "MAX_CELLS", 24)
    assert_true_rates(site, site.preview())
    asked = [call.query["dimension"] for call in site.double.called("GET analytics")]
    assert sorted(period for items, period, units in asked if BIRTHS in items and "LEVEL-3" in units) == [
        "pe:2024",
        "pe:2025",
    ]


@pytest.mark.parametrize("fault", [{"status": 414}, {"status": 409, "body": {"errorCode": "E7131"}}])
def test_a_query_that_is_too_long_or_too_slow_is_split(site, fault):
    site.double.fail("GET analytics", **fault)
    assert_true_rates(site, site.preview())


def test_splitting_ends(site):
    site.world.max_limit = 0
    assert "keyAnalyticsMaxLimit" in str(refusal(site.preview))


@both_sources
def test_problem_5_urls_stay_short_with_thousands_of_org_units(site, source):
    for number in range(1500):
        site.world.add_unit(f"Extra{number:06}", f"Extra {number}", PROVINCES[2])
    site.double.max_url = 2000
    assert_true_rates(site, site.preview(source=source, periods=["2025"]), 16)
    assert max(len(call.url) for call in site.double.calls) < 2000


@pytest.mark.parametrize("body", [{"headers": [], "rows": []}, {}])
def test_an_empty_reply_is_an_error(site, body):
    site.double.fail("GET analytics", 200, body=body)
    assert codes(refusal(site.preview)) == ["empty_reply"]


@both_sources
def test_a_period_without_any_value_is_an_error(site, source):
    assert "no values for 2019" in str(refusal(site.preview, source=source, periods=["2019", "2025"]))


@pytest.mark.parametrize(("element", "column"), [(DEATHS, "deaths"), (BIRTHS, "births")])
def test_a_year_in_which_a_count_vanishes_everywhere_is_an_error(site, element, column):
    site.world.erase(element, COUNTRY, 2025)
    site.world.build_analytics()
    assert f"no {column} in 2025" in str(refusal(site.preview))


def test_missing_analytics_tables_are_named(site):
    site.world.built = None
    assert "Build the analytics tables" in str(refusal(site.preview))
    report = site.preview(source="raw")
    assert (report["analytics_built_at"], report["completeness"]) == (None, [])
    assert "E7144" in warned(report, "completeness_unavailable")


def test_old_analytics_tables_are_warned_of(site):
    site.world.built = "2026-01-05"
    report = site.preview()
    assert "2026-01-05" in warned(report, "analytics_outdated")
    assert report["analytics_built_at"] == "2026-01-05T02:00:00"


def test_problem_6_analytics_that_count_values_twice_are_noticed(site):
    site.world.tables += [item for item in site.world.tables if item[0][1].startswith("2025")]
    deaths = site.world.total(DEATHS, ALDER, 2025)
    assert f"gives {2 * deaths:g} for Infant deaths in 2025" in warned(site.preview(), "analytics_differ")


def test_a_user_who_may_not_export_raw_values_can_still_run(site):
    site.double.fail("GET dataValueSets", 403)
    assert warned(site.preview(), "analytics_unchecked")


@both_sources
def test_problem_7_an_absent_row_of_deaths_follows_the_policy(site, source):
    site.world.erase(DEATHS, ALDER, 2025)
    site.world.erase(DEATHS, BIRCH, 2025)
    site.world.erase(BIRTHS, BIRCH, 2025)
    site.world.build_analytics()
    site.config["source"] = source

    filled = site.preview()
    assert_true_rates(site, filled, 31)
    assert "1 of 23 cells: Alder in 2025" in warned(filled, "deaths_filled")
    assert "Birch in 2025" in warned(filled, "not_reported")

    dropped = site.preview(missing_deaths="drop")
    deaths, births = (sum(site.world.total(uid, unit, 2025) for unit in DISTRICTS[2:]) for uid in (DEATHS, BIRTHS))
    assert (ALDER, 2025) not in rates(dropped)
    assert rates(dropped)[COUNTRY, 2025] == pytest.approx(1000 * deaths / births)

    assert codes(refusal(site.preview, missing_deaths="error")) == ["missing_deaths"]


def test_completeness_is_shown(site):
    site.world.lose_reports(ALDER, 2025, range(1, 7))
    site.world.lose_reports(BIRCH, 2024)
    report = site.preview()
    assert "Birch in 2024 (0%), Alder in 2025 (50%)" in warned(report, "low_completeness")
    expected = {"org_unit": ALDER, "name": "Alder", "period": "2025", "percent": 50}
    assert any(expected.items() <= row.items() for row in report["completeness"])


@both_sources
def test_problem_12_values_entered_at_two_levels_are_warned_of(site, source):
    site.world.enter(DEATHS, "202501", ALDER, 9)
    site.world.build_analytics()
    assert "Alder" in warned(site.preview(source=source), "entered_at_two_levels")


@both_sources
def test_problem_12_aggregation_levels_keep_lower_values_out(site, source):
    site.world.enter(DEATHS, "202501", ALDER, 9)
    site.world.elements[DEATHS]["aggregationLevels"] = [3]
    site.world.build_analytics()
    report = site.preview(source=source, periods=["2025"])
    assert rates(report)[ALDER, 2025] == pytest.approx(9000 / site.world.total(BIRTHS, ALDER, 2025))
    assert not warned(report, "entered_at_two_levels") + warned(report, "analytics_differ")


def test_a_result_is_cached_on_the_data_and_not_on_the_query(site):
    first = site.preview()["results"][0]
    site.world.today = "2026-02-11"
    site.world.build_analytics()
    assert site.preview()["results"][0] == first | {"cached": True}
    site.world.enter(DEATHS, "202501", CLINIC, 3, attribute="Partner0001")
    site.world.build_analytics()
    changed = site.preview()
    assert changed["results"][0]["id"] != first["id"]
    assert_true_rates(site, changed)


@pytest.mark.parametrize(
    "geometry", [{"type": "Polygon", "coordinates": []}, {"type": "Point", "coordinates": [1, 2]}, None]
)
def test_problem_10_an_org_unit_without_a_polygon_is_named_and_still_estimated(site, geometry):
    site.world.units[ALDER]["geometry"] = geometry
    report = site.preview()
    assert "1 of 12 org units" in warned(report, "no_boundary")
    assert len(json.load(site.library.dataset(report["boundaries"]).open())["features"]) == 11
    assert_true_rates(site, report)


def test_the_same_boundaries_are_stored_once(site):
    assert site.preview()["boundaries"] == site.preview()["boundaries"] is not None
    assert site.preview(boundaries=False)["boundaries"] is None


def test_the_recorded_districts_of_sierra_leone_have_25_borders(site):
    pages = [json.loads(shared(f"reference/dhis2/recorded/org_units_page{n}.json").read_text()) for n in (1, 2)]
    site.world.units = {unit["id"]: unit for page in pages for unit in page["organisationUnits"]}
    with site.client() as client:
        shapes = pull_shapes(client, hierarchy(client, site.pipeline(level=2)), None)
    assert (len(shapes.features), len(shapes.neighbours())) == (13, 25)


def test_check_names_every_fault_of_the_mapping(site):
    site.world.elements[DEATHS]["aggregationType"] = "AVERAGE"
    columns = {"births": ["NoSuchThing", f"{BIRTHS}.NoSuchCombo"], "deaths": DEATHS}
    messages = [fault.message for fault in refusal(site.check, columns=columns, completeness="NoSuchSet01").faults]
    expected = [
        "no data element NoSuchThing",
        f"It has {GIRLS} (Girls)",
        "aggregated by AVERAGE",
        "no data set NoSuchSet01",
    ]
    assert all(words in message for words, message in zip(expected, messages, strict=True))


def test_an_indicator_may_stand_for_a_count(site):
    site.world.indicators["AllBirths01"] = {"id": "AllBirths01", "name": "All births", "numerator": BIRTHS}
    report = site.preview(columns={"births": "AllBirths01", "deaths": DEATHS})
    assert_true_rates(site, report)
    assert "All births" in warned(report, "indicator_input")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"level": 9}, "3 (District)"),
        ({"root": "NoSuchUnit1"}, "Check root"),
        ({"root": CLINIC}, "Check root"),
        ({"url": "https://example.org"}, "no option 'url'"),
        ({"periods": ["208101"]}, "Nepali"),
        ({"periods": ["2024", "2024Q1"]}, "overlap"),
        ({"periods": ["2023/2024"]}, "not a Gregorian period id"),
        ({"periods": []}, "periods"),
        ({"columns": {"births": BIRTHS}}, "needs deaths"),
        ({"columns": {"births": BIRTHS, "deaths": BIRTHS}}, "same counts"),
        ({"columns": {"births": BIRTHS, "deaths": f"{DEATHS};{MONTHLY_REPORT}"}}, "not an id"),
        ({"columns": {"births": BIRTHS, "deaths": DEATHS, "weight": YEARLY_REPORT}}, "not a count"),
        ({"columns": {"population": POPULATION, "deaths": DEATHS}, "method": "life-tables"}, "by age group"),
        ({"options": {"confidense": 0.9}}, "Did you mean 'confidence'?"),
        ({"method": "space-time", "options": {"suppress": True}}, "Leave suppress out"),
        ({"method": "beta-binomial", "options": {"prior": {"reference": {"file": "rates.csv"}}}}, "/v1/datasets"),
        ({"options": {"data": []}}, "fills it"),
        ({"output": {"indicators": ["u5mr"]}}, "gives imr here"),
        (example("life-tables") | {"periods": ["THIS_YEAR"]}, "has not ended"),
        (example("census") | {"periods": ["2021", "2024"]}, "share no date"),
    ],
)
def test_a_faulty_pipeline_is_explained(site, changes, words):
    assert words in str(refusal(site.preview, **changes))
