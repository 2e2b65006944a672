"""The service's words, for a page or a program that shows results in the user's language."""

from fastapi import APIRouter

from underfive.analyses.core import Record
from underfive.vocabulary.flags import FLAGS
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.languages import catalogue, current_language
from underfive.vocabulary.messages import translate
from underfive.vocabulary.source_types import SOURCE_TYPES
from underfive.vocabulary.warnings import NOTES, SERIOUS, Severity, severity

router = APIRouter(tags=["Catalogue"])


class Translations(Record):
    """The service's messages in one language."""

    language: str
    """The language that the request asked for, or `en`."""
    messages: dict[str, str]
    """The translation of each English template. It is empty for English."""


class Term(Record):
    """A code in words."""

    name: str
    """Its label."""
    definition: str
    """What it means."""


class IndicatorTerm(Term):
    """An indicator in words."""

    unit: str
    """What its values count."""


class Vocabulary(Record):
    """The codes that results use, in one language."""

    indicators: dict[str, IndicatorTerm]
    """By code, the headline indicators first."""
    flags: dict[str, Term]
    """By code."""
    source_types: dict[str, Term]
    """By code."""
    severities: dict[str, Severity]
    """How much a warning matters, by its code. Any other warning is `ordinary`."""


@router.get("/v1/translations")
def get_translations() -> Translations:
    """Every translated message, in the language that `lang` or `Accept-Language` asks for."""
    return Translations(language=current_language(), messages=catalogue(current_language()))


@router.get("/v1/vocabulary")
def get_vocabulary() -> Vocabulary:
    """The names of indicators, flags and types of source, and how much each warning matters."""
    return Vocabulary(
        indicators={
            code: IndicatorTerm(
                name=translate(terms.name), definition=translate(terms.definition), unit=translate(terms.unit)
            )
            for code, terms in INDICATORS.items()
        },
        flags={code: _term(flag.label, flag.meaning) for code, flag in FLAGS.items()},
        source_types={code: _term(terms.name, terms.definition) for code, terms in SOURCE_TYPES.items()},
        severities={code: severity(code) for code in sorted(SERIOUS | NOTES)},
    )


def _term(name: str, definition: str) -> Term:
    return Term(name=translate(name), definition=translate(definition))
