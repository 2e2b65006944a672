"""Every route answers in the language asked for. The catalogue is the test's own: each template, with a mark."""

from contextlib import suppress

import pytest
from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po

from tests.gated import LAUNCHER
from tests.samples import codes, counts, upload
from tests.server import Server, finished
from underfive.cli import main
from underfive.resources import EXAMPLES
from underfive.vocabulary import languages

MARK = "Voilà "
FRENCH = {"Accept-Language": "fr-CA,fr;q=0.9,en;q=0.5"}
IMPOSSIBLE = {"data": [{"area": "A", "births": 1000, "deaths": 2500.5}]}
SOURCE = languages.CATALOGUES.parents[1]


def warned():
    return {"data": [row | {"colour": "red"} for row in counts()["data"]]}


@pytest.fixture(scope="module")
def locales(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("languages") / "locales").mkdir()
    catalogue = Catalog("fr")
    for _, _, template, *_ in extract_from_dir(SOURCE, keywords={"msg": None, "tr": None}):
        catalogue.add(template, MARK + template)
    with (folder / "fr.po").open("wb") as file:
        write_po(file, catalogue)
    return folder


@pytest.fixture(scope="module")
def api(locales):
    with Server(locales.parent, launcher=LAUNCHER, job_workers=1) as server:
        yield server.client


def test_a_result_is_stored_in_english_and_shown_in_any_language_under_one_id(api):
    request = warned()
    french, english = api.post("/v1/direct", json=request, headers=FRENCH), api.post("/v1/direct", json=request)
    assert (english.headers["cache-status"], MARK in english.text) == ("underfive; hit", False)
    assert {warning["message"][: len(MARK)] for warning in french.json()["warnings"]} == {MARK}
    assert [french.json()[part] for part in ("id", "estimates")] == [
        english.json()[part] for part in ("id", "estimates")
    ]
    assert [reply.headers["content-language"] for reply in (french, english)] == ["fr", "en"]
    assert all("Accept-Language" in reply.headers["vary"] for reply in (french, english))

    url = f"/v1/results/{english.json()['id']}"
    assert api.get(f"{url}?lang=fr").content == french.content
    assert api.get(f"{url}?lang=en", headers=FRENCH).content == english.content
    for tagged, status in ((french, 304), (english, 200)):
        assert api.get(url, headers=FRENCH | {"If-None-Match": tagged.headers["etag"]}).status_code == status


@pytest.mark.parametrize("part", ["?format=csv&table=warnings", "?format=html", "/figures/ranks?format=svg"])
def test_exports_and_figures_follow_the_language(api, part):
    url = f"/v1/results/{api.post('/v1/direct', json=warned()).json()['id']}{part}"
    assert [MARK in api.get(url + query).raise_for_status().text for query in ("&lang=fr", "")] == [True, False]


@pytest.mark.parametrize("padding", [0, 200_000], ids=["light", "in the pool"])
def test_an_error_is_translated_with_its_numbers(api, padding):
    body = b'{"data": [{"area": "A", "births": 1000, "deaths": 2500.5}]}' + b" " * padding
    reply = api.post("/v1/direct?lang=fr", content=body)
    assert codes(reply) == (422, "impossible_count")
    assert reply.json()["detail"].startswith(MARK)
    assert "500,5" in reply.json()["errors"][0]["message"]


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/v1/results?limit=0", None),
        ("/v1/results?method=A", None),
        (f"/v1/results?q={'a' * 201}", None),
        ("/v1/indirect", {"data": [], "families": []}),
        ("/v1/direct", {"data": [], "seed": 10**19, "confidence": "high"}),
    ],
    ids=["bound", "pattern", "length", "no items", "kinds"],
)
def test_pydantics_refusals_are_translated_too(api, path, body):
    errors = api.request("POST" if body else "GET", path, json=body, headers=FRENCH).json()["errors"]
    assert {error["message"].count(MARK) for error in errors if error["code"] == "invalid_option"} == {2}


def test_what_a_job_and_an_upload_stored_is_shown_in_the_readers_language(api):
    job = finished(api, api.post("/v1/direct?async=true", json=IMPOSSIBLE, headers=FRENCH).json())
    dataset = upload(api, "area,births,deaths\nSégou,10,1\nTotal,10,1\n".encode("cp1252"), headers=FRENCH).json()
    for url, part in ((job["url"], "errors"), (dataset["url"], "warnings")):
        assert [MARK in api.get(url, headers=asked).json()[part][0]["message"] for asked in (FRENCH, {})] == [
            True,
            False,
        ]


@pytest.mark.parametrize("path", ["/v1/methods", "/v1/vocabulary", "/v1/translations", "/v1/jobs/none", "/v1/nothing"])
def test_other_routes_follow_the_language(api, path):
    assert [MARK in api.get(path, params=query).text for query in ({"lang": "fr"}, {})] == [True, False]


def test_a_language_that_we_lack_is_refused_in_the_query_and_passed_over_in_the_header(api):
    assert codes(api.get("/v1/methods?lang=de")) == (422, "invalid_option")
    assert api.get("/v1/translations", headers={"Accept-Language": "de"}).json() == {"language": "en", "messages": {}}


@pytest.fixture
def own_catalogue(locales, monkeypatch):
    monkeypatch.setattr(languages, "CATALOGUES", locales)
    languages.catalogue.cache_clear()
    yield
    languages.catalogue.cache_clear()


@pytest.mark.usefixtures("own_catalogue")
@pytest.mark.parametrize(
    "line",
    [
        ["--lang", "fr", "methods"],
        ["run", "--help", "--lang", "fr"],
        ["run", "direct", "nowhere.csv", "--lang", "fr"],
        ["run", "direct", str(EXAMPLES / "estonia-counties.csv"), "--format", "json", "--lang", "fr"],
    ],
    ids=["before the command", "help", "an error", "a result"],
)
def test_commands_follow_the_language(line, capfd):
    with suppress(SystemExit):
        main(line)
    assert MARK in "".join(capfd.readouterr())
