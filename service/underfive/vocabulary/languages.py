"""The languages that we speak, which of them is in use, and how each writes numbers."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

ENGLISH = "en"
LANGUAGES = (ENGLISH, "fr", "pt", "es")
CATALOGUES = Path(__file__).parent / "locales"

_current = ContextVar("language", default=ENGLISH)


def current_language() -> str:
    """The language of whoever is being answered."""
    return _current.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Answer in this language within the block."""
    token = _current.set(language)
    try:
        yield
    finally:
        _current.reset(token)


def chosen_language(accept_language: str | None) -> str:
    """The best of our languages for an `Accept-Language` header, such as `pt-BR,pt;q=0.9,en;q=0.5`."""
    best, highest = ENGLISH, 0.0
    for choice in (accept_language or "").lower().split(",")[:50]:
        tag, _, quality = choice.replace(" ", "").partition(";q=")
        language = tag.replace("_", "-").partition("-")[0]
        try:
            weight = float(quality or 1)
        except ValueError:
            continue
        if language in LANGUAGES and weight > highest:
            best, highest = language, weight
    return best


@cache
def catalogue(language: str) -> dict[str, str]:
    """Each English template's translation, from the language's gettext catalogue."""
    file = CATALOGUES / f"{language}.po"
    if not file.is_file():
        return {}
    from babel.messages.pofile import read_po  # English needs no catalogue, and should not pay for loading Babel

    with file.open("rb") as stream:
        return {str(entry.id): str(entry.string) for entry in read_po(stream) if entry.id and entry.string}


def local_digits(digits: str, language: str | None = None) -> str:
    """A number as Python formats it, such as `1,234.5`, with a language's own separators."""
    language = language or current_language()
    return digits if language == ENGLISH else digits.translate(_separators(language))


@cache
def _separators(language: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord(","): get_group_symbol(language), ord("."): get_decimal_symbol(language)}
