"""Calls every operation of a generated client, in the generator's environment: python generated_calls.py URL.

Prints, for each operation, the status, the class of the parsed reply, and whether that holds all of the reply.
"""

import importlib
import io
import json
import sys
import typing

import httpx
from generated import Client
from generated.types import File

URL = sys.argv[1]
COUNTS = b"area,births,deaths\nA,900,31\nB,1200,52\nC,700,18\n"


def stored_things(http):
    """A path's parameters, by its start."""
    dataset = http.post("/v1/datasets", files={"file": ("counts.csv", COUNTS)}).json()
    request = {"data": {"dataset": dataset["id"]}, "seed": 4242}
    result = http.post("/v1/direct", json=request).json()
    job = http.post("/v1/direct?async=true", json=request).json()
    return {
        "/v1/datasets": {"id": dataset["id"]},
        "/v1/results": {"id": result["id"], "name": "ranks"},
        "/v1/jobs": {"id": job["id"]},
        "/v1/templates": {"method": "direct"},
        "/v1/examples": {"name": "estonia-counties.csv"},
        "/v1/dhis2": {"id": "none", "name": "none"},
    }


def body_for(model, content):
    if "multipart/form-data" in content:
        return model(file=File(io.BytesIO(COUNTS), "counts.csv"))
    media = content["application/json"]
    return model.from_dict(media.get("example") or next(iter(media["examples"].values()))["value"])


def call(path, operation, things):
    module = importlib.import_module(
        f"generated.api.{operation['tags'][0].lower().replace(' ', '_')}.{operation['operationId']}"
    )
    known = things.get("/".join(path.split("/")[:3]), {})
    arguments = {name: value for name, value in known.items() if f"{{{name}}}" in path}
    if "requestBody" in operation:
        model = typing.get_type_hints(module.sync_detailed)["body"]
        arguments["body"] = body_for(model, operation["requestBody"]["content"])
    reply = module.sync_detailed(client=Client(URL, httpx_args={"trust_env": False}), **arguments)
    whole = not hasattr(reply.parsed, "to_dict") or reply.parsed.to_dict() == json.loads(reply.content)
    return [int(reply.status_code), type(reply.parsed).__name__, whole]


def main():
    with httpx.Client(base_url=URL, trust_env=False, timeout=240) as http:
        paths, things = http.get("/openapi.json").json()["paths"], stored_things(http)
    operations = [(verb, path, operation) for path, verbs in paths.items() for verb, operation in verbs.items()]
    operations.sort(key=lambda item: item[0] == "delete")
    print(json.dumps({f"{verb.upper()} {path}": call(path, operation, things) for verb, path, operation in operations}))


main()
