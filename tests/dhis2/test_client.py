import logging

import pytest

from tests.dhis2.double import TOKEN, Double
from tests.dhis2.double.server import PASSWORD, USER
from tests.dhis2.double.world import COUNTRY
from tests.dhis2.site import codes, refusal
from underfive.dhis2 import client as client_module
from underfive.dhis2.client import Reference
from underfive.dhis2.connections import find_connection, granted
from underfive.dhis2.server import system_info
from underfive.settings import Settings

INFO = "GET system/info"


def contact(site, **connection):
    with site.client(**connection) as client:
        return system_info(client)


@pytest.fixture
def waits(monkeypatch):
    """The client's pauses, which are noted and not taken."""
    taken = []
    clock = type("Clock", (), {"sleep": taken.append, "monotonic": client_module.time.monotonic})
    monkeypatch.setattr(client_module, "time", clock)
    return taken


@pytest.mark.parametrize("ending", ["", "/", "/api", "/api/", "/api/42"])
def test_requests_go_under_the_context_path_with_no_version(site, ending):
    contact(site, url=site.double.url + ending)
    (call,) = site.double.calls
    assert call.url == "/dhis/api/system/info"
    assert call.headers["Authorization"] == f"ApiToken {TOKEN}"
    assert (call.headers["Accept"], call.headers["X-Requested-With"]) == ("application/json", "XMLHttpRequest")


def test_a_token_file_is_found_beside_the_connections(site):
    (site.connections.parent / "token").write_text(f"{TOKEN}\n")
    assert contact(site, token_env=None, token_file="token")[0].release == 43


def test_a_username_makes_the_secret_a_password(site, monkeypatch):
    monkeypatch.setenv("DHIS2_TOKEN", PASSWORD)
    assert contact(site, username=USER)[0].release == 43


@pytest.mark.parametrize(
    ("token", "words"),
    [(TOKEN[:-1] + "x", "expires"), (TOKEN[:-4], "cut short"), (f"{TOKEN}\nmore", "no token"), ("", "no token")],
)
def test_a_bad_token_is_explained_and_never_shown(site, monkeypatch, token, words):
    monkeypatch.setenv("DHIS2_TOKEN", token)
    error = refusal(contact, site)
    assert words in str(error)
    assert TOKEN[:20] not in repr(error)
    assert len(site.double.calls) <= 1


def test_a_secret_that_the_server_echoes_reaches_no_error_or_log(site, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    site.double.fail(INFO, 401, body={"message": f"Bad token {TOKEN}"})
    errors = [refusal(contact, site)]
    monkeypatch.setenv("DHIS2_TOKEN", PASSWORD)
    site.double.fail(INFO, 401, body={"message": f"Bad password {PASSWORD}"})
    errors.append(refusal(contact, site, username=USER))
    assert all("[hidden]" in str(error) for error in errors)
    assert caplog.records
    assert not any(secret in caplog.text + repr(errors) for secret in (TOKEN, PASSWORD))


def test_problem_8_a_redirect_is_not_followed(site):
    with Double("2.43.0") as other:
        site.double.fail(INFO, 302, headers={"Location": f"{other.url}/api/system/info"})
        assert codes(refusal(contact, site)) == ["dhis2_login_page"]
        assert (len(site.double.calls), other.calls) == (1, [])


def test_problem_8_a_login_page_with_status_200_is_not_a_success(site):
    assert codes(refusal(contact, site, url=f"{site.double.url}/login")) == ["dhis2_login_page"]


def test_a_wrong_path_points_at_the_url(site):
    assert "connection's url" in str(refusal(contact, site, url=site.double.url.removesuffix("/dhis")))


@pytest.mark.parametrize("body", [{"hello": 1}, [], {"version": "2.42", "serverDate": "soon"}])
def test_json_from_something_else_is_refused(site, body):
    site.double.fail(INFO, 200, body=body)
    assert codes(refusal(contact, site)) == ["dhis2_unexpected_reply"]


@pytest.mark.parametrize("status", [None, 429, 502, 503, 504])
def test_passing_faults_are_retried_with_growing_pauses(site, waits, status):
    site.double.fail(INFO, status, times=3)
    assert contact(site, backoff_seconds=1)[0].release == 43
    assert waits == [1, 2, 4]


def test_retries_are_bounded_and_heed_retry_after_up_to_a_minute(site, waits):
    site.double.fail(INFO, 429, headers={"Retry-After": "7"})
    site.double.fail(INFO, 503, headers={"Retry-After": "86400"}, times=99)
    assert "503" in str(refusal(contact, site, retries=2))
    assert (waits, len(site.double.calls)) == ([7, 60], 3)


@pytest.mark.parametrize("status", [400, 401, 403, 409, 500])
def test_other_refusals_are_not_retried(site, status):
    site.double.fail(INFO, status)
    assert str(status) in str(refusal(contact, site))
    assert len(site.double.calls) == 1


@pytest.mark.parametrize("fault", [{"delay": 3}, {"trickle": 0.05}])
def test_a_silent_or_trickling_server_times_out(site, fault):
    site.double.fail(INFO, **fault)
    assert codes(refusal(contact, site, timeout_seconds=0.3, retries=0)) == ["dhis2_timeout"]


def test_a_server_that_has_stopped_is_named(site):
    site.double.__exit__()
    error = refusal(contact, site)
    assert codes(error) == ["dhis2_unreachable"]
    assert "(hmis)" in str(error)
    assert "4 times" in str(error)


def test_a_reply_has_a_largest_size(site, monkeypatch):
    monkeypatch.setattr(client_module, "MAX_REPLY_BYTES", 50)
    assert codes(refusal(contact, site)) == ["dhis2_reply_too_large"]


def test_pages_are_counted_and_their_links_ignored(site):
    for number in range(2100):
        site.world.add_unit(f"Extra{number:06}", "Same name", COUNTRY)
    with site.client() as client:
        found = client.listed("organisationUnits", Reference, {"fields": "id,parent[id]"})
    assert sorted(unit.id for unit in found) == sorted(site.world.units)
    assert len(site.double.calls) == 3


@pytest.mark.parametrize("calendar", ["thai", "persian"])
def test_problem_9_a_calendar_that_is_not_converted_is_refused_by_name(site, calendar):
    site.world.calendar = calendar
    for action in (site.check, site.setup, site.push):
        assert f"the {calendar} calendar" in str(refusal(action))
    assert {call.path for call in site.double.calls} == {"system/info"}


@pytest.mark.parametrize(("version", "warnings"), [("2.38.7", 0), ("2.41.0.1", 0), ("2.43-SNAPSHOT", 0), ("2.44.0", 1)])
def test_only_an_unknown_release_is_warned_of(site, warnings):
    assert len(contact(site)[1]) == warnings


@pytest.mark.parametrize("version", ["2.37.10"])
def test_an_old_release_is_refused(site):
    assert codes(refusal(contact, site)) == ["dhis2_version"]


def test_connections_are_granted_by_owner(site):
    site.connect(owners=["ministry"])
    assert (list(granted("ministry")), granted("local")) == (["hmis"], {})
    assert "hmis" not in str(refusal(find_connection, "hmi", "local"))
    assert "Did you mean 'hmis'?" in str(refusal(find_connection, "hmi", "ministry"))
    with Settings(dhis2_connections=None).applied():
        assert "UNDERFIVE_DHIS2_CONNECTIONS" in str(refusal(find_connection, "hmis", "ministry"))


@pytest.mark.parametrize(
    "lines",
    [
        '[hmis]\nurl = "https://example.org"\ntoken = "{token}"',
        '[hmis]\nurl = "https://example.org"\ntoken_env = "{token}"',
        '[hmis]\nurl = "https://user:{token}@example.org"\ntoken_env = "T"',
        '[hmis]\nurl = "ftp://example.org/{token}"\ntoken_env = "T"',
        "[hmis]\ntoken = {token}",
        'token = "{token}"',
    ],
)
def test_a_faulty_connections_file_is_never_quoted(site, lines):
    site.connections.write_text(lines.format(token=TOKEN))
    error = refusal(granted, "local")
    assert set(codes(error)) == {"dhis2_connections"}
    assert TOKEN not in repr(error)
