import os
import re
import shutil

import pytest
from babel.messages.catalog import Catalog
from babel.messages.pofile import write_po
from playwright.sync_api import expect, sync_playwright

from scripts.catalogues import SOURCE, templates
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
def locale():
    return "en-US"


@pytest.fixture
def page(browser, locale):
    """A new visitor. A script error, a breach of the content security policy or a request elsewhere fails the test."""
    with browser.new_context(viewport={"width": 1200, "height": 800}, locale=locale) as context:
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


def accented(template):
    """A made-up translation with an accent on every vowel. Placeholders and the names of fields stay as they are."""
    accents = str.maketrans("aeiouyAEIOUY", "áéíóúýÁÉÍÓÚÝ")
    parts = re.split(r'(\{[^{}]*\}|`[^`]*`|"[a-z_]+")', template)
    return "".join(part if at % 2 else part.translate(accents) for at, part in enumerate(parts))


@pytest.fixture(scope="module")
def accented_server(tmp_path_factory):
    """A service whose French is `accented`, so that a word without an accent has bypassed the catalogue."""
    folder = tmp_path_factory.mktemp("accented")
    package = folder / "underfive"
    (package / "vocabulary/locales").mkdir(parents=True)
    for real in (*SOURCE.iterdir(), *(SOURCE / "vocabulary").iterdir()):
        if not (link := package / real.relative_to(SOURCE)).exists():
            link.symlink_to(real)
    entries = Catalog("fr", fuzzy=False)
    for template in templates():
        entries.add(template, accented(template))
    with (package / "vocabulary/locales/fr.po").open("wb") as file:
        write_po(file, entries)
    running = Server(folder, job_workers=1)
    running.env["PYTHONPATH"] = str(folder)
    with running:
        yield running
