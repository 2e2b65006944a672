"""The page at `/`, and its files."""

import hashlib
from pathlib import Path

from fastapi import APIRouter, Request, Response

from underfive.api.work import pool_of
from underfive.errors import NotFound
from underfive.vocabulary.languages import LANGUAGES, catalogue
from underfive.vocabulary.messages import msg

WEB = Path(__file__).resolve().parents[2] / "web"
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
FILES = {path.relative_to(WEB).as_posix(): path for path in WEB.rglob("*") if path.suffix in MEDIA_TYPES}

# `data:` is for very large maps, whose areas come as one embedded picture.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
def page(request: Request) -> Response:
    pool_of(request).warm_up()  # whoever opens the page will soon want a figure
    return page_file("index.html", request)


@router.get("/web/translations/{language}")
def page_translations(language: str) -> dict[str, dict[str, str]]:
    """The catalogue without a key, because the page must ask for a key in the user's language."""
    return {"messages": catalogue(language) if language in LANGUAGES else {}}


@router.get("/web/{name:path}")
def page_file(name: str, request: Request) -> Response:
    if name not in FILES:
        raise NotFound.of("not_found", msg("The page has no such file."))
    body = FILES[name].read_bytes()
    tag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'
    headers = {
        "ETag": tag,
        "Cache-Control": "no-cache",
        "Content-Security-Policy": POLICY,
        "X-Content-Type-Options": "nosniff",
    }
    if tag in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type=MEDIA_TYPES[FILES[name].suffix])
