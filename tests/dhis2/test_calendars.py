"""The Ethiopian and Nepali calendars, and fiscal years."""

import pytest

import underfive
from tests.dhis2.double import periods
from tests.dhis2.double.world import BIRTHS, COUNTRY, DEATHS, DISTRICTS
from tests.dhis2.site import all_releases, codes, example, refusal, rows, warned
from tests.dhis2.test_without_credentials import direct, in_periods, reply
from underfive.dhis2.estimates import in_years
from underfive.exports.dhis2 import to_data_value_sets
from underfive.tables.sources.dhis2.periods import Years, period_of

FISCAL = [
    ("ethiopian", "FinancialNov", ["2016Nov", "2017Nov"]),
    ("nepali", "FinancialApril", ["2080April", "2081April"]),
]


def assert_published(site, years):
    stored = site.stored(site.element())
    assert {period for _, period in stored} == set(years)
    true = {at: 1000 * site.world.total(DEATHS, *at) / site.world.total(BIRTHS, *at) for at in stored}
    assert (stored, len(stored)) == (pytest.approx(true, abs=1e-4), 16 * len(years))


@pytest.mark.parametrize(
    ("calendar", "label", "start", "end"),
    [
        ("ethiopian", "2017", "2024-09-11", "2025-09-11"),
        ("ethiopian", "2016", "2023-09-12", "2024-09-11"),
        ("ethiopian", "2017Nov", "2024-07-08", "2025-07-08"),
        ("ethiopian", "2017NovQ1", "2024-07-08", "2024-10-11"),
        ("ethiopian", "201705", "2025-01-09", "2025-02-08"),
        ("nepali", "2081", "2024-04-13", "2025-04-14"),
        ("nepali", "2081April", "2024-07-16", "2025-07-17"),
        ("nepali", "2081Q2", "2024-07-16", "2024-10-17"),
        ("nepali", "20000101", "1943-04-14", "1943-04-15"),
        ("gregorian", "2024Nov", "2023-11-01", "2024-11-01"),
        ("gregorian", "2024Sep", "2024-09-01", "2025-09-01"),
        ("gregorian", "2024Aug", "2024-08-01", "2025-08-01"),
        ("gregorian", "2024Feb", "2024-02-01", "2025-02-01"),
        ("gregorian", "2024NovQ2", "2024-02-01", "2024-05-01"),
        ("gregorian", "2024AprilS2", "2024-10-01", "2025-04-01"),
        ("gregorian", "2024NovS1", "2023-11-01", "2024-05-01"),
        ("gregorian", "202402B", "2024-03-01", "2024-05-01"),
        ("gregorian", "2024BiW2", "2024-01-15", "2024-01-29"),
        ("gregorian", "2024SunW1", "2023-12-31", "2024-01-07"),
        ("gregorian", "2024WedW1", "2024-01-03", "2024-01-10"),
    ],
)
def test_period_ids(calendar, label, start, end):
    period = period_of(label, calendar)
    assert (str(period.start), str(period.end)) == (start, end)


@pytest.mark.parametrize("label", ["201713", "2017NovQ5", "201707B", "2017W1", "20170131", "2017Dec", "2081"])
def test_ids_that_ethiopia_does_not_have(label):
    with pytest.raises(ValueError, match="Ethiopian"):
        period_of(label, "ethiopian")


@pytest.mark.parametrize(("calendar", "years"), [("ethiopian", range(1995, 2040)), ("nepali", range(2077, 2084))])
def test_months_start_when_they_do_in_dhis2(calendar, years):
    for label in (month for year in years for month in periods.months(str(year))):
        assert period_of(label, calendar).start == periods.days(label, calendar)[0], label


@all_releases
@pytest.mark.parametrize(("calendar", "period_type", "years"), FISCAL)
def test_a_fiscal_year_is_pulled_and_published_under_the_servers_own_id(site, calendar, period_type, years):
    site.world.use_calendar(calendar)
    site.ready(method="direct", periods=["LAST_2_YEARS"], output={"period_type": period_type})
    report = site.push()
    assert (report["status"], report["calendar"], report["periods"]) == ("published", calendar, years)
    assert_published(site, years)
    assert {row["year"] for row in site.library.result(report["results"][0]["id"])["estimates"]} == {2024, 2025}
    assert not rows(site.push(source="raw"), status="written")


@pytest.mark.parametrize(
    ("calendar", "pulled", "period_type", "year"),
    [
        ("ethiopian", [f"2017NovQ{number}" for number in (1, 2, 3, 4)], "FinancialNov", "2017Nov"),
        ("ethiopian", ["LAST_YEAR"], "Yearly", "2017"),
        ("nepali", ["2081Q2", "2081Q3", "2081Q4", "2082Q1"], "FinancialApril", "2081April"),
        (None, ["LAST_YEAR"], "FinancialJuly", "2024July"),
        (None, ["2024Oct"], "FinancialOct", "2024Oct"),
    ],
)
def test_shorter_and_relative_periods_make_up_the_countrys_year(site, calendar, pulled, period_type, year):
    if calendar:
        site.world.use_calendar(calendar)
    site.ready(method="direct", periods=pulled, output={"period_type": period_type}).push()
    assert_published(site, [year])


def test_a_fiscal_year_that_goes_into_a_calendar_year_is_warned_of(site):
    assert "2024Oct is published as 2025" in warned(site.preview(periods=["2024Oct"]), "other_kind_of_year")
    site.ready()
    assert codes(refusal(site.push, output={"period_type": "FinancialOct"})) == ["output_changed"]


def test_a_gregorian_year_on_an_ethiopian_server_is_explained(site):
    site.world.use_calendar("ethiopian")
    assert "Ethiopian calendar, in which the present year is 2018" in str(refusal(site.preview))


def test_an_ethiopian_year_counts_once_in_person_years_and_a_census_is_dated_in_it(site):
    reports = []
    for census in ("2024", "2016"):
        pipelines = [example("life-tables"), example("census") | {"periods": [census]}]
        reports.append(
            [rows(site.preview(**p | {"completeness": None}), org_unit=COUNTRY, indicator="imr")[0] for p in pipelines]
        )
        site.world.use_calendar("ethiopian")
    for gregorian, ethiopian in zip(*reports, strict=True):
        assert (ethiopian["value"], gregorian["year"] - ethiopian["year"] in (7, 8)) == (gregorian["value"], True)


def test_a_smooth_series_is_read_at_the_middle_of_a_fiscal_year():
    series = [
        {"area": "A", "year": year, "value": value, "lower": value - 5, "upper": None}
        for year, value in ((2024, 50), (2025, 40))
    ]
    found = {year.label: row for year, row in in_years(series, Years("gregorian", "FinancialOct"))}
    assert [found["2024Oct"][part] for part in ("value", "lower", "upper")] == [
        pytest.approx(42.5, abs=0.05),
        pytest.approx(37.5, abs=0.05),
        None,
    ]
    assert [row for _, row in in_years(series, Years())] == series


def test_space_time_publishes_in_fiscal_years(site):
    site.world.use_calendar("nepali")
    report = site.preview(method="space-time", periods=["LAST_3_YEARS"], output={"period_type": "FinancialApril"})
    assert [row["period"] for row in rows(report, org_unit=DISTRICTS[0])] == ["2079April", "2080April", "2081April"]


@pytest.mark.parametrize(
    ("analytics", "options", "period_type", "published"),
    [
        (reply(in_periods("2017")), {"calendar": "ethiopian"}, "Yearly", "2017"),
        (reply(in_periods("2017Nov")), {"calendar": "ethiopian"}, "FinancialNov", "2017Nov"),
        (reply(in_periods("201601"), items={"201601": {"name": "Meskerem 2016"}}), {}, "Yearly", "2016"),
        (
            reply(in_periods("2081Q4", "2082Q1")),
            {"combine_periods": "years", "period_type": "FinancialApril"},
            "FinancialApril",
            "2081April",
        ),
    ],
)
def test_without_credentials_a_result_keeps_its_calendar(analytics, options, period_type, published):
    result = direct(analytics, **options)
    smoothed = underfive.run("beta-binomial", {"data": {"result": result, "table": "areas"}})
    for found in (result, smoothed):
        assert {value["period"] for value in to_data_value_sets(found, period_type=period_type)["dataValues"]} == {
            published
        }
