"""`on_invalid: "skip"`: serve the areas whose rows are sound, and flag the others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from underfive.analyses.core.estimates import estimate_rows, warn_areas
from underfive.analyses.core.fields import found_in, replaced_in
from underfive.analyses.core.hiding import HIDDEN_FAULT
from underfive.analyses.core.method import Method, Outcome
from underfive.analyses.core.requests import Request
from underfive.errors import AreaKey, InvalidInput
from underfive.tables.schema.columns import Problem
from underfive.tables.schema.common import TIME_NAMES
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import joined, msg

FLAG = "invalid_input"


@dataclass(frozen=True)
class _Gaps:
    """A table's areas, times and sexes, and why some of them were left out."""

    keys: pd.DataFrame
    reasons: dict[int, str]


def run_skipping(method: Method, request: Request) -> Outcome:
    """Run the method, without what rests on figures called unknown, or on impossible rows if the request says so."""
    given = [table for _, table in found_in(request, Table) if table.holds_areas]
    problems = [problem for table in given for problem in table.problems]
    may_skip = request.on_invalid == "skip" or (bool(problems) and all(map(_is_accepted, problems)))
    gaps: list[_Gaps] = []
    if may_skip and problems:
        request = replaced_in(request, Table, lambda _, table: _without_gaps(table, gaps))
    skipped: dict[AreaKey, str] = {}
    while True:
        try:
            _raise_faults(request)
            may_skip = request.on_invalid == "skip"
            outcome = method.run(request)
        except InvalidInput as error:
            if not may_skip or not error.areas or error.areas.keys() <= skipped.keys():
                raise
            skipped.update(error.areas)
            request = replaced_in(request, Table, lambda _, t: t.without_areas(skipped) if t.holds_areas else t)
            if any(table.holds_areas and not len(table) for _, table in found_in(request, Table)):
                raise
        else:
            for gap in gaps:
                outcome = _with_gaps(outcome, gap, request.hides_counts)
            return _with_skipped(outcome, skipped, given, request.hides_counts) if skipped else outcome


def _is_accepted(problem: Problem) -> bool:
    """Whether the user has already said that these figures are unknown."""
    cell = problem.unknown
    return cell is not None and all(cell(row).accepted for row in np.flatnonzero(problem.rows).tolist())


def _without_gaps(table: Table, gaps: list[_Gaps]) -> Table:
    """The table less the faulty times and sexes of areas that also have sound ones, which are added to `gaps`."""
    keys = [name for name in ("parent", "area", "source", *TIME_NAMES) if table.has(name)]
    keys += ["sex"] if table.has("sex") and (table.has("deaths") or table.has("value")) else []
    if not (table.holds_areas and table.problems) or set(keys) <= {"parent", "area"}:
        return table
    groups, area = table.groups(*dict.fromkeys(["parent", "area", *keys])), table.group_index("parent", "area")
    faulty = groups.sum(np.logical_or.reduce([problem.rows for problem in table.problems]))[groups.index] > 0
    # A row whose time can't be read might belong to any of its area's times.
    unplaced = np.logical_or.reduce([problem.rows & (problem.column in keys) for problem in table.problems])
    rows = faulty & ((np.bincount(area, ~faulty) > 0) & (np.bincount(area, unplaced) == 0))[area]
    reasons: dict[int, str] = {}
    for problem in table.problems:
        for row in np.flatnonzero(problem.rows & rows).tolist():
            if groups.index[row] not in reasons:
                reasons[groups.index[row]] = table.fault(problem, row, groups.keys["area"][groups.index[row]]).message
    if reasons:
        gaps.append(_Gaps(groups.keys, dict(sorted(reasons.items()))))
    return table.without_rows(rows)


def _with_gaps(outcome: Outcome, gaps: _Gaps, hidden: bool) -> Outcome:
    """Warn of each gap. Where the method has an estimate for each time of its table, the gap gets an empty one."""
    lost, reasons = gaps.keys.iloc[list(gaps.reasons)], list(gaps.reasons.values())
    advice = msg("Only the estimates that rest on this row were left out.")
    warnings = warn_areas(
        FLAG,
        lost["area"].reset_index(drop=True),
        np.ones(len(lost), bool),
        lambda at: joined([HIDDEN_FAULT if hidden else reasons[at], advice]),
    )
    estimates = outcome.estimates
    names = [name for name in gaps.keys if name in estimates and (name != "parent" or gaps.keys[name].notna().any())]
    place = {key: number for number, key in enumerate(_rows(gaps.keys, names))}
    served = _rows(estimates, names)
    if len(estimates) and "source" not in gaps.keys and place.keys() >= set(served):
        known = set(served)
        lost = lost[[key not in known for key in _rows(lost, names)]]
        kinds = estimates[[name for name in ("sex", "indicator") if name in estimates and name not in lost]]
        empty = lost.merge(kinds.drop_duplicates(), how="cross")
        estimates = pd.concat([estimates, estimate_rows(empty, empty["indicator"], np.nan, flags={FLAG: True})])
        estimates = estimates.iloc[np.argsort([place[key] for key in served + _rows(empty, names)], kind="stable")]
    return replace(outcome, estimates=estimates.reset_index(drop=True), warnings=[*warnings, *outcome.warnings])


def _rows(frame: pd.DataFrame, names: list[str]) -> list[tuple[object, ...]]:
    cells = frame[names].astype(object)
    return list(cells.where(cells.notna(), None).itertuples(index=False, name=None))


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
