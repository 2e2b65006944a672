"""docs/dhis2.md, followed from top to bottom."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import httpx
import pytest

from tests.dhis2.double import TOKEN
from tests.dhis2.double.world import DISTRICTS, PROVINCES
from tests.dhis2.site import both_importers, connections_file, example
from tests.server import Server, finished
from underfive.cli import main
from underfive.settings import Settings

ROOT = Path(__file__).resolve().parents[2]
GUIDE = (ROOT / "docs" / "dhis2.md").read_text()
PIPELINE = "examples/dhis2/births-and-deaths.toml"


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)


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


@both_importers
def test_the_guides_commands_take_counts_to_published_rates(site, underfive):
    connection, pipeline = map(tomllib.loads, blocks("toml"))
    assert (pipeline, connection["hmis"].items() <= example("connections")["hmis"].items()) == (
        example("births-and-deaths"),
        True,
    )
    check, setup, preview, push, _ = [
        line for line in "".join(blocks("sh")).splitlines() if line.startswith("underfive")
    ]

    def says(line, words):
        status, output = underfive(line)
        assert (status, words in output, TOKEN in output) == (0, True, False), output
        return output

    says(check, "deaths is Infant deaths")
    says(setup, "Added the data set UNDERFIVE")
    site.world.share(site.outputs.data_set)
    says(setup, "Nothing is missing")
    says(check, "is ready")
    says(preview, "48 to write")
    assert site.published() == {}
    printed = says(push, "48 written")
    figures = " +".join(f"{site.published(part=part)[DISTRICTS[0], 2025]:.1f}" for part in ("value", "lower", "upper"))
    assert re.search(f"Alder +2025 +imr +recorded +{figures} +100% +written", printed)
    assert json.loads(says(f"{push} --json", "published"))["counts"]["estimates"]["unchanged"] == 48


def test_exit_statuses(site, underfive, tmp_path):
    (tmp_path / "bad.toml").write_text("level = ")
    assert (
        underfive(f"underfive dhis2 run {tmp_path}/bad.toml")[0] == underfive("underfive dhis2 run none.toml")[0] == 2
    )
    assert underfive(f"underfive dhis2 run {PIPELINE} --push")[0] == 2
    site.ready().world.approved = {(DISTRICTS[0], "2025")}
    status, output = underfive(f"underfive dhis2 run {PIPELINE} --push")
    assert (status, "refused: E8033" in output) == (1, True)
    site.double.fail("GET system/info", 500)
    assert underfive(f"underfive dhis2 check {PIPELINE}")[0] == 1


@both_importers
def test_another_program_can_do_the_transport(site, underfive):
    query = re.search(r"`/api/(analytics\?.*?)`", GUIDE)[1]
    request = json.loads((ROOT / "examples/dhis2/analytics-request.json").read_text())
    headers = {"Authorization": f"ApiToken {TOKEN}"}
    with httpx.Client(base_url=f"{site.double.url}/api/", headers=headers, trust_env=False) as dhis2:
        metadata = json.loads(underfive(blocks("sh")[-1])[1])
        metadata["dataSets"][0]["organisationUnits"] = [{"id": uid} for uid in site.world.units]
        dhis2.post("metadata", json=metadata).raise_for_status()
        site.world.share(site.outputs.data_set)
        request["data"]["dhis2"]["analytics"] = dhis2.get(query).json()
        (file := site.connections.with_name("request.json")).write_text(json.dumps(request))
        output = file.with_name("values.json")
        assert underfive(f"underfive run beta-binomial {file} --format dhis2 --output {output}")[0] == 0
        summary = dhis2.post("dataValueSets", json=json.loads(output.read_text())).json()["response"]
    assert summary["status"] == "SUCCESS"
    assert set(site.published()) == {(unit, 2025) for unit in [*DISTRICTS[:4], PROVINCES[0]]}


def test_a_job_behind_a_route(site, tmp_path):
    """Only bodies are read, the key goes as `ApiToken`, and no request waits for DHIS2."""
    site.ready()
    request = json.loads(blocks("json")[0])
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
