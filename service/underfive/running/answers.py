"""A result as the bytes that are stored and served."""

from collections.abc import Mapping
from typing import Any

import orjson

from underfive.analyses.core.runner import Prepared
from underfive.exports.figures.catalogue import available
from underfive.vocabulary.languages import ENGLISH, speaking

LOCAL_OWNER = "local"
"""The owner of everything made without a key."""


def answer_bytes(prepared: Prepared) -> bytes:
    """Compute the result, and list its figures."""
    return titled_answer(prepared)[0]


def titled_answer(prepared: Prepared) -> tuple[bytes, str | None]:
    """The result's bytes and its title. What is stored is English, whoever asked."""
    with speaking(ENGLISH):
        result = prepared.compute()
        result["figures"] = [
            {"name": name, "title": title, "url": f"/v1/results/{prepared.id}/figures/{name}"}
            for name, title in available(result).items()
        ]
    return orjson.dumps(result, option=orjson.OPT_SERIALIZE_NUMPY), title_of(result)


def title_of(result: Mapping[str, Any]) -> str | None:
    """The title that a method or its request gave to a result."""
    title: str | None = result["details"].get("title") or result["options"].get("title")
    return title
