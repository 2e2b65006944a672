import json
import pickle

import numpy as np
import pytest

from underfive.errors import Notice, listing
from underfive.vocabulary import messages
from underfive.vocabulary.languages import chosen_language, speaking
from underfive.vocabulary.messages import joined, msg, translate

TEMPLATE = "In {year}, {area!r} had {births:,.1f} births. {advice}"
FRENCH = {TEMPLATE: "En {year}, {area!r} : {births:,.1f} naissances. {advice}", "Check it.": "Vérifiez."}


@pytest.fixture
def french(monkeypatch):
    monkeypatch.setattr(messages, "catalogue", lambda language: FRENCH)
    with speaking("fr"):
        yield


def sentence(area="Check it."):
    return msg(TEMPLATE, year=np.int64(2019), area=area, births=np.float64(1234.5), advice=msg("Check it."))


def test_a_message_is_its_english_text():
    assert sentence("{x}") == "In 2019, '{x}' had 1,234.5 births. Check it."
    assert joined([msg("One."), "", msg("Two {{.}}")]) == "One. Two {.}"
    assert listing(["a", "b", "c"], 2) == "a, b and 1 more"


def test_a_stored_warning_is_translated_but_not_the_users_text_or_the_year(french):
    stored = json.loads(json.dumps(Notice("code", sentence()).stored()))
    assert stored["message"] == sentence()
    assert translate(Notice.restored(stored).message) == "En 2019, 'Check it.' : 1\u202f234,5 naissances. Vérifiez."


def test_a_warning_without_a_template_keeps_its_text(french):
    assert translate(Notice.restored({"code": "c", "message": "1,234 {x}.", "area": None}).message) == "1,234 {x}."


def test_a_message_passes_between_processes(french):
    assert translate(pickle.loads(pickle.dumps(sentence()))).startswith("En 2019")


@pytest.mark.parametrize("value", [float("nan"), float("inf"), 2**70, None])
def test_parameters_that_json_cannot_hold_become_text(value):
    assert msg("{value:,.0f}", value=value).parameters == {"value": str(value)}


@pytest.mark.parametrize(
    ("header", "language"),
    [
        (None, "en"),
        ("pt-BR,pt;q=0.9,en;q=0.5", "pt"),
        ("de, en;q=0.2, FR-ca;q=0.7", "fr"),
        ("es;q=0, de", "en"),
        ("fr;q=x,es;q=0.1", "es"),
    ],
)
def test_the_language_is_the_one_most_wanted(header, language):
    assert chosen_language(header) == language
