"""The language in which a request is answered."""

from functools import lru_cache
from urllib.parse import unquote_plus

from starlette.types import Scope

from underfive.errors import InvalidInput
from underfive.vocabulary.languages import LANGUAGES, chosen_language
from underfive.vocabulary.messages import msg

PARAMETER = {
    "name": "lang",
    "in": "query",
    "description": "The language of messages, exports and figures. By default that of `Accept-Language`, or English.",
    "schema": {"type": "string", "enum": list(LANGUAGES)},
}


@lru_cache(maxsize=256)
def accepted_language(header: bytes) -> str:
    """The language for an `Accept-Language` header."""
    return chosen_language(header.decode("latin-1"))


def take_language(scope: Scope) -> str | None:
    """The query's `lang`, which is then taken out of it, so that no route need know of it."""
    if b"lang=" not in scope["query_string"]:
        return None
    parts = scope["query_string"].split(b"&")
    scope["query_string"] = b"&".join(part for part in parts if not part.startswith(b"lang="))
    given = [unquote_plus(part[5:].decode("latin-1")) for part in parts if part.startswith(b"lang=")]
    if not given or not given[-1]:
        return None
    if (language := given[-1].lower().replace("_", "-").partition("-")[0]) not in LANGUAGES:
        message = msg(
            "There is no language {name!r}. Choose from: {names}.", name=given[-1][:20], names=", ".join(LANGUAGES)
        )
        raise InvalidInput.of("invalid_option", message, field="lang")
    return language
