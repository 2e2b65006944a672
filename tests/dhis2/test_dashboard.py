"""From nothing to a dashboard: `init`, and what `setup` makes."""

import tomllib

import pytest

from tests.dhis2.double.world import BIRTHS, COUNTRY, DEATHS, ME
from tests.dhis2.site import all_releases, example, refusal, warned
from underfive.dhis2 import pipeline
from underfive.dhis2.first_pipeline import Wishes, first_pipeline
from underfive.vocabulary import messages


def init(**said):
    nothing = dict.fromkeys(["connection", "level", "period_type"]) | dict.fromkeys(["births", "deaths", "sources"], ())
    text, notices = first_pipeline(Wishes(**nothing | {"indicator": "imr", "code": "UNDERFIVE"} | said), "local")
    return tomllib.loads(text), [notice.code for notice in notices]


def elements_of(chart):
    return [item["dataElement"]["id"] for item in chart["dataDimensionItems"]]


def test_init_finds_the_usual_names_and_the_countrys_year(site):
    site.world.add_element("Malaria0001", "Infant deaths from malaria")
    site.world.use_calendar("ethiopian")
    site.config, notices = init()
    assert (site.config["columns"], site.config["level"], notices) == ({"births": [BIRTHS], "deaths": [DEATHS]}, 3, [])
    site.ready(periods=["LAST_YEAR"]).push()
    assert {period for _, period in site.stored(site.element())} == {"2017Nov"}
    assert init()[1] == ["code_in_use"]


def test_init_asks_where_names_leave_it_open(site):
    site.world.elements[DEATHS]["name"] = 'MCH: infant deaths "<1"\nlevel = 1'
    site.world.add_element("Neonatal001", "Neonatal deaths")
    site.world.levels = ("Country", "Province", "Zone", "Facility")
    asked = [fault.message for fault in refusal(init).faults]
    assert (DEATHS in asked[0], "3 (Zone)" in asked[1]) == (True, True)
    assert "Neonatal001" in str(refusal(init, deaths=["deaths"], level="3"))
    assert "no data item" in str(refusal(init, deaths=["stillbirths"], level="3"))
    config, _ = init(deaths=["mch: infant", "Neonatal001"], level="zone", sources=["a" * 32])
    assert (config["columns"]["deaths"], config["level"], config["sources"]) == (
        [DEATHS, "Neonatal001"],
        3,
        [{"result": "a" * 32}],
    )


@all_releases
def test_setup_makes_a_shared_dashboard_with_a_map_and_a_trend(site):
    assert site.setup(periods=["LAST_3_YEARS"])[1] == []
    world = site.world
    (dashboard,), (trend,) = world.dashboards.values(), world.visualizations.values()
    first, second, third = dashboard["dashboardItems"]
    rates, reports = (world.maps[item["map"]["id"]]["mapViews"][0] for item in (first, third))
    assert (elements_of(rates), elements_of(reports)) == ([site.element()], [site.outputs.reporting])
    assert (rates["organisationUnitLevels"], rates["relativePeriods"]) == ([3], {"lastYear": True})
    assert elements_of(trend) == [site.element(part=part) for part in ("value", "lower", "upper")]
    assert (second["visualization"]["id"], trend["rowDimensions"], trend["organisationUnits"]) == (
        trend["id"],
        ["pe"],
        [{"id": COUNTRY}],
    )
    made = [
        dashboard,
        trend,
        *world.maps.values(),
        world.elements[site.element()],
        world.data_sets[site.outputs.data_set],
    ]
    assert {item["sharing"]["public"] for item in made} == {"r-------"}
    assert made[-1]["sharing"]["users"] == {ME: {"id": ME, "access": "rwrw----"}}


def test_user_groups_take_the_place_of_everyone(site):
    site.setup(output={"user_groups": ["Analysts001"]})
    for item in [*site.world.dashboards.values(), site.world.elements[site.element()]]:
        assert (item["sharing"]["public"], list(item["sharing"]["userGroups"])) == ("--------", ["Analysts001"])


def test_edits_to_a_map_stay_until_it_is_renewed(site):
    site.setup()
    uid, edited = next(iter(site.world.maps.items()))
    edited["name"] = "Ours"
    assert (site.setup(periods=["2024"])[0].charts, site.world.maps[uid]["name"]) == ([], "Ours")
    pipeline.setup(site.pipeline(periods=["2024"]), "local", renew_dashboard=True)
    assert site.world.maps[uid]["mapViews"][0]["periods"] == [{"id": "2024"}]


def test_a_census_is_mapped_in_the_years_that_its_estimates_fall_in(site):
    site.config = example("census")
    site.ready().push()
    shown = {period["id"] for period in next(iter(site.world.maps.values()))["mapViews"][0]["periods"]}
    assert {str(year) for _, year in site.published()} <= shown
    assert "recorded" not in site.world.elements[site.element()]["name"]


def test_a_dashboard_that_is_refused_does_not_stop_the_rates(site):
    site.double.fail("POST metadata", 403, skip=2)
    assert [notice.code for notice in site.setup()[1]] == ["no_dashboard"]
    assert site.push()["status"] == "published"


def test_names_are_in_the_pipelines_language_with_the_others_as_translations(site, monkeypatch):
    french = {"Infant mortality": "Mortalité infantile", "recorded rate": "taux enregistré"}
    monkeypatch.setattr(messages, "catalogue", lambda language: french if language == "fr" else {})
    site.setup(language="fr")
    for item in (site.world.elements["dKp1qqpgEIq"], *site.world.visualizations.values()):
        names = {entry["locale"]: entry["value"] for entry in item["translations"] if entry["property"] == "NAME"}
        assert item["name"].startswith("Mortalité infantile, taux enregistré")
        assert (names["en"].startswith("Infant mortality, recorded rate"), "fr" in names) == (True, False)


@pytest.mark.parametrize("version", ["2.38.7", "2.43.0"])
def test_outputs_made_by_0_1_0_keep_working_and_are_brought_up_to_date(site):
    site.setup(output={"dashboard": False})
    world, data_set = site.world, site.world.data_sets["KfPYIFwqAGs"]
    del world.elements[site.outputs.reporting], data_set["dataSetElements"][-1]
    world.elements["dKp1qqpgEIq"]["name"] = "Infant mortality per 1,000 (UNDERFIVE)"
    world.share(data_set["id"])
    report = site.push()
    assert (report["status"], len(site.published()), site.reporting()) == ("published", 32, {})
    assert ("recorded rate" in warned(report, "misleading_name"), bool(warned(report, "reporting_not_set_up"))) == (
        True,
        True,
    )

    data_set["sharing"] = {"public": "rw------", "users": {"SomeoneElse": {"id": "SomeoneElse", "access": "rwrw----"}}}
    site.setup()
    assert (site.push()["counts"]["estimates"]["unchanged"], len(site.reporting())) == (32, 32)
    assert set(world.data_sets[data_set["id"]]["sharing"]["users"]) == {"SomeoneElse", ME}
