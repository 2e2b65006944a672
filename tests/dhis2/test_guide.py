"""The guide and the reference, followed from top to bottom."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import httpx
import pytest

from tests.dhis2.double import TOKEN
from tests.dhis2.double.world import DEFAULT, DISTRICTS, PROVINCES
from tests.dhis2.site import both_importers, connections_file, example, rule_of_2_43
from tests.server import Server, finished
from underfive.cli import main
from underfive.settings import Settings

ROOT = Path(__file__).resolve().parents[2]
GUIDE, REFERENCE = ((ROOT / "docs" / name).read_text() for name in ("guides/dhis2.md", "dhis2.md"))
PIPELINE = "examples/dhis2/births-and-deaths.toml"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.fixture
def underfive(site, tmp_path, monkeypatch, capsys):
    """Runs a command line with the example's connection, whose URL alone is changed to the stand-in's."""
    text = (ROOT / "examples/dhis2/connections.toml").read_text()
    site.connections.write_text(re.sub(r'(?m)^url = ".*"', f'url = "{site.double.url}"', text))
    assert "example.org" not in site.connections.read_text()
    monkeypatch.chdir(ROOT)
    settings = Settings(dhis2_connections=site.connections, database_url=f"sqlite:///{tmp_path}/guide.sqlite")

    def run(line):
        with settings.applied():
            status = main(shlex.split(line)[1:])
        return status, "".join(capsys.readouterr())

    return run


def test_the_guide_goes_from_nothing_to_a_corrected_rate(site, underfive, tmp_path):
    assert tomllib.loads(blocks(GUIDE, "toml")[0])["hmis"].items() <= example("connections")["hmis"].items()
    file = tmp_path / "pipeline.toml"
    lines = "".join(blocks(GUIDE, "sh")).replace("pipeline.toml", str(file)).splitlines()
    store, init, setup, check, preview, push, schedule = lines

    def says(line, words):
        status, output = underfive(line)
        assert (status, words in output, TOKEN in output) == (0, True, False), output
        return output

    result = re.search(r"Stored as (\w+)", says(store, "Alder"))[1]
    says(init.replace("RESULT", result), "Infant deaths")
    says(setup, "Added 'Child mortality estimates")
    says(check, "is ready")
    says(preview, "to write")
    assert site.published() == {}
    printed = says(push, "Brass's indirect method")
    for line in blocks(GUIDE, "text")[0].splitlines()[1:]:
        *_, measure, value, lower, upper, _, _ = line.split()
        stored = [site.published("imr", part, measure)[DISTRICTS[0], 2025] for part in ("value", "lower", "upper")]
        assert stored == pytest.approx([float(value), float(lower), float(upper)], rel=0.05)
        assert re.search(f"Alder +2025 +imr +{measure} +{stored[0]:.1f} .* 100% +written", printed)
    file.write_text(re.search(r"`(schedule = .*?)`", GUIDE)[1] + "\n" + file.read_text())
    says(schedule, "T04:30")
    says(f"{schedule} --remove", "has ended")


@rule_of_2_43
def test_exit_statuses(site, underfive, tmp_path):
    (tmp_path / "bad.toml").write_text("level = ")
    assert (
        underfive(f"underfive dhis2 run {tmp_path}/bad.toml")[0] == underfive("underfive dhis2 run none.toml")[0] == 2
    )
    assert underfive(f"underfive dhis2 run {PIPELINE} --push")[0] == 2
    site.ready().world.approved = {(DISTRICTS[0], "2025")}
    status, output = underfive(f"underfive dhis2 run {PIPELINE} --push")
    assert (status, "refused: E8033" in output) == (1, True)
    assert json.loads(underfive(f"underfive dhis2 run {PIPELINE} --json")[1])["counts"]["estimates"]["unchanged"] == 47
    site.double.fail("GET system/info", 500)
    assert underfive(f"underfive dhis2 check {PIPELINE}")[0] == 1


@both_importers
def test_another_program_can_do_the_transport(site, underfive):
    query = re.search(r"`/api/(analytics\?.*?)`", REFERENCE)[1]
    request = json.loads((ROOT / "examples/dhis2/analytics-request.json").read_text())
    headers = {"Authorization": f"ApiToken {TOKEN}"}
    with httpx.Client(base_url=f"{site.double.url}/api/", headers=headers, trust_env=False) as dhis2:
        metadata = json.loads(underfive(blocks(REFERENCE, "sh")[-1])[1])
        metadata["dataSets"][0]["organisationUnits"] = [{"id": uid} for uid in site.world.units]
        dhis2.post("metadata", json=metadata).raise_for_status()
        site.world.share(site.outputs.data_set)
        request["data"]["dhis2"]["analytics"] = dhis2.get(query).json()
        (file := site.connections.with_name("request.json")).write_text(json.dumps(request))
        output = file.with_name("values.json")
        site.world.settings["keyDataImportRequireCategoryOptionCombo"] = True
        line = f"underfive run beta-binomial {file} --format dhis2 --dhis2 combo={DEFAULT} --output {output}"
        assert underfive(line)[0] == 0
        summary = dhis2.post("dataValueSets", json=json.loads(output.read_text())).json()["response"]
    assert summary["status"] == "SUCCESS"
    assert set(site.published()) == {(unit, 2025) for unit in [*DISTRICTS, *PROVINCES]}


def test_the_api_exports_in_the_servers_own_year(client):
    request = json.loads((ROOT / "examples/dhis2/analytics-request.json").read_text())
    query = {"format": "dhis2", "calendar": "nepali", "period_type": "FinancialApril", "combo": DEFAULT}
    values = client.post("/v1/beta-binomial", json=request, params=query).json()["dataValues"]
    assert {(value["period"], value["attributeOptionCombo"]) for value in values} == {("2081April", DEFAULT)}
    assert client.post("/v1/beta-binomial", json=request, params=query | {"period_type": "Weekly"}).status_code == 422


def test_a_job_behind_a_route(site, tmp_path):
    """Only bodies are read, the key goes as `ApiToken`, and no request waits for DHIS2."""
    site.ready()
    request = json.loads(blocks(REFERENCE, "json")[0])
    file = connections_file(tmp_path, site.double.url, owners=["ministry"])
    with Server(tmp_path, job_workers=1, dhis2_connections=file) as server:
        ours, others = ({"Authorization": f"ApiToken {server.new_key(owner)}"} for owner in ("ministry", "other"))
        client = server.client
        client.headers.update(others)
        assert client.get("/v1/dhis2/connections").json() == {"connections": []}
        assert client.post("/v1/dhis2/runs", json=request).json()["errors"][0]["code"] == "unknown_connection"

        client.headers.update(ours)
        assert client.get("/v1/dhis2/connections").json() == {"connections": ["hmis"]}
        for change in ({"url": site.double.url}, {"connection": site.double.url}, {"options": {"priors": 1}}):
            assert client.post("/v1/dhis2/runs", json=request | change).status_code == 422
        assert site.double.calls == []

        submitted = client.post("/v1/dhis2/runs", json=request)
        report = finished(client, submitted.json())["report"]
        assert (submitted.status_code, report["status"], len(site.published())) == (202, "published", 48)
        mapped = client.get(
            report["results"][0]["url"], params={"format": "geojson", "boundaries": report["boundaries"]}
        )
        assert len(mapped.json()["features"]) == 12
        assert "Alder" in client.get(report["results"][0]["report_url"]).raise_for_status().text

        site.world.approved = {(DISTRICTS[0], "2024")}
        partial = finished(
            client, client.post("/v1/dhis2/runs", json=request | {"options": {"confidence": 0.9}}).json()
        )
        assert (partial["status"], partial["report"]["status"]) == ("failed", "incomplete")

        site.double.fail("GET system/info", 401, body={"message": f"Expired: {TOKEN}"})
        failed = finished(client, client.post("/v1/dhis2/runs", json=request).json())
        assert failed["errors"][0]["code"] == "dhis2_credentials"
        stored = b"".join(path.read_bytes() for path in tmp_path.glob("underfive.sqlite*"))
        assert TOKEN not in server.log + json.dumps(failed) + stored.decode("latin-1")
