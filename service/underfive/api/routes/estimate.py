"""The plan of `estimate`. The method itself is served like any other."""

import orjson
from fastapi import APIRouter, Request, Response

from underfive.api.context import json_bytes
from underfive.api.schema import reference
from underfive.api.work import computed
from underfive.estimate import METHOD
from underfive.estimate.plan import plan_of
from underfive.estimate.result import EstimatePlan
from underfive.running.library import Library
from underfive.tables.files.json_text import parse_json

router = APIRouter(tags=["Methods"])

_BODY = {"schema": reference(METHOD.request), "example": METHOD.example()}


@router.post(
    "/v1/estimate/plan",
    response_class=Response,
    responses={200: {"description": "The plan.", "content": {"application/json": {"schema": reference(EstimatePlan)}}}},
    openapi_extra={"requestBody": {"required": True, "content": {"application/json": _BODY}}},
)
async def plan_estimate(request: Request) -> Response:
    """What `POST /v1/estimate` would do with the same request, and what it must ask first. Nothing is computed."""
    return Response(await computed(request, _plan, await json_bytes(request)), media_type="application/json")


def _plan(library: Library, body: bytes) -> bytes:
    return orjson.dumps(plan_of(library, parse_json(body, None)), option=orjson.OPT_SERIALIZE_NUMPY)
