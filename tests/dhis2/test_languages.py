"""The command's output and the names in DHIS2, in a language whose every template is marked."""

import re

import pytest

from tests.dhis2.double.world import DISTRICTS, NAMES
from underfive.cli import main
from underfive.settings import Settings
from underfive.vocabulary import messages


class _Shouting(dict):
    """A catalogue that puts a template's own words in capitals."""

    def get(self, template, _=None):
        return re.sub(r"\{[^}]*\}|[^{]+", lambda part: part[0] if "{" in part[0] else part[0].upper(), template)


@pytest.fixture
def french(site, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(messages, "catalogue", lambda language: _Shouting() if language == "fr" else {})
    settings = Settings(dhis2_connections=site.connections, database_url=f"sqlite:///{tmp_path}/french.sqlite")
    monkeypatch.chdir(tmp_path)

    def run(line):
        with settings.applied():
            main(["dhis2", *line.split(), "--lang", "fr"])
        return "".join(capsys.readouterr())

    return run


def test_no_english_is_printed_or_put_in_a_name(site, french, tmp_path):
    french("init p.toml")
    text = (tmp_path / "p.toml").read_text()
    assert 'language = "fr"' in text
    (tmp_path / "p.toml").write_text(text.replace('language = "fr"', "").replace("LAST_5_YEARS", "LAST_YEAR"))
    printed = [french(f"{action} p.toml") for action in ("run --push", "setup", "check", "run --push")]
    site.world.lose_reports(DISTRICTS[0], 2025)
    printed += [french("run p.toml --push"), french("schedule p.toml")]
    world = site.world
    made = [*world.maps.values(), *world.visualizations.values(), *world.dashboards.values()]
    made += [world.elements[site.element()], world.data_sets[site.outputs.data_set]]
    printed += [f"{item['name']} {item.get('description', '')}" for item in made]
    words = set(re.findall(r"(?<![\w/=])[A-Z]?[a-z]{3,}\b", re.sub(r"/v1/\S+", "", "\n".join(printed))))
    theirs = {*NAMES, "Simulia", "North", "Centre", "South", "District", "Monthly", "report", "Live", "Infant"}
    assert words - theirs == {"births", "deaths", "imr", "beta", "binomial", "direct"}
    assert re.search(r"Birch +2025 +imr +RECORDED +\d+,\d", printed[3])
