"""Shows a stored result in the current language, without computing it again."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from underfive.errors import Notice
from underfive.vocabulary.languages import ENGLISH, current_language
from underfive.vocabulary.messages import Message, restored, stored, translate

PROSE = ("message", "meaning", "why", "description", "label", "reason")
"""The fields of `details` that hold our words. All other text in it is a code or the user's own."""


def templates_of(result: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The template and parameters of each sentence outside the warnings that has parameters, by its English text."""
    found = {}

    def note(text: str) -> str:
        if isinstance(text, Message) and text.parameters:
            found[str(text)] = stored(text)
        return text

    _reworded(result, note)
    return found


def translated_result(result: Mapping[str, Any]) -> dict[str, Any]:
    """The result with its words in the current language. Codes, field names and figures stay as they are."""
    if current_language() == ENGLISH:
        return dict(result)
    warnings = [warning | {"message": translate(Notice.restored(warning).message)} for warning in result["warnings"]]
    reworded = _reworded(result, lambda text: translate(message_in(result, text)))
    return {**result, **reworded, "warnings": warnings}


def message_in(result: Mapping[str, Any], text: str) -> str:
    """A sentence of a stored result, with its template again if it has parameters."""
    template = (result.get("templates") or {}).get(text)
    return restored(template) if template else text


def translated_details(details: Mapping[str, Any]) -> dict[str, Any]:
    """Records that were never stored, with their words in the current language."""
    translated: dict[str, Any] = _in_details(dict(details), translate)
    return translated


def _reworded(result: Mapping[str, Any], word: Callable[[str], str]) -> dict[str, Any]:
    return {
        "details": _in_details(result["details"], word),
        "uncertainty": {part: [word(line) for line in lines] for part, lines in result["uncertainty"].items()},
        "flags": {flag: word(meaning) for flag, meaning in result["flags"].items()},
        "figures": [figure | {"title": word(figure["title"])} for figure in result.get("figures", ())],
    }


def _in_details(value: Any, word: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {
            name: word(item)
            if name in PROSE and isinstance(item, str)
            else item
            if name in ("request", "file")
            else _in_details(item, word)
            for name, item in value.items()
        }
    rows = isinstance(value, Sequence) and len(value) and isinstance(value[0], Mapping)
    return [_in_details(dict(row), word) for row in value] if rows and set(value[0]) & set(PROSE) else value
