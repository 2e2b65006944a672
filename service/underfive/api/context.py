"""What a route takes from its request: the owner's library, and a body within its limit."""

from typing import Annotated

from fastapi import Depends, Request
from starlette.types import Message

from underfive.errors import InvalidInput, TooLarge
from underfive.jobs.queue import Queue
from underfive.running.library import Library
from underfive.settings import current
from underfive.vocabulary.messages import joined, msg

_UPLOAD_INSTEAD = msg("Upload the table to /v1/datasets, and name it by its id.")


def library_of(request: Request) -> Library:
    """The caller's library."""
    return Library(request.app.state.database, request.state.owner)


async def _library(request: Request) -> Library:
    return library_of(request)


OwnLibrary = Annotated[Library, Depends(_library)]


def queue_of(request: Request) -> Queue:
    """The service's job queue."""
    queue: Queue = request.app.state.queue
    return queue


def limited(request: Request, setting: str, advice: str, allowance: int = 0) -> Request:
    """The request, refused as soon as its stated length or the bytes that have come pass a limit."""
    limit, received = getattr(current(), setting), 0

    def refuse_past_limit(size: int) -> None:
        if size > limit + allowance:
            cause = msg(
                "The body is over the limit of {limit:,} bytes ({variable}).",
                limit=limit,
                variable=f"UNDERFIVE_{setting.upper()}",
            )
            raise TooLarge.of("body_too_large", joined([cause, advice]))

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        refuse_past_limit(received)
        return message

    refuse_past_limit(int(request.state.headers.get(b"content-length", 0)))
    return Request(request.scope, receive)


async def json_bytes(request: Request) -> bytes:
    """A JSON body, unparsed."""
    if request.state.headers.get(b"content-encoding", b"").lower() in (b"gzip", b"deflate", b"br", b"zstd"):
        message = msg(
            "A JSON body can't be compressed. Send it plain, or upload the table to /v1/datasets as a gzip file."
        )
        raise InvalidInput.of("invalid_json", message)
    return await limited(request, "max_body_bytes", _UPLOAD_INSTEAD).body()
