"""The docs' commands run as written, and their links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from scripts import vocabulary_page
from underfive.cli import main
from underfive.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), *(ROOT / "examples").rglob("*.md")]
RUNNABLE = re.compile(r"(\w+=\$\()?(curl|underfive estimate|underfive run|underfive methods)")
NEEDS_NO_SHELL = re.compile(r"underfive [^|<>$*{\\#;&]+")


def blocks(page):
    found = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, code) for language, code in found if language == "python" or RUNNABLE.match(code)]


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name)
def test_a_pages_commands_run(page, server, tmp_path, monkeypatch):
    """A page's blocks of one language run in order, as one script. Those that need no shell run in this process."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    lines = [line for _, code in blocks(page) for line in code.splitlines()]
    if all(map(NEEDS_NO_SHELL.fullmatch, lines)):
        monkeypatch.chdir(tmp_path)
        with Settings(database_url=f"sqlite:///{tmp_path}/underfive.sqlite").applied():
            assert [line for line in lines if main(shlex.split(line)[1:])] == []
        return
    env = server.env | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "no_proxy": "127.0.0.1",
    }
    failing_curl = 'set -e; curl() { command curl --fail "$@"; }\n'
    for language, line in (("sh", ["bash", "-c"]), ("python", [sys.executable, "-c"])):
        if script := "\n".join(code for its_language, code in blocks(page) if its_language == language):
            script = re.sub(r"(127\.0\.0\.1|localhost):8000", server.url.removeprefix("http://"), script)
            script = failing_curl + script if language == "sh" else script
            done = subprocess.run([*line, script], cwd=tmp_path, env=env, capture_output=True, text=True, check=False)
            assert done.returncode == 0, done.stdout[-1000:] + done.stderr[-2000:]


def test_the_readmes_curl_prints_the_rates_that_it_shows(server):
    readme = (ROOT / "README.md").read_text()
    line, shown = re.search(r"```sh\n(curl.*?)```.*?```csv\n(.*?)\.\.\.", readme, re.DOTALL).groups()
    script = line.replace("http://127.0.0.1:8000", server.url)
    printed = subprocess.run(script, shell=True, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert re.sub(r"(\.\d)\d+", r"\1", printed).removeprefix("\ufeff").startswith(shown)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_setting_is_documented():
    documented = set(re.findall(r"`UNDERFIVE_(\w+)`", (ROOT / "docs" / "settings.md").read_text()))
    assert documented == {setting.upper() for setting in Settings.model_fields}


def test_the_vocabularys_page_is_up_to_date():
    assert vocabulary_page.PAGE.read_text("utf-8") == vocabulary_page.page(), "run python -m scripts.vocabulary_page"
