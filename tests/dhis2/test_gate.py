"""What is held back, and when a run stops."""

import pytest

from tests.dhis2.double.world import ALL_DEATHS, BIRTHS, COUNTRY, DEATHS, DISTRICTS, MONTHLY_REPORT, PROVINCES
from tests.dhis2.site import codes, example, refusal, rows, warned
from underfive.exports.dhis2 import to_data_value_sets

ALDER, BIRCH, WILLOW = DISTRICTS[0], DISTRICTS[1], DISTRICTS[11]
NORTH, CENTRE, SOUTH = PROVINCES


@pytest.fixture(autouse=True)
def _one_year(site):
    site.config |= {"method": "direct", "periods": ["2025"]}


def held(report):
    return {row["org_unit"]: row["flags"] for row in rows(report, status="held_back")}


def test_a_poorly_reported_area_has_no_part_in_the_prior(site):
    site.world.lose_reports(ALDER, 2025, range(1, 7))
    gated = site.preview(method="beta-binomial")
    site.world.lose_reports(ALDER, 2025, elements=(BIRTHS, DEATHS))
    absent = site.preview(method="beta-binomial", min_reporting=0)
    values = [[row["value"] for row in rows(report, status="to_write")] for report in (gated, absent)]
    assert (values[0], len(values[0])) == (values[1], 15)


def test_the_threshold_is_on_the_year_and_can_be_changed(site):
    site.world.lose_reports(ALDER, 2025, [1, 2], elements=(BIRTHS, DEATHS))
    site.world.lose_reports(BIRCH, 2025, [1, 2, 3], elements=(BIRTHS, DEATHS))
    quarters = [f"2025Q{number}" for number in (1, 2, 3, 4)]
    assert list(held(site.preview())) == list(held(site.preview(periods=quarters))) == [BIRCH]
    assert (list(held(site.preview(min_reporting=90))), held(site.preview(min_reporting=75))) == ([ALDER, BIRCH], {})
    site.ready().push()
    assert site.comment(ALDER, 2025).endswith("reports 83%")


def test_pooled_years_lose_only_the_poorly_reported_one(site):
    site.world.lose_reports(WILLOW, 2024)
    report = site.preview(periods=["LAST_3_YEARS"], combine_periods="all")
    deaths, births = (sum(site.world.total(uid, WILLOW, year) for year in (2023, 2025)) for uid in (DEATHS, BIRTHS))
    assert rows(report, org_unit=WILLOW)[0]["value"] == pytest.approx(1000 * deaths / births)
    assert "partial_total" in rows(report, org_unit=SOUTH)[0]["flags"]


def test_the_data_set_is_found_from_the_deaths_unless_its_forms_are_never_completed(site):
    site.world.lose_reports(ALDER, 2025)
    assert list(held(site.preview(completeness=None))) == [ALDER]
    site.world.lose_reports(COUNTRY, 2025, elements=())
    report = site.preview(completeness=None)
    assert (held(report), bool(warned(report, "completeness_unknown"))) == ({}, True)
    assert codes(refusal(site.preview)) == ["low_completeness"]


def test_reports_that_may_not_be_read_are_named(site):
    site.world.data_sets[MONTHLY_REPORT]["sharing"] = {}
    assert "view its data" in warned(site.preview(), "completeness_unavailable")


@pytest.mark.parametrize("today", ["2025-01-20", "2025-04-10"])
def test_reports_that_are_not_yet_due_are_not_missed(site, today):
    site.world.today = today
    assert held(site.preview(periods=["THIS_YEAR"])) == {}


def test_no_deaths_where_many_were_expected_are_held_back_although_the_forms_came_in(site):
    for district in (ALDER, WILLOW):
        site.world.erase(DEATHS, district, 2025)
    site.world.build_analytics()
    report = site.preview()
    assert (held(report), rows(report, org_unit=ALDER)[0]["value"]) == ({WILLOW: ["unexpected_zero"]}, 0)
    assert "partial_total" in rows(report, org_unit=SOUTH)[0]["flags"]


def test_a_total_that_rests_on_less_than_half_is_held_back(site):
    for district in DISTRICTS[:3]:
        site.world.lose_reports(district, 2025)
    report = site.preview()
    assert ("mostly_missing" in held(report)[NORTH], COUNTRY in held(report)) == (True, False)


def test_an_area_that_owes_no_reports_is_not_missing_from_a_total(site):
    site.world.add_unit("District013", "New", NORTH)
    assert rows(site.preview(), org_unit=NORTH)[0]["flags"] == []


def test_a_year_of_life_tables_that_nobody_reported_leaves_the_other(site):
    site.config = example("life-tables") | {"periods": ["2024", "2025"]}
    site.world.unreported = {(district, "2024") for district in DISTRICTS}
    site.world.erase(ALL_DEATHS, ALDER, 2024)
    assert {(row["year"], row["status"]) for row in site.preview()["estimates"]} == {
        (2024, "held_back"),
        (2025, "to_write"),
    }


def test_an_implausible_rate_is_held_back_unless_asked_for(site):
    site.world.enter(DEATHS, "202501", "ClinicA0001", 150)
    site.world.build_analytics()
    assert "implausible_rate" in held(site.ready().push())[ALDER]
    assert (ALDER, 2025) not in site.published()
    site.push(output={"implausible": "publish"})
    assert "implausible_rate" in site.comment(ALDER, 2025)


def test_a_total_stops_a_run_each_time_that_it_loses_an_area(site):
    site.ready().push()
    site.world.lose_reports(ALDER, 2025)
    assert (bool(warned(site.preview(), "fewer_areas")), site.push()["stopped"]) == (True, True)
    assert not warned(site.push(), "many_deletions")
    site.push(force=True)
    site.world.enter(DEATHS, "202501", "ClinicA0002", 5)
    site.world.build_analytics()
    assert site.push()["status"] == "published"
    site.world.lose_reports(WILLOW, 2025)
    assert "Simulia in 2025, South in 2025" in warned(site.push(), "fewer_areas")


def small_districts(site, deaths, years=(2025,)):
    """Each has 190 births a year, too few for a year without deaths to stand out."""
    site.world.values = {}
    for year in years:
        for number, count in enumerate(deaths if year == 2025 else [12] * 12, 1):
            site.world.enter(BIRTHS, f"{year}03", f"ClinicA{number:04}", 190)
            site.world.enter(DEATHS, f"{year}03", f"ClinicA{number:04}", count)
    site.world.build_analytics()


@pytest.mark.parametrize("silent", [4, 8])
def test_a_province_of_small_districts_with_blank_deaths_is_not_published_as_zero(site, silent):
    small_districts(site, [0] * silent + [9] * (12 - silent))
    report = site.preview()
    assert {*DISTRICTS[:silent], *PROVINCES[: silent // 4]} <= set(held(report))
    assert [row["value"] for row in rows(report, status="to_write")] == pytest.approx(
        [9 / 0.19] * {4: 11, 8: 5}[silent]
    )


def test_an_areas_other_years_expose_a_zero_that_most_areas_share(site):
    small_districts(site, [0, 0, 0, 12] * 3, years=(2024, 2025))
    assert {row["org_unit"] for row in rows(site.preview(periods=[2024, 2025]), year=2025, status="to_write")} == set(
        DISTRICTS[3::4]
    )


def test_an_implausible_area_does_not_pass_inside_a_total(site):
    small_districts(site, [150] + [9] * 11)
    report = site.preview()
    assert (set(held(report)), rows(report, org_unit=COUNTRY)[0]["flags"]) == ({ALDER, NORTH}, ["implausible_area"])
    payload = to_data_value_sets(site.library.result(report["results"][0]["id"]))
    assert {value["orgUnit"] for value in payload["dataValues"]} == {*DISTRICTS[1:], CENTRE, SOUTH}
