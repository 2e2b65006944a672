from underfive.api.routes.page import FILES


def test_the_page_admits_only_its_own_scripts_and_styles(client):
    policy = client.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'; script-src 'self'; style-src 'self'" in policy
    assert "unsafe" not in policy


def test_an_unchanged_file_is_not_sent_again(client):
    first = client.get("/web/scripts/main.js")
    assert first.headers["Content-Type"].startswith("text/javascript")
    assert client.get("/web/scripts/main.js", headers={"If-None-Match": first.headers["ETag"]}).status_code == 304


def test_only_the_pages_files_are_served(client):
    assert client.get("/web/%2e%2e/settings.py").status_code == 404


def test_all_that_the_page_loads_besides_data_is_under_300_kb(client):
    paths = ["/openapi.json", "/v1/methods", *(f"/web/{name}" for name in FILES)]
    assert sum(client.get(path).raise_for_status().num_bytes_downloaded for path in paths) < 300_000
