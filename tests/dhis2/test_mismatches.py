"""The ways in which 0.1.0 differed from DHIS2's source, numbered as in the findings on DHIS2."""

import httpx
import pytest

import underfive
from tests.dhis2.double import TOKEN
from tests.dhis2.double.world import (
    AGES,
    ALL_DEATHS,
    BIRTHS,
    COUNTRY,
    DEATHS,
    DEFAULT,
    DISTRICTS,
    MONTHLY_REPORT,
    POPULATION,
    PROVINCES,
    YEARLY_REPORT,
)
from tests.dhis2.site import all_releases, both_importers, codes, example, refusal, rows, rule_of_2_43, warned
from underfive.exports.dhis2 import to_data_value_sets

ALDER, BIRCH = DISTRICTS[:2]
NORTH, CENTRE, SOUTH = PROVINCES
APPROVAL = "keyIgnoreAnalyticsApprovalYearThreshold"
REPORTS = f"{MONTHLY_REPORT}.ACTUAL_REPORTS;{MONTHLY_REPORT}.EXPECTED_REPORTS"
both_sources = pytest.mark.parametrize("source", ["analytics", "raw"])


@pytest.fixture(autouse=True)
def _direct_rates(site):
    site.config["method"] = "direct"


def rate(site, units, year=2025):
    deaths, births = (sum(site.world.total(uid, unit, year) for unit in units) for uid in (DEATHS, BIRTHS))
    return pytest.approx(1000 * deaths / births, abs=1e-4)


def without_credentials(site, more="", units=f"LEVEL-3;{COUNTRY}", **options):
    """A result from the stand-in's own reply, and its payload's estimates with their comments."""
    dimensions = [f"dx:{BIRTHS};{DEATHS};{more}".rstrip(";"), "pe:2025", f"ou:{units}"]
    query, headers = {"dimension": dimensions, "hierarchyMeta": "true"}, {"Authorization": f"ApiToken {TOKEN}"}
    reply = httpx.get(f"{site.double.url}/api/analytics", params=query, headers=headers, trust_env=False).json()
    source = {"analytics": reply, "columns": {"births": BIRTHS, "deaths": DEATHS}} | options
    result = underfive.run("direct", {"data": {"dhis2": source}})
    ours = [value for value in to_data_value_sets(result)["dataValues"] if value["dataElement"] == site.element()]
    return result, {value["orgUnit"]: (float(value["value"]), value["comment"]) for value in ours}


@all_releases
def test_1_a_province_that_sent_no_reports_is_not_published_as_zero(site):
    site.world.lose_reports(NORTH, 2025)
    report = site.ready(method="beta-binomial").push()
    published = site.published()
    assert not {(unit, 2025) for unit in [NORTH, *DISTRICTS[:4]]} & set(published)
    assert published[COUNTRY, 2025] == rate(site, [CENTRE, SOUTH])
    assert site.comment(COUNTRY, 2025).endswith("partial_total; reports 66%; areas 8/12")
    held = {row["org_unit"]: row["flags"] for row in rows(report, status="held_back")}
    assert held == {unit: ["low_completeness"] for unit in DISTRICTS[:4]} | {NORTH: ["partial_total", "mostly_missing"]}
    assert [site.reporting()[unit, 2025] for unit in (ALDER, NORTH, CENTRE, COUNTRY)] == [0, 0, 100, 66.7]


@pytest.mark.parametrize("items", [REPORTS, f"{MONTHLY_REPORT}.REPORTING_RATE"])
def test_1_without_credentials(site, items):
    site.world.lose_reports(NORTH, 2025)
    site.world.lose_reports(DISTRICTS[4], 2025, range(1, 7))
    _, values = without_credentials(site, items)
    assert set(values) == {*DISTRICTS[5:], CENTRE, SOUTH}
    assert (values[CENTRE][0], "partial_total" in values[CENTRE][1]) == (rate(site, DISTRICTS[5:8]), True)
    assert "partial_total" not in values[SOUTH][1]


@all_releases
def test_2_a_locked_year_does_not_sink_the_open_one(site):
    site.ready().world.data_sets[site.outputs.data_set]["expiryDays"] = 200
    report = site.push()
    assert {year for _, year in site.published()} == {2025}
    assert (len(rows(report, status="written")), len(rows(report, year=2024, status="refused"))) == (16, 16)
    assert "2024" in warned(report, "period_locked")
    assert len(site.double.called("POST dataValueSets")) <= 3


@rule_of_2_43
def test_2_a_closed_org_unit_does_not_keep_suppressed_values_published(site):
    site.ready().push()
    site.world.units[ALDER]["closedDate"] = "2024-12-31T00:00:00.000"
    report = site.push(options={"suppress": True, "suppress_up_to": 1000}, force=True)
    assert [place for place in site.published() if place[0] in DISTRICTS] == [(ALDER, 2025)]
    assert {row["org_unit"] for row in report["stale"] if row["status"] == "refused"} == {ALDER}


@all_releases
def test_3_data_hidden_by_approval_change_nothing_unless_confirmed(site):
    site.ready().push()
    before = dict(site.world.values)
    site.world.settings[APPROVAL], site.world.unapproved = 0, {(NORTH, "2025")}
    report = site.push()
    assert site.world.values == before
    assert (report["status"], report["stopped"]) == ("incomplete", True)
    assert "delete 15 of" in warned(report, "many_deletions")
    assert "Simulia in 2025" in warned(report, "fewer_areas")
    assert "F_VIEW_UNAPPROVED_DATA" in warned(report, "unapproved_hidden")

    assert site.push(force=True)["status"] == "published"
    assert site.published()[COUNTRY, 2025] == rate(site, [CENTRE, SOUTH])
    assert site.comment(COUNTRY, 2025).endswith("partial_total; areas 8/12")


def test_3_and_4_check_reads_the_approval_setting(site):
    def found():
        return {finding.code for finding in site.check() if not isinstance(finding, str)}

    assert not {"unapproved_hidden", "estimates_hidden"} & found()
    site.world.settings[APPROVAL] = "0"
    site.world.authorities += ("F_VIEW_UNAPPROVED_DATA",)
    assert {"unapproved_hidden", "estimates_hidden"} & found() == {"estimates_hidden"}


@all_releases
def test_5_a_district_without_rows_does_not_cost_its_province_the_estimate(site):
    site.world.lose_reports(ALDER, 2025, elements=(BIRTHS, DEATHS))
    _, values = without_credentials(site)
    assert (values[NORTH][0], "partial_total" in values[NORTH][1]) == (rate(site, DISTRICTS[1:4]), True)
    assert without_credentials(site, level=2)[1][NORTH] == values[NORTH]


def test_5_the_hierarchy_starts_at_the_users_own_org_unit(site):
    site.world.capture = (NORTH,)
    result, _ = without_credentials(site, units=f"LEVEL-3;{NORTH}", level=2)
    assert f"from {NORTH} as level 1" in warned(result, "level_assumed")
    _, values = without_credentials(site, units=f"LEVEL-3;{NORTH}", level=2, reply_level=3)
    assert {unit: value for unit, (value, _) in values.items()} == {NORTH: rate(site, [NORTH])}
    assert "org units include that level" in str(
        refusal(without_credentials, site, units=f"LEVEL-3;{NORTH}", level=1, reply_level=3)
    )


@both_sources
@pytest.mark.parametrize("declared", [True, False])
def test_6_a_population_that_is_summed_over_quarters_is_refused(site, source, declared):
    site.config = example("life-tables") | {"source": source}
    world = site.world
    for (uid, year, *place), value in list(world.values.items()):
        if uid == POPULATION:
            del world.values[uid, year, *place]
            world.values |= {(uid, f"{year}Q{quarter}", *place): value for quarter in (1, 2, 3, 4)}
    world.elements[POPULATION]["aggregationType"] = "SUM"
    if declared:
        world.data_sets[YEARLY_REPORT]["periodType"] = "Quarterly"
    world.build_analytics()
    assert codes(refusal(site.preview)) == ["summed_population"]


def test_6_without_credentials_a_summed_population_is_warned_of():
    cells = [
        [f"{uid}.{combo}", "A", "2025", count]
        for combo in AGES.values()
        for uid, count in ((ALL_DEATHS, "20"), (POPULATION, "1000"))
    ]
    items = {f"{POPULATION}.{AGES['0']}": {"aggregationType": "SUM"}}
    reply = {
        "headers": [{"name": name} for name in ("dx", "ou", "pe", "value")],
        "rows": cells,
        "metaData": {"items": items},
    }
    source = {"analytics": reply, "columns": example("life-tables")["columns"]}
    assert warned(underfive.run("life-tables", {"data": {"dhis2": source}}), "summed_population")


@both_sources
def test_7_counts_stored_above_the_level_are_in_the_totals(site, source):
    site.world.enter(DEATHS, "202503", NORTH, 60)
    site.world.build_analytics()
    report = site.ready(source=source).push()
    for unit in (ALDER, NORTH, CENTRE, COUNTRY):
        assert site.published()[unit, 2025] == rate(site, [unit])
    assert {(row["org_unit"], row["year"]) for row in report["estimates"] if "counts_above_level" in row["flags"]} == {
        (NORTH, 2025),
        (COUNTRY, 2025),
    }


def test_7_without_credentials(site):
    site.world.enter(DEATHS, "202503", NORTH, 60)
    site.world.build_analytics()
    result, values = without_credentials(site, units="LEVEL-2;LEVEL-3")
    assert (set(values), bool(warned(result, "counts_above_level"))) == ({*DISTRICTS, CENTRE, SOUTH}, True)
    assert without_credentials(site, units="LEVEL-2;LEVEL-3", level=2)[1][NORTH][0] == rate(site, [NORTH])


@both_sources
def test_7_a_group_keeps_a_provincial_hospital_from_passing_for_a_district(site, source):
    world = site.world
    for district in DISTRICTS:
        world.units[district]["organisationUnitGroups"] = [{"id": "DistrictGrp"}]
    world.add_unit("Hospital001", "Provincial hospital", NORTH)
    world.enter(BIRTHS, "202503", "Hospital001", 300)
    world.enter(DEATHS, "202503", "Hospital001", 40)
    world.build_analytics()
    report = site.preview(level=None, group="DistrictGrp", source=source)
    assert not rows(report, org_unit="Hospital001")
    assert rows(report, org_unit=NORTH, year=2025)[0]["value"] == rate(site, [NORTH])


@all_releases
def test_8_a_preview_of_a_data_set_that_is_not_shared_only_warns(site):
    site.ready().world.data_sets[site.outputs.data_set]["sharing"] = {}
    assert warned(site.preview(), "not_shared")


@all_releases
def test_8_a_user_who_views_the_country_and_captures_a_province_writes_that_province(site):
    site.ready().world.capture = (CENTRE,)
    report = site.push()
    assert (len(rows(report, status="written")), len(rows(report, status="held_back"))) == (10, 22)
    assert not warned(report, "analytics_unchecked")


@pytest.mark.parametrize("version", ["2.38.7", "2.42.1"])
def test_9_before_2_43_an_opening_date_holds_nothing_back(site):
    site.world.units[ALDER]["openingDate"] = "2024-06-01T00:00:00.000"
    site.ready().push()
    assert len(site.published()) == 32


@rule_of_2_43
def test_9_a_value_that_cannot_be_renewed_is_not_deleted(site):
    site.ready().push()
    site.world.units[ALDER]["openingDate"] = "2024-06-01T00:00:00.000"
    report = site.push(options={"confidence": 0.9})
    assert (report["status"], report["stale"], len(site.published())) == ("incomplete", [], 32)


@pytest.mark.parametrize("version", ["2.38.7", "2.42.1"])
def test_10_a_server_may_demand_the_option_combinations(site):
    site.world.settings |= dict.fromkeys(
        ["keyDataImportRequireCategoryOptionCombo", "keyDataImportRequireAttributeOptionCombo"], True
    )
    assert site.ready().push()["status"] == "published"


@both_importers
def test_10_an_approved_estimate_is_not_overwritten(site):
    site.ready().push()
    before = site.published(part="upper")[ALDER, 2024]
    site.world.approved = {(ALDER, "2024")}
    assert len(rows(site.push(options={"confidence": 0.5}), status="written")) == 31
    assert site.published(part="upper")[ALDER, 2024] == before


def test_10_without_credentials(site):
    value = to_data_value_sets(without_credentials(site)[0], combo=DEFAULT)["dataValues"][0]
    assert (value["categoryOptionCombo"], value["attributeOptionCombo"]) == (DEFAULT, DEFAULT)


def test_11_stored_zeros_are_found_where_the_messages_say(site):
    world = site.world
    world.erase(DEATHS, ALDER, 2025)
    world.values[DEATHS, "202501", "ClinicA0001", DEFAULT, DEFAULT] = ("0", "")
    world.build_analytics()
    assert 'source = "raw"' in str(refusal(site.preview, missing_deaths="error"))
    assert warned(site.preview(missing_deaths="drop"), "zeros_not_in_analytics")
    assert rows(site.preview(missing_deaths="error", source="raw"), org_unit=ALDER, year=2025)[0]["value"] == 0

    world.settings["keyIncludeZeroValuesInAnalytics"] = world.elements[DEATHS]["zeroIsSignificant"] = True
    assert not warned(site.preview(missing_deaths="error"), "zeros_not_in_analytics")


def test_12_a_program_indicator_must_count(site):
    indicator = site.world.program_indicators["TrackerDead"] = {
        "id": "TrackerDead",
        "name": "Dead",
        "numerator": DEATHS,
    }
    columns = {"births": BIRTHS, "deaths": "TrackerDead"}
    assert "aggregated by AVERAGE" in str(refusal(site.preview, columns=columns))
    indicator["aggregationType"] = "COUNT"
    assert rows(site.preview(columns=columns), org_unit=COUNTRY, year=2025)[0]["value"] == rate(site, [COUNTRY])


def test_12_an_item_of_a_program_is_named_as_one(site):
    site.world.programs["Mortality01"] = {"id": "Mortality01", "name": "Death notification"}
    columns = {"births": BIRTHS, "deaths": f"Mortality01.{DEATHS}"}
    assert "Make a program indicator" in str(refusal(site.preview, columns=columns))


def test_12_private_outputs_are_warned_of(site):
    site.world.authorities = ("F_DATAVALUE_ADD", "F_DATASET_PUBLIC_ADD")
    (notice,) = site.setup()[1]
    assert (notice.code, "F_DATAELEMENT_PUBLIC_ADD" in notice.message) == ("private_outputs", True)


def test_12_a_refused_token_may_belong_to_a_user_with_two_factor_login(site):
    site.double.fail("GET system/info", 401)
    assert "two-factor" in str(refusal(site.check))


@rule_of_2_43
def test_12_data_input_periods_lock_only_the_years_that_they_leave_out(site):
    site.ready().world.data_sets[site.outputs.data_set]["dataInputPeriods"] = [{"period": {"id": "2025"}}]
    assert {row["year"] for row in rows(site.push(), status="written")} == {2025}
