"""Further sources: the corrected rate and each area's completeness."""

import pytest

from tests.dhis2.double.world import BIRTHS, COUNTRY, DEATHS, DISTRICTS, NAMES, PROVINCES
from tests.dhis2.site import codes, refusal, rows, warned

ALDER, WILLOW = DISTRICTS[0], DISTRICTS[11]
REGIONS = ["North", "Centre", "South"]
TRUTH = {uid: 70 + 2 * number for number, uid in enumerate(DISTRICTS)}
RECORDED = {uid: 0.3 if uid in DISTRICTS[:4] else 0.7 for uid in DISTRICTS}


@pytest.fixture(autouse=True)
def _known_truth(site):
    """The facilities of the north record 30% of the deaths, and the others 70%."""
    world = site.world
    world.values = {}
    for number, uid in enumerate(DISTRICTS, 1):
        for year in (2024, 2025):
            world.enter(BIRTHS, f"{year}03", f"ClinicA{number:04}", 10_000)
            deaths = round(10 * TRUTH[uid] * RECORDED[uid]) + 10 * (-1) ** (year + number)
            world.enter(DEATHS, f"{year}03", f"ClinicA{number:04}", deaths)
    world.build_analytics()


def survey(site, data=None, method="direct", **source):
    """A stored result, as an entry of `sources`. By default it has the true rates, under names in capitals."""
    data = data or [
        {"parent": REGIONS[at // 4], "area": NAMES[at].upper(), "year": 2024, "births": 20_000}
        | {"deaths": 20 * TRUTH[uid]}
        for at, uid in enumerate(DISTRICTS)
    ]
    return {"result": site.library.run(method, {"data": data})["id"], "source_type": "survey"} | source


def values(report, measure, year=2024):
    return {row["org_unit"]: row["value"] for row in rows(report, measure=measure, year=year)}


def test_the_corrected_rate_and_completeness_find_the_truth(site):
    assert site.ready(sources=[survey(site)]).push()["status"] == "published"
    recorded, corrected, completeness = (
        {uid: site.published("imr", "value", measure)[uid, 2025] for uid in DISTRICTS}
        for measure in ("recorded", "corrected", "completeness")
    )
    assert recorded == pytest.approx({uid: TRUTH[uid] * RECORDED[uid] for uid in DISTRICTS}, rel=0.1)
    assert corrected == pytest.approx(TRUTH, rel=0.08)  # smoothing draws the ends towards the middle
    assert completeness == pytest.approx({uid: 100 * share for uid, share in RECORDED.items()}, rel=0.08)
    lower, value, upper = (site.published("imr", part, "corrected") for part in ("lower", "value", "upper"))
    assert {unit for unit, _ in value} == {COUNTRY, *PROVINCES, *DISTRICTS}
    assert lower[COUNTRY, 2025] < sum(TRUTH.values()) / 12 < upper[COUNTRY, 2025]
    assert site.push()["counts"]["estimates"]["written"] == 0


@pytest.mark.parametrize("lost", [(DEATHS,), (BIRTHS, DEATHS)])
def test_a_silent_area_has_a_corrected_rate_and_no_recorded_one(site, lost):
    for year in (2024, 2025):
        site.world.lose_reports(ALDER, year, elements=lost)
    report = site.preview(sources=[survey(site)])
    recorded, corrected = rows(report, org_unit=ALDER, year=2024)
    assert (recorded["status"], corrected["status"], corrected["measure"]) == ("held_back", "to_write", "corrected")
    assert (corrected["value"], "low_completeness" in corrected["flags"]) == (pytest.approx(70, rel=0.08), True)
    assert values(report, "corrected")[PROVINCES[0]] == pytest.approx(73, rel=0.08)


def test_a_survey_of_the_regions_sets_the_level_of_their_areas(site):
    data = [
        {"area": name, "year": 2024, "births": 20_000, "deaths": 20 * rate}
        for name, rate in zip(REGIONS, (73, 81, 89), strict=True)
    ]
    report = site.preview(sources=[survey(site, data)])
    assert [values(report, "corrected")[uid] for uid in PROVINCES] == pytest.approx([73, 81, 89], rel=0.08)
    assert warned(report, "level_from_regions")


def test_an_official_series_sets_the_national_level_in_an_ethiopian_fiscal_year(site):
    site.world.use_calendar("ethiopian")
    data = [{"area": "all", "year": year, "births": 10**6, "deaths": 81_000} for year in range(2022, 2027)]
    changes = {"periods": ["2016Nov", "2017Nov"], "output": {"period_type": "FinancialNov"}}
    site.ready(sources=[survey(site, data, source_type="official")], **changes).push()
    assert site.stored(site.element("imr", "value", "corrected"))[COUNTRY, "2017Nov"] == pytest.approx(81, rel=0.02)


def test_another_register_corrects_nothing_unless_it_is_complete(site):
    register = survey(site, source_type="registration")
    report = site.preview(sources=[register])
    assert {row["status"] for row in rows(report, measure="corrected")} == {"held_back"}
    assert not rows(report, measure="completeness", status="to_write")
    complete = site.preview(sources=[register | {"complete": True}])
    assert values(complete, "corrected")[WILLOW] == pytest.approx(TRUTH[WILLOW], rel=0.08)


def test_what_is_wrong_with_a_source_stays_with_its_area(site):
    data = [{"area": name, "year": 2024, "births": 2000, "deaths": 150} for name in NAMES]
    data[0]["deaths"] = 1500
    report = site.preview(sources=[survey(site, data)])
    assert {row["status"] for row in rows(report, org_unit=ALDER, measure="corrected")} == {"held_back"}


def test_names_that_match_no_org_unit_are_listed_and_can_be_placed(site):
    data = [{"area": name, "year": 2024, "births": 2000, "deaths": 150} for name in ["Aulne", *NAMES[1:]]]

    def warnings(**source):
        found = site.check(sources=[survey(site, data, **source)])
        return {notice.code: notice.message for notice in found if not isinstance(notice, str)}

    assert "Aulne" in warnings()["unmatched_areas"]
    assert "unmatched_areas" not in warnings(areas={"Aulne": ALDER})
    assert "already_smoothed" in warnings(method="beta-binomial")


def test_sources_that_would_mislead_are_refused(site):
    good, strangers = survey(site), [{"area": "Nowhere", "year": 2024, "births": 2000, "deaths": 150}]
    for changes, code in [
        ({"sources": [good, good]}, "invalid_option"),
        ({"sources": [good], "options": {"indicator": "u5mr"}}, "invalid_option"),
        ({"sources": [good], "options": {"level": "census"}}, "invalid_option"),
        ({"sources": [good], "options": {"models": ["linear"]}}, "invalid_option"),
        ({"sources": [survey(site, strangers)]}, "unmatched_areas"),
        ({"sources": [good | {"areas": {"ALDER": "ClinicA0001"}}]}, "unknown_org_unit"),
    ]:
        assert codes(refusal(site.check, **changes)) == [code], changes


def test_a_district_is_not_taken_for_the_province_whose_name_it_bears(site):
    names = ["North", *NAMES[1:4], "Centre", *NAMES[5:8], "South", *NAMES[9:]]
    data = [{"area": name, "year": 2024, "births": 2000, "deaths": 150} for name in names]
    assert "Too few of its areas match" in str(refusal(site.check, level=2, sources=[survey(site, data)]))


def test_a_province_takes_its_own_districts_from_a_national_source(site):
    places = [("North", "Aulne", 70), *(("North", name, 70) for name in NAMES[1:4]), ("South", "Alder", 200)]
    data = [{"parent": up, "area": name, "year": 2024, "births": 2000, "deaths": 2 * rate} for up, name, rate in places]
    report = site.preview(root=PROVINCES[0], sources=[survey(site, data)])
    assert "no org unit: Aulne" in warned(report, "unmatched_areas")
    assert values(report, "corrected") == pytest.approx(dict.fromkeys([PROVINCES[0], *DISTRICTS[:4]], 70), rel=0.08)
