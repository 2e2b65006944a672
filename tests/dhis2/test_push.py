import json

import httpx
import pytest

from tests.dhis2.double import TOKEN
from tests.dhis2.double.world import BIRTHS, COUNTRY, DEATHS, DEFAULT, DISTRICTS, PROVINCES
from tests.dhis2.site import both_importers, codes, refusal, rows, rule_of_2_43, warned
from tests.reference import shared
from underfive.dhis2 import pipeline
from underfive.dhis2 import push as push_module
from underfive.dhis2.client import Response
from underfive.dhis2.imports import import_values, judge

ALDER, BIRCH = DISTRICTS[:2]
IMPORT = "POST dataValueSets"


@pytest.fixture(autouse=True)
def _direct_rates(site):
    site.config["method"] = "direct"


def counts(report, kind="estimates"):
    return {status: count for status, count in report["counts"][kind].items() if count}


def writes(site):
    return [call for call in site.double.calls if call.writes]


def summary(status, conflicts=()):
    return {"response": {"status": status, "importCount": {}, "conflicts": list(conflicts)}}


@pytest.mark.parametrize("version", ["2.38.7", "2.42.1", "2.43.0"])
def test_a_push_is_a_dry_run_a_write_and_a_reading_back(site):
    report = site.ready().push()
    assert (report["status"], counts(report)) == ("published", {"written": 32})
    assert [(call.method, call.writes) for call in site.double.calls[-3:]] == [
        ("POST", False),
        ("POST", True),
        ("GET", False),
    ]
    for part in ("value", "lower", "upper"):
        expected = {(row["org_unit"], row["year"]): row[part] for row in report["estimates"]}
        assert site.published(part=part) == pytest.approx(expected, abs=5e-5)


def test_analytics_shows_our_estimate_for_a_parent_and_not_a_mean_of_its_children(site):
    site.ready().push()
    site.world.build_analytics()
    element = site.outputs.element("imr", "both", "value")
    query = {"dimension": [f"dx:{element}", "pe:2025", f"ou:{COUNTRY}"]}
    headers = {"Authorization": f"ApiToken {TOKEN}"}

    def shown():
        return float(
            httpx.get(f"{site.double.url}/api/analytics", params=query, headers=headers, trust_env=False).json()[
                "rows"
            ][0][-1]
        )

    true = 1000 * site.world.total(DEATHS, COUNTRY, 2025) / site.world.total(BIRTHS, COUNTRY, 2025)
    assert shown() == pytest.approx(true, abs=0.006)
    site.world.elements[element]["aggregationLevels"] = []
    assert shown() != pytest.approx(true, abs=0.1)


@both_importers
def test_a_repeat_sends_nothing_and_new_data_send_only_what_changed(site):
    site.ready().push()
    site.double.calls.clear()
    report = site.push()
    assert (report["status"], counts(report), site.double.called(IMPORT)) == ("published", {"unchanged": 32}, [])
    site.world.enter(DEATHS, "202501", "ClinicA0001", 30)
    site.world.build_analytics()
    assert {row["org_unit"] for row in rows(site.push(), status="written")} == {ALDER, PROVINCES[0], COUNTRY}


@pytest.mark.parametrize("version", ["2.42.1"])
def test_a_rate_of_zero_is_stored(site):
    site.world.erase(DEATHS, ALDER, 2025)
    site.world.build_analytics()
    assert site.ready().push()["status"] == "published"
    assert site.published()[ALDER, 2025] == 0


def test_problem_3_every_payload_names_the_data_set_and_is_small(site, monkeypatch):
    monkeypatch.setattr(push_module, "CHANGES_PER_BATCH", 10)
    site.ready()
    ours = site.world.data_sets[site.outputs.data_set]
    site.world.data_sets["SecondSet01"] = ours | {"id": "SecondSet01", "name": "Another"}
    assert counts(site.push()) == {"written": 32}
    assert [len(call.body["dataValues"]) for call in writes(site)] == [30, 30, 30, 14, 10, 10, 4]


def test_problem_3_a_write_whose_answer_is_lost_is_sent_again(site):
    site.ready().double.fail(IMPORT, 504, writes=True, handled=True)
    assert counts(site.push()) == {"written": 32}
    assert len(writes(site)) == 2


@both_importers
def test_a_run_that_broke_off_can_be_run_again(site, monkeypatch):
    monkeypatch.setattr(push_module, "CHANGES_PER_BATCH", 10)
    site.ready().double.fail(IMPORT, writes=True, skip=1, times=4)
    assert codes(refusal(site.push)) == ["dhis2_unreachable", "dhis2_push_broke_off"]
    assert counts(site.push()) == {"unchanged": 10, "written": 22}


@pytest.mark.parametrize("version", ["2.38.7", "2.42.1", "2.43.0"])
def test_refused_values_are_reported_and_the_rest_are_written(site):
    site.ready().world.approved = {(ALDER, "2024"), (COUNTRY, "2025")}
    report = site.push()
    assert (report["status"], counts(report)) == ("incomplete", {"written": 30, "refused": 2})
    refused = rows(report, status="refused")
    assert {(row["org_unit"], row["year"]) for row in refused} == {(ALDER, 2024), (COUNTRY, 2025)}
    assert all(row["reason"][:5] in ("E7642", "E8033") for row in refused)
    assert (len(site.published()), len(writes(site))) == (30, 1)


def test_problem_2_a_success_that_saved_nothing_is_caught_by_reading_back(site):
    site.ready().double.fail(IMPORT, 200, body=summary("SUCCESS"), writes=True)
    report = site.push()
    assert (report["status"], counts(report)) == ("incomplete", {"refused": 32})


def test_problem_2_a_success_with_conflicts_is_not_a_success(site):
    body = summary("SUCCESS", [{"value": "Something was off"}])
    site.ready().double.fail(IMPORT, 200, body=body, writes=True, handled=True)
    report = site.push()
    assert (report["status"], "Something was off" in warned(report, "import_conflict")) == ("incomplete", True)


def test_a_dry_run_that_is_refused_whole_writes_nothing_and_is_not_retried(site):
    site.ready().double.fail(IMPORT, 409, body=summary("ERROR", [{"errorCode": "E8010", "value": "No"}]))
    report = site.push()
    assert all("E8010" in row["reason"] for row in report["estimates"])
    assert (len(site.double.called(IMPORT)), site.published()) == (1, {})


@pytest.mark.parametrize("version", ["2.42.1"])
def test_problem_4_ignored_means_unchanged(site):
    site.ready().push()
    with site.client() as client:
        again = import_values(
            client, site.outputs.data_set, writes(site)[0].body["dataValues"], delete=False, dry_run=False
        )
    assert (again.aborted, again.refused, again.unplaced) == (False, {}, [])


@pytest.mark.parametrize(
    ("name", "aborted", "refused", "unplaced"),
    [
        ("recorded/import_200_success", False, [], 0),
        ("recorded/import_200_bare_pre2.38", False, [], 0),
        ("recorded/import_409_warning_org_unit", False, [0, 1], 0),
        ("recorded/import_409_partial_2.38", False, [], 1),
        ("recorded/import_409_error_aborted", True, [], 1),
        ("assembled/import_200_unchanged_2.42", False, [], 0),
        ("assembled/import_409_future_period_2.42", False, [2], 0),
        ("assembled/import_200_success_2.43", False, [], 0),
        ("assembled/import_200_warning_2.43", False, [2], 0),
        ("assembled/import_409_unassigned_org_unit_2.43", True, [0, 1, 2], 0),
    ],
)
def test_problem_1_summaries_are_judged_by_their_body_bare_or_wrapped(site, name, aborted, refused, unplaced):
    body = json.loads(shared(f"reference/dhis2/{name}.json").read_text())
    with site.client() as client:
        verdict = judge(client, Response("dataValueSets", body.get("httpStatusCode", 200), body))
    assert (verdict.aborted, list(verdict.refused), len(verdict.unplaced)) == (aborted, refused, unplaced)


def test_a_token_that_only_reads_can_preview_but_not_push(site):
    site.ready().double.read_only_token = True
    assert counts(site.preview()) == {"to_write": 32}
    assert "http method is not allowed" in str(refusal(site.push))


@rule_of_2_43
def test_on_2_43_years_outside_an_org_units_life_are_held_back(site):
    site.world.units[ALDER]["openingDate"] = "2024-03-01T00:00:00.000"
    site.world.units[BIRCH]["closedDate"] = "2024-12-31T00:00:00.000"
    report = site.ready().push()
    held = {(row["org_unit"], row["year"]): row["reason"] for row in rows(report, status="held_back")}
    assert "opened, on 2024-03-01" in held[ALDER, 2024]
    assert "closed on 2024-12-31" in held[BIRCH, 2025]
    assert (report["status"], counts(report)) == ("published", {"written": 30, "held_back": 2})


@both_importers
def test_this_year_can_be_written_unless_an_administrator_closes_it(site):
    site.world.today = "2025-11-01"
    report = site.ready().push()
    assert (counts(report), bool(warned(report, "period_not_over"))) == ({"written": 32}, True)
    site.world.data_sets[site.outputs.data_set]["openFuturePeriods"] = 0
    assert counts(site.push(options={"confidence": 0.9})) == {"written": 16, "held_back": 16}


@both_importers
def test_org_units_that_cannot_be_written_do_not_sink_the_rest(site):
    site.ready().world.capture = (PROVINCES[0], PROVINCES[1])
    site.world.data_sets[site.outputs.data_set]["organisationUnits"].remove({"id": ALDER})
    report = site.push()
    assert (report["status"], counts(report)) == ("incomplete", {"written": 18, "held_back": 14})
    assert codes(refusal(site.check)) == ["not_set_up", "outside_hierarchy"]


@both_importers
def test_values_that_are_now_suppressed_or_gone_are_listed_and_deleted(site):
    site.ready().push(periods=["2023", "2024", "2025"])
    site.world.erase(DEATHS, BIRCH, 2024)
    site.world.erase(BIRTHS, BIRCH, 2024)
    site.world.erase(DEATHS, ALDER, 2025)
    site.world.build_analytics()
    site.config["options"] = {"suppress": True, "suppress_up_to": 0}
    gone = {(BIRCH, 2024), (ALDER, 2025)}

    assert gone <= {(row["org_unit"], int(row["period"])) for row in site.preview()["stale"]}
    assert warned(site.push(output={"stale": "keep"}, force=True), "stale_values_kept")
    assert gone <= set(site.published())

    report = site.push(force=True)
    assert (report["status"], list(counts(report, "stale"))) == ("published", ["deleted"])
    assert "suppressed" in rows(report, org_unit=ALDER, year=2025)[0]["reason"]
    assert not any(gone & set(site.published(part=part)) for part in ("value", "lower", "upper"))
    assert len([year for _, year in site.published() if year == 2023]) == 16
    assert "64 values" in warned(report, "other_values")
    assert site.push()["stale"] == []


def test_a_deletion_that_does_not_take_is_reported(site):
    site.ready().push()
    site.world.add_unit("District013", "New", PROVINCES[0])
    site.setup()
    site.world.values[site.outputs.element("imr", "both", "value"), "2025", "District013", DEFAULT, DEFAULT] = ("1", "")
    site.double.fail(IMPORT, 200, body=summary("SUCCESS"), writes=True)
    report = site.push()
    assert (report["status"], counts(report, "stale")) == ("incomplete", {"refused": 1})


def test_an_area_with_impossible_counts_stays_out_of_the_totals(site):
    site.world.enter(DEATHS, "202501", "ClinicA0001", 9000)
    site.world.build_analytics()
    assert "Alder" in str(refusal(site.preview))
    report = site.preview(options={"on_invalid": "skip"})
    deaths, births = (sum(site.world.total(uid, unit, 2025) for unit in DISTRICTS[1:]) for uid in (DEATHS, BIRTHS))
    assert rows(report, org_unit=COUNTRY, year=2025)[0]["value"] == pytest.approx(1000 * deaths / births)


def test_setup_can_be_repeated(site):
    _, notices = site.setup()
    assert [call.query["importMode"] for call in site.double.called("POST metadata")] == 2 * [["VALIDATE"], ["COMMIT"]]
    assert notices == []
    site.setup()
    assert len(site.double.called("POST metadata")) == 4


def test_a_dry_setup_creates_nothing(site):
    before, _ = pipeline.setup(site.pipeline(), "local", dry_run=True)
    assert (len(before.missing_elements), writes(site)) == (4, [])


def test_setup_adds_what_is_missing_and_keeps_an_administrators_edits(site):
    element, uid = site.ready().outputs.element("imr", "both", "value"), site.outputs.data_set
    site.world.elements[element]["name"] = "Mortalité infantile"
    site.world.data_sets[uid] |= {"name": "Estimations", "expiryDays": 900}
    site.world.add_unit("District013", "New", PROVINCES[0])
    assert site.setup(options={"indicator": "nmr"})[1] == []
    after = site.world.data_sets[uid]
    assert (after["name"], after["expiryDays"], site.world.elements[element]["name"]) == (
        "Estimations",
        900,
        "Mortalité infantile",
    )
    assert (len(after["dataSetElements"]), len(after["organisationUnits"])) == (7, 17)


def test_refused_metadata_is_explained_and_a_commit_is_not_retried(site):
    site.world.elements[DEATHS]["code"] = "UNDERFIVE_IMR"
    assert "E5003" in str(refusal(site.setup))
    assert writes(site) == []
    site.double.fail("POST metadata", 504, writes=True)
    assert "504" in str(refusal(site.setup, output={"code": "OTHER"}))
    assert len(writes(site)) == 1


def test_a_push_needs_the_data_set_its_sharing_and_the_authority(site):
    assert codes(refusal(site.push)) == ["not_set_up"]
    assert warned(site.preview(), "not_set_up")
    site.setup()
    site.world.authorities, site.world.data_sets[site.outputs.data_set]["sharing"] = (), {}
    assert codes(refusal(site.push)) == codes(refusal(site.check)) == ["not_shared", "no_authority"]


@pytest.mark.parametrize("change", [{"aggregationType": "SUM"}, {"aggregationLevels": [1]}, {"valueType": "INTEGER"}])
def test_nothing_is_pushed_to_an_element_that_dhis2_would_aggregate(site, change):
    site.ready().world.elements[site.outputs.element("imr", "both", "upper")].update(change)
    assert codes(refusal(site.push)) == ["output_changed"]
