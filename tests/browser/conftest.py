import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.server import Server

PATIENCE = 45_000  # milliseconds


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser):
    """A new visitor. A script error, a breach of the content security policy or a request elsewhere fails the test."""
    with browser.new_context(viewport={"width": 1200, "height": 800}) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
        page.on(
            "console", lambda line: line.type == "error" and "status of 4" not in line.text and faults.append(line.text)
        )
        page.on(
            "request",
            lambda sent: sent.url.startswith("http") and "//127.0.0.1:" not in sent.url and faults.append(sent.url),
        )
        yield page
        assert faults == []


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A service under a prefix that needs a key. It has no worker, so a job waits until it is cancelled."""
    with Server(tmp_path_factory.mktemp("guarded"), path_prefix="/mortality") as running:
        running.key = running.new_key("ministry")
        running.client.headers["Authorization"] = f"Bearer {running.key}"
        yield running
