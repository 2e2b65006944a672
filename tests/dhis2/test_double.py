"""The stand-in's replies, beside those recorded from real servers and those assembled from DHIS2's source."""

import json

import httpx
import pytest

from tests.dhis2.double import TOKEN
from tests.dhis2.double.world import World
from tests.reference import shared

BO, FACILITY = "O6uvpzGd5pu", "uNEhNuBUr0i"
ANC = {"fbfJHSPpUQD": "ANC 1st visit", "cYeuwXTCPkU": "ANC 2nd visit"}


def sample(name):
    return json.loads(shared(f"reference/dhis2/{name}.json").read_text())


@pytest.fixture
def http(double):
    """A plain client of a stand-in that holds the recorded hierarchy."""
    world = double.world = World(
        double.world.version, capture=("ImspTQPwCqd",), view=("ImspTQPwCqd",), today="2025-06-01"
    )
    units = [unit for page in (1, 2) for unit in sample(f"recorded/org_units_page{page}")["organisationUnits"]]
    world.units = {unit["id"]: unit | {"openingDate": "1970-01-01"} for unit in units}
    for uid, name in ANC.items():
        world.add_element(uid, name)
    headers = {"Authorization": f"ApiToken {TOKEN}"}
    with httpx.Client(base_url=f"{double.url}/api/", headers=headers, trust_env=False) as client:
        yield client


def shape(value):
    """The keys of an object, and the types under them."""
    return {key: type(item) for key, item in value.items()}


def assert_same_error(response, name):
    expected = sample(name)
    assert response.status_code == expected["httpStatusCode"]
    assert response.json() | {"message": ""} == expected | {"message": ""}


def outcome(body):
    summary = body["response"]
    conflicts = [(conflict["errorCode"], conflict.get("indexes")) for conflict in summary["conflicts"]]
    statuses = [body["httpStatusCode"], body["status"], summary["status"]]
    return statuses, summary["importCount"], summary["rejectedIndexes"], conflicts


def test_analytics_gives_the_recorded_reply_from_the_recorded_values(double, http):
    recorded = sample("recorded/analytics_districts_co_202306")
    for element, combo, unit, period, value in recorded["rows"]:
        double.world.enter(element, period, unit, int(value), combo)
    double.world.build_analytics()
    dimensions = [f"dx:{';'.join(ANC)}", "ou:LEVEL-2", "pe:202306", "co"]
    ours = http.get("analytics", params={"dimension": dimensions}).json()
    assert (shape(ours), ours["headers"]) == (shape(recorded), recorded["headers"])
    assert sorted([*row[:4], row[4].removesuffix(".0")] for row in ours["rows"]) == sorted(recorded["rows"])
    assert all(ours["metaData"]["dimensions"][d] == recorded["metaData"]["dimensions"][d] for d in ("dx", "pe"))
    assert sorted(ours["metaData"]["dimensions"]["ou"]) == sorted(recorded["metaData"]["dimensions"]["ou"])

    double.world.max_limit = 10
    assert_same_error(http.get("analytics", params={"dimension": dimensions}), "assembled/analytics_409_row_limit")
    double.world.built = None
    assert_same_error(http.get("analytics", params={"dimension": dimensions}), "assembled/analytics_409_no_tables")


def test_raw_values_have_the_recorded_form(double, http):
    recorded = sample("recorded/datavaluesets_by_element")["dataValues"]
    keys = ("dataElement", "period", "orgUnit", "value", "categoryOptionCombo", "attributeOptionCombo")
    for value in recorded:
        double.world.enter(*(value[key] for key in keys))
    query = {"dataElement": list(ANC), "period": "202306", "orgUnit": FACILITY}
    for ours, theirs in zip(http.get("dataValueSets", params=query).json()["dataValues"], recorded, strict=True):
        assert (shape(ours), [ours[key] for key in keys]) == (shape(theirs), [theirs[key] for key in keys])


def test_lists_are_paged_as_recorded(http):
    recorded, query = sample("recorded/org_units_page1"), {"fields": "id,name,level,path,geometry"}
    ours = http.get("organisationUnits", params=query | {"pageSize": 1000}).json()
    assert ours["pager"] | {"nextPage": ""} == recorded["pager"] | {"nextPage": ""}
    assert all(unit in ours["organisationUnits"] for unit in recorded["organisationUnits"][:50])
    assert len(http.get("organisationUnits").json()["organisationUnits"]) == 50


def test_what_the_server_says_of_itself_has_recorded_keys(http):
    for name in ("system_info_2.38", "system_info_2.41"):
        assert shape(http.get("system/info").json()).items() <= shape(sample(f"recorded/{name}")).items()
    levels = http.get("filledOrganisationUnitLevels").json()
    assert shape(levels[0]).items() <= shape(sample("recorded/org_unit_levels")[0]).items()


def test_refusals_are_as_sampled(http):
    for header, name in [
        (f"ApiToken {TOKEN[:-1]}x", "error_401_token_unknown"),
        (f"ApiToken {TOKEN[:-1]}", "error_400_token_checksum"),
        ("Basic eDp5", "error_401_basic"),
    ]:
        assert_same_error(http.get("me", headers={"Authorization": header}), f"assembled/{name}")
    assert_same_error(http.get("nothing"), "recorded/error_404")
    bearer = {"Authorization": f"Bearer {TOKEN}"}
    assert http.get("me", headers=bearer).status_code == 302
    assert http.get("me", headers=bearer | {"X-Requested-With": "XMLHttpRequest"}).status_code == 401


@pytest.fixture
def send(double, http):
    """Imports the sample metadata, and gives a way to send the sample values with a change to the last."""
    report, recorded = (
        http.post("metadata", json=sample("assembled/request_metadata")).json(),
        sample("recorded/metadata_import_200"),
    )
    assert (shape(report), shape(report["response"])) == (shape(recorded), shape(recorded["response"]))
    assert report["response"]["stats"] == recorded["response"]["stats"]
    double.world.share("cmeDataSet1")

    def sent(**change):
        payload = sample("assembled/request_data_values")
        payload["dataValues"][2] |= change
        response = http.post("dataValueSets", json=payload)
        assert response.status_code == response.json()["httpStatusCode"]
        return response.json()

    return sent


@pytest.mark.parametrize("version", ["2.42.1"])
def test_imports_up_to_2_42(double, send):
    first, recorded = send(), sample("recorded/import_200_success")
    assert shape(first) == shape(recorded)
    assert shape(first["response"]) | {"importOptions": dict} == shape(recorded["response"])
    assert first["response"]["importCount"]["imported"] == 3
    assert outcome(send()) == outcome(sample("assembled/import_200_unchanged_2.42"))

    double.world.values = dict.fromkeys(double.world.values, ("1", ""))
    assert outcome(send(period="2026")) == outcome(sample("assembled/import_409_future_period_2.42"))
    ours, recorded = outcome(send(orgUnit="NoSuchUnit1")), outcome(sample("recorded/import_409_warning_org_unit"))
    assert (ours[0], ours[3][0][0]) == (recorded[0], recorded[3][0][0])
    double.world.data_sets["cmeDataSet1"]["sharing"] = {}
    assert outcome(send())[:3] == outcome(sample("recorded/import_409_error_aborted"))[:3]


@pytest.mark.parametrize("version", ["2.38.7"])
def test_2_38_does_not_say_which_values_it_refused(send):
    ours, recorded = send(value="x")["response"], sample("recorded/import_409_partial_2.38")["response"]
    assert shape(ours) | {"importOptions": dict} == shape(recorded)
    assert shape(ours["conflicts"][0]).items() <= shape(recorded["conflicts"][0]).items()


def test_imports_of_2_43(double, send):
    assert outcome(send()) == outcome(send()) == outcome(sample("assembled/import_200_success_2.43"))
    assert outcome(send(value="1e-05")) == outcome(sample("assembled/import_200_warning_2.43"))
    double.world.data_sets["cmeDataSet1"]["organisationUnits"].remove({"id": BO})
    assert outcome(send()) == outcome(sample("assembled/import_409_unassigned_org_unit_2.43"))
