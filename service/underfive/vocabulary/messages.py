"""Words for users, as templates with parameters, so that they can be shown in any of our languages.

`msg` makes English text that remembers its template. Use it for whatever is stored, raised or defined on import.
`translate` shows such text in the current language, and `tr` does both at once, for text that is shown right away.

A template is a literal string of whole sentences, so that gettext can extract it. A placeholder is `{name}`,
`{name!r}` or `{name:spec}`, as in `str.format`. A number without a spec gets no thousands separator, which suits years.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

from underfive.vocabulary.languages import ENGLISH, catalogue, current_language, local_digits

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(?P<name>\w+)(?P<quoted>!r)?(?::(?P<spec>[^{}]*))?\}")


class Message(str):
    """English text, with the template and the parameters that it was made from."""

    template: str
    parameters: Mapping[str, Any]

    def __new__(cls, template: str, parameters: Mapping[str, Any]) -> Self:
        plain = {name: _plain(value) for name, value in parameters.items()}
        message = super().__new__(cls, _filled(template, plain, ENGLISH))
        message.template, message.parameters = template, plain
        return message

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return Message, (self.template, self.parameters)


def msg(template: str, /, **parameters: object) -> Message:
    """Text for a user. A parameter is a number, a user's own text, or another message."""
    return Message(template, parameters)


def tr(template: str, /, **parameters: object) -> str:
    """Text for a user, in the current language."""
    return translate(Message(template, parameters))


def translate(text: str, language: str | None = None) -> str:
    """A message in a language, by default the current one. Plain text is looked up whole, and kept if unknown."""
    language = language or current_language()
    if language == ENGLISH:
        return text
    if isinstance(text, Message):
        return _filled(catalogue(language).get(text.template, text.template), text.parameters, language)
    return catalogue(language).get(text, text)


def joined(parts: Iterable[object], separator: str = " ") -> Message:
    """Sentences, or the items of a list, one after another. Empty ones are left out."""
    parameters = {f"p{at}": part for at, part in enumerate(parts) if not (isinstance(part, str) and not part)}
    return Message(separator.join(f"{{{name}}}" for name in parameters), parameters)


def number(value: float, spec: str = ".10g") -> Message:
    """A number whose separators follow the language, for a format that is only known when the code runs."""
    return Message(f"{{value:{spec}}}", {"value": value})


def stored(text: str) -> dict[str, Any]:
    """A message as plain data: its `template` and `parameters`."""
    if not isinstance(text, Message):
        return {"template": text.replace("{", "{{").replace("}", "}}"), "parameters": {}}
    parameters = {name: stored(v) if isinstance(v, Message) else v for name, v in text.parameters.items()}
    return {"template": text.template, "parameters": parameters}


def restored(data: Mapping[str, Any]) -> Message:
    """The message that `stored` gave this data for."""
    parameters = {name: restored(v) if isinstance(v, dict) else v for name, v in data["parameters"].items()}
    return Message(data["template"], parameters)


def _plain(value: Any) -> str | int | float:
    """A parameter as JSON can hold it. JSON has no NaN, no infinity and no integer beyond 64 bits."""
    if isinstance(value, Message):
        return value
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    fits = (type(value) is int and abs(value) < 2**63) or (type(value) is float and abs(value) < float("inf"))
    return value if fits else str(value)


def _filled(template: str, parameters: Mapping[str, Any], language: str) -> str:
    def fill(match: re.Match[str]) -> str:
        if not match["name"]:
            return match[0][0]
        value = parameters[match["name"]]
        if not isinstance(value, str):
            return local_digits(format(value, match["spec"] or ""), language)
        text = translate(value, language) if isinstance(value, Message) else value
        return repr(str(text)) if match["quoted"] else text

    return PLACEHOLDER.sub(fill, template)
