"""What can go wrong, in words for the user: faults that refuse a request, and notices that come with a result."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as default
from typing import Any, Self

from underfive.vocabulary.messages import Message, joined, msg, restored, stored, translate

MAX_FAULTS = 100

AreaKey = tuple[str | None, str]
"""An area's parent and name."""


@dataclass(frozen=True)
class Answer:
    """One answer to a question that a file leaves open, and the table's options that give it."""

    label: str
    options: Mapping[str, Any] = default(hash=False)


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a request. `row` counts from 1; in a file it is the line or spreadsheet row."""

    code: str
    message: str
    field: str | None = None
    row: int | None = None
    area: str | None = None
    answers: tuple[Answer, ...] = ()


@dataclass(frozen=True)
class Notice:
    """A warning in a result. The message gives the figures behind it and says what to do."""

    code: str
    message: str
    area: str | None = None

    def stored(self) -> dict[str, Any]:
        """The warning as a result holds it: in English, with what is needed to show it in another language."""
        return {"code": self.code, "message": self.message, "area": self.area, **stored(self.message)}

    @classmethod
    def restored(cls, warning: Mapping[str, Any]) -> Self:
        """A warning of a result. Version 0.1.0 stored its English text alone."""
        message = restored(warning) if warning.get("template") else warning["message"]
        return cls(warning["code"], message, warning["area"])


class UnderfiveError(Exception):
    """A refusal that the user can act on. `faults` lists the first hundred of `count`."""

    def __init__(self, faults: Sequence[Fault], count: int = 0) -> None:
        super().__init__(faults)
        self.faults = list(faults[:MAX_FAULTS])
        self.count = max(count, len(faults))

    @classmethod
    def of(
        cls, code: str, message: str, *, field: str | None = None, row: int | None = None, area: str | None = None
    ) -> Self:
        """An error with one fault."""
        return cls([Fault(code, message, field, row, area)])

    def __str__(self) -> str:
        lines = [fault.message for fault in self.faults]
        if self.count > len(lines):
            lines.append(msg("And {count:,} more.", count=self.count - len(lines)))
        return "\n".join(map(translate, lines))


class InvalidInput(UnderfiveError):
    """The request is impossible as it stands.

    `areas` is set when every fault lies within some areas, and gives each one's first fault: `on_invalid: "skip"`
    then serves the others.
    """

    def __init__(self, faults: Sequence[Fault], count: int = 0, areas: Mapping[AreaKey, str] | None = None) -> None:
        super().__init__(faults, count)
        self.areas = areas

    @classmethod
    def joined(cls, errors: Sequence["InvalidInput"]) -> Self:
        """All the faults of several errors as one."""
        areas = {key: why for error in reversed(errors) for key, why in (error.areas or {}).items()}
        return cls(
            [fault for error in errors for fault in error.faults],
            sum(error.count for error in errors),
            areas if all(error.areas for error in errors) else None,
        )


class NotFound(UnderfiveError):
    """No such result, data set, job or figure, or it belongs to another owner."""


class TooLarge(UnderfiveError):
    """A body, an upload or an owner's stored data is past its limit."""


class TooMany(UnderfiveError):
    """An owner has made too many requests, or has too many jobs under way."""


class Unauthenticated(UnderfiveError):
    """The key is missing, unknown or revoked."""


class Forbidden(UnderfiveError):
    """The caller may not do this."""


class Unavailable(UnderfiveError):
    """The database, or another system that we need, does not answer or can't be used."""


class StorageFull(UnderfiveError):
    """The disk under the database or the temporary folder is full."""


def suggestion(name: str, known: Iterable[str]) -> Message:
    """A sentence that offers the nearest known name, or lists a few where none is near."""
    names = list(known)
    by_lower = {candidate.lower(): candidate for candidate in names[:5000]}
    if nearest := difflib.get_close_matches(name.lower()[:100], by_lower, n=1):
        return msg("Did you mean {name!r}?", name=by_lower[nearest[0]])
    return msg("Choose from: {names}.", names=listing(names, 20)) if names else joined([])


def listing(names: Sequence[object], most: int = 10) -> Message:
    """The first few names with commas, and how many more there are."""
    shown = joined((name if isinstance(name, Message) else str(name) for name in names[:most]), ", ")
    return shown if len(names) <= most else msg("{names} and {count:,} more", names=shown, count=len(names) - most)
