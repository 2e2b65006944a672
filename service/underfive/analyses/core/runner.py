"""From a request to a result, the same way for every method and every caller."""

import datetime
import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, TypeVar

import numpy as np
import orjson
import pandas as pd

from underfive.analyses.core.chaining import provenance, with_inherited
from underfive.analyses.core.encoding import encoded
from underfive.analyses.core.fields import data_fields, found_in, replaced_in
from underfive.analyses.core.hiding import without_counts, without_small_numbers
from underfive.analyses.core.method import Method, Outcome
from underfive.analyses.core.parsing import parse
from underfive.analyses.core.plausibility import with_plausibility
from underfive.analyses.core.requests import Request, Suppression
from underfive.analyses.core.results import Estimate
from underfive.analyses.core.skipping import run_skipping
from underfive.analyses.core.translation import templates_of
from underfive.errors import InvalidInput, Notice
from underfive.settings import check_limit, current
from underfive.tables.schema.table import Stream, Table
from underfive.tables.sources.frames import Store
from underfive.tables.sources.inputs import Pending, digest
from underfive.tables.sources.passed_on import KEYS
from underfive.tables.sources.reading import unused_columns
from underfive.version import __version__
from underfive.vocabulary.flags import meaning
from underfive.vocabulary.messages import msg

T = TypeVar("T")
R = TypeVar("R", bound=Request)

READING_REVISION = 2
"""Raised when the same file or rows would be read into other numbers, which outdates every method's cache."""

_ROWS_FOR_EACH_AREA = 2  # at least: its estimate, and a row of details


@dataclass(frozen=True)
class Prepared:
    """A request whose options are sound and whose id is known. Files have not been read yet."""

    id: str
    method: Method
    request: Request
    store: Store

    def compute(self) -> dict[str, Any]:
        """Run the method. The result holds plain data, with NaN where JSON will have null."""
        request = with_data(self.request, self.store)
        request = request.with_origins(_for_each_input(self.request, lambda path, p: p.origin(path, self.store)))
        declared = self.method.passes_on
        outcome = with_inherited(_run(self.method, request), request, declared)
        outcome = with_plausibility(outcome, request.confidence, smoothed=declared.smoothed)
        estimates = _explained(outcome.estimates)
        notices = dict.fromkeys([*_reading_notices(request), *outcome.warnings])
        result: dict[str, Any] = {
            "id": self.id,
            "method": self.method.name,
            "version": __version__,
            "created_at": datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
            "options": _options(self.request) | dict(outcome.options),
            "estimates": encoded(estimates, Estimate),
            "details": encoded(outcome.details, self.method.details),
            "warnings": [notice.stored() for notice in notices],
            "uncertainty": dict(outcome.uncertainty),
            "flags": {flag: meaning(flag) for flag in _flags_used(estimates, outcome)},
        }
        return result | {
            "provenance": provenance(result, request, declared).model_dump(),
            "templates": templates_of(result),
        }


def prepare(method: Method, payload: object, store: Store, owner: str) -> Prepared:
    """Check a request and work out its id."""
    request = parse(method.request, payload)
    _for_each_input(request, lambda _, pending: pending.ask_for(getattr(request, "indicator", None)))
    identities = _for_each_input(request, lambda path, pending: pending.identity(path, store))
    try:
        key = hashlib.sha256(digest([method.name, method.revision, READING_REVISION, owner, _options(request)]))
    except orjson.JSONEncodeError:  # only from Python, whose integers have no end
        raise InvalidInput.of(
            "invalid_option",
            msg("An option holds a value that cannot be used, such as a number past 64-bit size. Check it."),
        ) from None
    for path, identity in identities.items():
        key.update(digest(path) + hashlib.sha256(identity).digest())
    if request.hides_counts:  # otherwise anyone could try counts until the id matches
        key.update(store.salt())
    return Prepared(key.hexdigest()[:32], method, request, store)


def with_data(request: R, store: Store) -> R:
    """The request with its tables and files read."""
    loaded = _for_each_input(request, lambda path, pending: pending.load(path, store))
    return replaced_in(request, Pending, lambda path, _: loaded[path])  # type: ignore[type-abstract]


def _run(method: Method, request: Request) -> Outcome:
    """Run the method, unless its result would be too large: by its areas before the work, and exactly after it."""
    for _, table in found_in(request, Table):
        if table.holds_areas and _ROWS_FOR_EACH_AREA * len(table) > current().max_result_rows:
            _check_size(_ROWS_FOR_EACH_AREA * len(table.groups(*KEYS)), table.field)
    try:
        outcome = run_skipping(method, request)
    except InvalidInput as error:
        raise (without_counts(error) if request.hides_counts else error) from None
    tables = [outcome.estimates, *outcome.details.values()]
    _check_size(sum(len(table) for table in tables if isinstance(table, pd.DataFrame | list)), "data")
    return outcome


def _check_size(rows: int, field: str) -> None:
    check_limit("max_result_rows", rows, msg("rows in its result"), field)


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
    if isinstance(request, Suppression) and request.suppress:
        return [replace(n, message=without_small_numbers(n.message, request.suppress_up_to)) for n in notices]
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
