"""From a request to a result, the same way for every method and every caller."""

import datetime
import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

import numpy as np
import orjson
import pandas as pd

from underfive.analyses.core.encoding import encoded
from underfive.analyses.core.fields import data_fields, found_in, replaced_in
from underfive.analyses.core.method import Method, Outcome
from underfive.analyses.core.parsing import parse
from underfive.analyses.core.requests import Request
from underfive.analyses.core.results import Estimate
from underfive.analyses.core.skipping import FLAG, run_skipping
from underfive.errors import InvalidInput, Notice
from underfive.tables.schema.table import Stream, Table
from underfive.tables.sources.frames import Store
from underfive.tables.sources.inputs import Pending, digest
from underfive.tables.sources.reading import unused_columns
from underfive.version import __version__

T = TypeVar("T")

READING_REVISION = 1
"""Raised when the same file or rows would be read into other numbers, which outdates every method's cache."""

COMMON_FLAGS = {
    FLAG: "The area's rows are impossible, so it was skipped. The warnings name the fault.",
    "suppressed": "Figures that would give away a small count of deaths are hidden.",
    "no_estimate": "The data of this area allow no estimate.",
}


@dataclass(frozen=True)
class Prepared:
    """A request whose options are sound and whose id is known. Files have not been read yet."""

    id: str
    method: Method
    request: Request
    store: Store

    def compute(self) -> dict[str, Any]:
        """Run the method. The result holds plain data, with NaN where JSON will have null."""
        loaded = _for_each_input(self.request, lambda path, pending: pending.load(path, self.store))
        request = replaced_in(self.request, Pending, lambda path, _: loaded[path])  # type: ignore[type-abstract]
        outcome = run_skipping(self.method, request)
        estimates = _explained(outcome.estimates)
        notices = dict.fromkeys([*_reading_notices(request), *outcome.warnings])
        meanings = {**COMMON_FLAGS, **self.method.flags}
        return {
            "id": self.id,
            "method": self.method.name,
            "version": __version__,
            "created_at": datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
            "options": _options(self.request) | dict(outcome.options),
            "estimates": encoded(estimates, Estimate),
            "details": encoded(outcome.details, self.method.details),
            "warnings": [vars(notice) for notice in notices],
            "uncertainty": outcome.uncertainty.model_dump(),
            "flags": {flag: meanings.get(flag, flag.replace("_", " ")) for flag in _flags_used(estimates, outcome)},
        }


def prepare(method: Method, payload: object, store: Store, owner: str) -> Prepared:
    """Check a request and work out its id."""
    request = parse(method.request, payload)
    identities = _for_each_input(request, lambda path, pending: pending.identity(path, store))
    try:
        key = hashlib.sha256(digest([method.name, method.revision, READING_REVISION, owner, _options(request)]))
    except orjson.JSONEncodeError as error:  # only from Python, whose integers have no end
        raise InvalidInput.of("invalid_option", f"An option can't be used: {error}. Check its value.") from None
    for path, identity in identities.items():
        key.update(digest(path) + hashlib.sha256(identity).digest())
    return Prepared(key.hexdigest()[:32], method, request, store)


def _for_each_input(request: Request, act: Callable[[str, Pending], T]) -> dict[str, T]:
    """Act on every table, so that the faults of all of them are reported together."""
    done, errors = {}, []
    for path, pending in found_in(request, Pending):  # type: ignore[type-abstract]
        try:
            done[path] = act(path, pending)
        except InvalidInput as error:
            errors.append(error)
    if errors:
        raise InvalidInput.joined(errors)
    return done


def _options(request: Request) -> dict[str, Any]:
    return request.model_dump(mode="json", exclude=set(data_fields(type(request))))


def _reading_notices(request: Request) -> list[Notice]:
    notices = [notice for _, stream in found_in(request, Stream) for notice in stream.notices]
    for _, table in found_in(request, Table):
        notices += table.notices
        if unused := [name for name in table.extras if name not in table.used_extras]:
            notices.append(unused_columns(table.field, unused))
    return notices


def _explained(estimates: pd.DataFrame) -> pd.DataFrame:
    """The estimates, with a flag on any missing value that the method left unexplained."""
    if not len(estimates):
        return estimates
    flags = estimates["flags"].to_numpy(object, copy=True)
    for row in np.flatnonzero(~np.isfinite(estimates["value"].to_numpy(float))):
        flags[row] = flags[row] or ("no_estimate",)
    return estimates.assign(flags=flags, sex=estimates["sex"].fillna("both") if "sex" in estimates else "both")


def _flags_used(estimates: pd.DataFrame, outcome: Outcome) -> list[str]:
    frames = [f for f in (estimates, *outcome.details.values()) if isinstance(f, pd.DataFrame) and "flags" in f]
    return sorted(set(chain.from_iterable(chain.from_iterable(frame["flags"].tolist() for frame in frames))))
