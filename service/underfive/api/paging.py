"""Lists of stored things, a page at a time."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Generic, TypeVar
from urllib.parse import urlencode

from fastapi import Query

from underfive.analyses.core import Record
from underfive.storage.owned import Owned

Item = TypeVar("Item")

Limit = Annotated[int, Query(ge=1, le=1000, description="The most items to give.")]
Offset = Annotated[int, Query(ge=0, le=10**9, description="How many to pass over first.")]


class Page(Record, Generic[Item]):
    """Some of your stored things, newest first."""

    items: list[Item]
    """This page's items."""
    total: int
    """How many there are in all."""
    next: str | None
    """The link to the next page, or null on the last."""


def page_of(
    stored: Owned, item: Callable[[Mapping[Any, Any]], Item], limit: int, offset: int, **equal: str | None
) -> dict[str, Any]:
    """One page of an owner's rows, with those columns equal to the values given."""
    rows, total = stored.page(limit, offset, **equal)
    query = urlencode({"limit": limit, "offset": offset + limit} | {k: v for k, v in equal.items() if v is not None})
    following = f"/v1/{stored.table.name}?{query}" if offset + limit < total else None
    return {"items": [item(row) for row in rows], "total": total, "next": following}
