"""`on_invalid: "skip"`: serve the areas whose rows are sound, and flag the others."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.analyses.core.estimates import estimate_rows, warn_areas
from underfive.analyses.core.fields import found_in, replaced_in
from underfive.analyses.core.hiding import HIDDEN_FAULT
from underfive.analyses.core.method import Method, Outcome
from underfive.analyses.core.requests import Request
from underfive.errors import AreaKey, InvalidInput
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import joined, msg

FLAG = "invalid_input"


def run_skipping(method: Method, request: Request) -> Outcome:
    """Run the method, leaving out areas with impossible rows if the request says so."""
    given = [table for _, table in found_in(request, Table) if table.holds_areas]
    skipped: dict[AreaKey, str] = {}
    while True:
        try:
            _raise_faults(request)
            outcome = method.run(request)
        except InvalidInput as error:
            if request.on_invalid != "skip" or not error.areas or error.areas.keys() <= skipped.keys():
                raise
            skipped.update(error.areas)
            request = replaced_in(request, Table, lambda _, t: t.without_areas(skipped) if t.holds_areas else t)
            if any(table.holds_areas and not len(table) for _, table in found_in(request, Table)):
                raise
        else:
            return _with_skipped(outcome, skipped, given, request.hides_counts) if skipped else outcome


def _raise_faults(request: Request) -> None:
    errors = []
    for _, table in found_in(request, Table):
        try:
            table.raise_faults()
        except InvalidInput as error:
            errors.append(error)
    if errors:
        raise InvalidInput.joined(errors)


def _with_skipped(outcome: Outcome, skipped: Mapping[AreaKey, str], given: list[Table], hidden: bool) -> Outcome:
    """Give each skipped area a warning, and empty estimates in its place in the order."""
    keys = pd.DataFrame(list(skipped), columns=["parent", "area"], dtype=object)
    reasons = [HIDDEN_FAULT if hidden else reason for reason in skipped.values()]
    advice = msg("The area was skipped, and takes no part in any total or fit.")
    warnings = warn_areas(FLAG, keys["area"], np.ones(len(keys), bool), lambda at: joined([reasons[at], advice]))
    estimates = outcome.estimates
    if len(estimates):
        served = estimates[[key not in skipped for key in _keys(estimates)]]
        kinds = estimates[[name for name in ("sex", "indicator") if name in estimates]].drop_duplicates()
        empty = keys.merge(kinds, how="cross")
        estimates = pd.concat([served, estimate_rows(empty, empty["indicator"], np.nan, flags={FLAG: True})])
        order = dict.fromkeys(key for table in given for key in _keys(table.groups("parent", "area").keys))
        place = {key: number for number, key in enumerate(order)}
        estimates = estimates.iloc[np.argsort([place.get(key, len(place)) for key in _keys(estimates)], kind="stable")]
    return replace(outcome, estimates=estimates.reset_index(drop=True), warnings=[*warnings, *outcome.warnings])


def _keys(frame: pd.DataFrame) -> list[AreaKey]:
    parents = frame["parent"] if "parent" in frame else [None] * len(frame)
    return [(None if pd.isna(parent) else parent, area) for parent, area in zip(parents, frame["area"], strict=True)]
