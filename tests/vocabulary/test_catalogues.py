"""Each language translates every template, nothing else, and with the same placeholders."""

from functools import cache

import pytest

from scripts import catalogues
from underfive.vocabulary.languages import ENGLISH, LANGUAGES, catalogue
from underfive.vocabulary.messages import PLACEHOLDER

templates = cache(catalogues.templates)


def faults(wanted, translations):
    def placeholders(text):
        return sorted(match[0] for match in PLACEHOLDER.finditer(text)), set("{}") & set(PLACEHOLDER.sub("", text))

    return [
        *(f"missing: {template}" for template in wanted if template not in translations),
        *(f"stale: {template}" for template in translations if template not in wanted),
        *(f"placeholders: {text}" for one, text in translations.items() if placeholders(one) != placeholders(text)),
    ]


@pytest.mark.parametrize("language", [language for language in LANGUAGES if language != ENGLISH])
def test_a_catalogue_is_whole_and_up_to_date(language):
    assert faults(templates(), catalogue(language)) == [], "run python -m scripts.catalogues, and translate"


@pytest.mark.parametrize(
    "translations",
    [{}, {"{n:,} deaths": "{n:,} décès", "Old": "Ancien"}, {"{n:,} deaths": "{n} décès"}, {"{n:,} deaths": "{n:,} {"}],
)
def test_the_check_finds_each_kind_of_fault(translations):
    assert len(faults(["{n:,} deaths"], translations)) == 1
