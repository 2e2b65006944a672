"""A result as the bytes that are stored and served."""

import orjson

from underfive.analyses.core.runner import Prepared
from underfive.exports.figures.catalogue import available

LOCAL_OWNER = "local"
"""The owner of everything made without a key."""


def answer_bytes(prepared: Prepared) -> bytes:
    """Compute the result, and list its figures."""
    result = prepared.compute()
    result["figures"] = [
        {"name": name, "title": title, "url": f"/v1/results/{prepared.id}/figures/{name}"}
        for name, title in available(result).items()
    ]
    return orjson.dumps(result, option=orjson.OPT_SERIALIZE_NUMPY)
