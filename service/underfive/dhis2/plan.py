"""What a push would change: each estimate set against what DHIS2 holds, and the values that have gone stale."""

import datetime
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from underfive.dhis2.client import Client, chunked
from underfive.dhis2.outputs import SET_UP, Target
from underfive.dhis2.raw import DataValue, as_number, stored_values
from underfive.dhis2.server import OrgUnit, SystemInfo, User
from underfive.errors import listing
from underfive.exports.dhis2 import comment_on, source_note
from underfive.tables.sources.dhis2.periods import FIRST_YEAR, LAST_YEAR, Period
from underfive.vocabulary.messages import joined, msg

Key = tuple[str, str, str]
"""A data element, a period and an org unit."""

Status = Literal["to_write", "written", "unchanged", "held_back", "refused", "to_delete", "deleted", "kept"]


@dataclass(frozen=True)
class Estimate:
    """A row of a result, placed in DHIS2's hierarchy and calendar."""

    unit: OrgUnit
    year: int
    row: dict[str, Any]
    result: dict[str, Any]
    source: str
    """The period of the data behind it."""


@dataclass
class Change:
    """Values that are written or deleted together, and how far that has come."""

    values: list[dict[str, str]]
    status: Status
    reason: str | None = None
    needs_action: bool = False
    """Whether somebody must mend something before it can go through."""

    def refuse(self, reason: str) -> None:
        """Note that DHIS2 did not take it."""
        self.status, self.reason, self.needs_action = "refused", reason, True


@dataclass
class Plan:
    """Everything that a run has to say about the data set."""

    estimates: list[tuple[Estimate, Change]]
    stale: list[Change]
    """One for each stored value that this run should have replaced, and has no value for."""
    untouched: list[DataValue]
    """Stored values of other years, levels or indicators."""
    complaints: list[str] = field(default_factory=list)
    """What DHIS2 objected to without naming a value."""


def published(client: Client, target: Target) -> dict[Key, DataValue]:
    """All that our data set holds under the root. These are stored values, so no analytics run is needed."""
    if target.data_set is None or not target.data_set.data_set_elements:
        return {}
    roots = [unit.id for unit in target.hierarchy.at(target.hierarchy.top)]
    ours = {"dataSet": target.outputs.data_set, "startDate": f"{FIRST_YEAR}-01-01", "endDate": f"{LAST_YEAR}-12-31"}
    values = [value for some in chunked(roots) for value in stored_values(client, {**ours, "orgUnit": some})]
    return {(value.data_element, value.period, value.org_unit): value for value in values}


def key_of(value: dict[str, str]) -> Key:
    """What identifies a value in a payload."""
    return value["dataElement"], value["period"], value["orgUnit"]


def is_stored(value: dict[str, str], stored: dict[Key, DataValue]) -> bool:
    """Whether DHIS2 holds this very number and comment."""
    found = stored.get(key_of(value))
    return found is not None and (as_number(found.value), found.comment) == (
        as_number(value["value"]),
        value["comment"],
    )


@dataclass(frozen=True)
class Planner:
    """Sets estimates against one server's state."""

    target: Target
    info: SystemInfo
    user: User
    stored: dict[Key, DataValue]

    def plan(self, estimates: Sequence[Estimate], spans: Collection[Period], delete: bool) -> Plan:
        """A value that is not renewed is stale if it is for one of this run's years, or came from the same data."""
        places = Counter(_place(estimate) for estimate in estimates if estimate.row["value"] is not None)
        unassigned = set(self.target.unassigned) if self.target.data_set else set()
        changes = [self._change(e, places[_place(e)] > 1, e.unit.id in unassigned) for e in estimates]
        current = {key_of(value) for change in changes if change.status != "held_back" for value in change.values}
        notes = {source_note(label) for label in {span.label for span in spans} | {e.source for e in estimates}}
        periods = {str(span.year) for span in spans} | {str(estimate.year) for estimate in estimates}
        stale, untouched = [], []
        for key, value in sorted(self.stored.items()):
            if key in current:
                continue
            ours = value.data_element in self.target.wanted and value.org_unit in self.target.hierarchy.units
            if ours and (value.period in periods or notes & set((value.comment or "").split("; "))):
                old = dict(zip(("dataElement", "period", "orgUnit", "value"), (*key, str(value.value)), strict=True))
                stale.append(Change([old], "to_delete" if delete else "kept"))
            else:
                untouched.append(value)
        return Plan(list(zip(estimates, changes, strict=True)), stale, untouched)

    def _change(self, estimate: Estimate, repeated: bool, unassigned: bool) -> Change:
        comment = comment_on(estimate.row, estimate.result, estimate.source)
        values = self.target.outputs.data_values(estimate.row, estimate.unit.id, estimate.year, comment)
        if not values:
            return Change([], "held_back", msg("It has no value: {flags}.", flags=listing(estimate.row["flags"])))
        if repeated:
            return Change(values, "held_back", msg("Several estimates fall in this year. Publish one at a time."), True)
        if all(is_stored(value, self.stored) for value in values):
            return Change(values, "unchanged")
        if why := self._closed(estimate.unit, estimate.year):
            return Change(values, "held_back", why)
        if unassigned:
            return Change(
                values, "held_back", joined([msg("The data set is not assigned to this org unit."), SET_UP]), True
            )
        if not self.user.captures(estimate.unit):
            return Change(
                values, "held_back", msg("The user may not enter data for this org unit. Give it to the user."), True
            )
        return Change(values, "to_write")

    def _closed(self, unit: OrgUnit, year: int) -> str | None:
        """Why a year is closed to entry. One such value would make 2.43 refuse its whole payload."""
        start, data_set = datetime.date(year, 1, 1), self.target.data_set
        if unit.opening_date and start < unit.opening_date.date():
            return msg(
                "The year starts before the org unit opened, on {date}. To publish it, set an earlier opening date.",
                date=unit.opening_date.date(),
            )
        if unit.closed_date and start > unit.closed_date.date():
            return msg("The org unit closed on {date}.", date=unit.closed_date.date())
        if year >= self.info.server_date.year + (data_set.open_future_periods if data_set else 1):
            return msg("The year is not open yet. To publish it, raise the data set's number of open future periods.")
        return None


def _place(estimate: Estimate) -> tuple[str, int, str]:
    return estimate.unit.id, estimate.year, estimate.row["indicator"]
