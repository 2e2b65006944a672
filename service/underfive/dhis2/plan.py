"""What a push would change: each estimate set against what DHIS2 holds, and the values that have gone stale."""

import datetime
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from underfive.dhis2 import gate
from underfive.dhis2.client import Client, chunked
from underfive.dhis2.config import Dhis2Output
from underfive.dhis2.estimates import Estimate
from underfive.dhis2.outputs import SET_UP, Target
from underfive.dhis2.raw import DataValue, as_number, stored_values
from underfive.dhis2.server import OrgUnit, Server
from underfive.errors import Notice, listing
from underfive.exports.dhis2 import source_note
from underfive.tables.sources.dhis2.periods import Period, number_of, period_of
from underfive.tables.sources.dhis2.screening import Place
from underfive.vocabulary.messages import Message, joined, msg

Key = tuple[str, str, str]
"""A data element, a period and an org unit."""

Status = Literal["to_write", "written", "unchanged", "held_back", "refused", "to_delete", "deleted", "kept"]


@dataclass
class Change:
    """Values of one org unit and period that are written or deleted together, and how far that has come."""

    values: list[dict[str, str]]
    status: Status
    reason: str | None = None
    needs_action: bool = False
    """Whether somebody must correct something before it can go through."""

    def refuse(self, reason: str) -> None:
        """Note that DHIS2 does not take it."""
        self.status, self.reason, self.needs_action = "refused", reason, True


@dataclass
class Plan:
    """Everything that a run has to say about the data set."""

    estimates: list[tuple[Estimate, Change]]
    reporting: dict[Place, Change]
    """The reporting rates, if the data set has an element for them."""
    stale: list[Change]
    """One for each stored value that this run should have replaced, and has no value for."""
    untouched: list[DataValue]
    """Stored values of other years, levels or indicators."""
    stops: list[Notice]
    """Why it must not be carried out unless the user says so."""
    notices: list[Notice]
    complaints: list[str] = field(default_factory=list)
    """What DHIS2 objected to without naming a value."""

    @property
    def changes(self) -> list[Change]:
        """All of them."""
        return [*(change for _, change in self.estimates), *self.reporting.values(), *self.stale]


def published(client: Client, target: Target, server: Server) -> dict[Key, DataValue]:
    """All that the user may read of our data set under the root. These are stored values, and need no analytics."""
    if target.data_set is None or not (target.data_set.data_set_elements and target.data_set.readable):
        return {}
    exported = {uid: unit for uid, unit in target.hierarchy.units.items() if server.exports(unit)}
    roots = [uid for uid, unit in exported.items() if not exported.keys() & set(unit.lineage[:-1])]
    ours = {"dataSet": target.outputs.data_set, "startDate": "1900-01-01", "endDate": "2060-12-31"}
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
    server: Server
    output: Dhis2Output
    stored: dict[Key, DataValue]

    def plan(self, estimates: Sequence[Estimate], spans: Collection[Period], reporting: dict[Place, float]) -> Plan:
        """A value that is not renewed is stale if it is for one of this run's years, or came from the same data."""
        places = Counter(_place(estimate) for estimate in estimates if estimate.row["value"] is not None)
        pairs = [(estimate, self._estimate(estimate, places[_place(estimate)] > 1)) for estimate in estimates]
        rates = self._reporting(spans, reporting) if self.target.takes_reporting else {}
        changes = [*(change for _, change in pairs), *rates.values()]
        current = {key_of(value) for change in changes for value in change.values}
        notes = {source_note(label) for label in {span.label for span in spans} | {e.source for e in estimates}}
        years = {self.server.years.holding(span.middle) for span in spans} | {estimate.year for estimate in estimates}
        labels, elements = {year.label for year in years}, set(self.target.wanted)
        elements -= set() if rates else {self.target.outputs.reporting}
        stale, untouched = [], []
        for key in sorted(self.stored.keys() - current):
            value = self.stored[key]
            ours = value.data_element in elements and value.org_unit in self.target.hierarchy.units
            if ours and (value.period in labels or notes & set((value.comment or "").split("; "))):
                stale.append(self._stale(value))
            else:
                untouched.append(value)
        shrunk = [
            estimate
            for estimate, change in pairs
            if change.status == "to_write"
            and gate.from_fewer_areas(estimate, self.stored.get(key_of(change.values[0])))
        ]
        deletions = sum(change.status == "to_delete" for change in stale)
        stops = list(gate.reasons_to_stop(deletions, len(self.stored) - len(untouched), shrunk))
        waiting = {change.values[0]["period"] for change in changes if change.status == "to_write"}
        return Plan(pairs, rates, stale, untouched, stops, self._expiry([y for y in years if y.label in waiting]))

    def _estimate(self, estimate: Estimate, repeated: bool) -> Change:
        if why := gate.withheld(estimate, self.output.implausible == "publish"):
            return Change([], "held_back", why)
        comment, outputs = gate.comment_for(estimate), self.target.outputs
        values = outputs.data_values(estimate.row, estimate.unit.id, estimate.year.label, comment, estimate.measure)
        if repeated:
            return Change(values, "held_back", msg("Several estimates fall in this year. Publish one at a time."), True)
        return self._change(values, estimate.unit, estimate.year)

    def _reporting(self, spans: Collection[Period], reporting: dict[Place, float]) -> dict[Place, Change]:
        """They are published for held-back areas too, where they explain the gap."""
        years, units = (
            {span.label: self.server.years.holding(span.middle) for span in spans},
            self.target.hierarchy.units,
        )
        return {
            (uid, span): self._change(
                [self.target.outputs.reporting_value(percent, uid, years[span].label, span)], units[uid], years[span]
            )
            for (uid, span), percent in reporting.items()
        }

    def _change(self, values: list[dict[str, str]], unit: OrgUnit, year: Period) -> Change:
        if all(is_stored(value, self.stored) for value in values):
            return Change(values, "unchanged")
        if why := self._closed(unit, year):
            return Change(values, "held_back", why, needs_action=key_of(values[0]) in self.stored)
        if why := self._forbidden(unit):
            return Change(values, "held_back", why, needs_action=True)
        return Change(values, "to_write")

    def _stale(self, value: DataValue) -> Change:
        old = {"dataElement": value.data_element, "period": value.period, "orgUnit": value.org_unit}
        change = Change([old | {"value": str(value.value)}], "to_delete" if self.output.stale == "delete" else "kept")
        unit = self.target.hierarchy.units[value.org_unit]
        try:
            why = self._closed(unit, period_of(value.period, self.server.years.calendar)) or self._forbidden(unit)
        except ValueError:
            why = None
        if why and change.status == "to_delete":
            change.refuse(why)
        return change

    def _closed(self, unit: OrgUnit, year: Period) -> Message | None:
        """Why a year is closed to entry. Before 2.43, an org unit's own dates do not matter."""
        data_set, by_dates = self.target.data_set, self.server.info.release >= 43
        if by_dates and unit.opening_date and year.start < unit.opening_date.date():
            return msg(
                "The year starts before the org unit opened, on {date}. To publish it, set an earlier opening date.",
                date=unit.opening_date.date(),
            )
        if by_dates and unit.closed_date and year.start > unit.closed_date.date():
            return msg("The org unit closed on {date}.", date=unit.closed_date.date())
        if number_of(year) >= number_of(self.server.this_year) + (data_set.open_future_periods if data_set else 1):
            return msg("The year is not open yet. To publish it, raise the data set's number of open future periods.")
        return None

    def _forbidden(self, unit: OrgUnit) -> Message | None:
        if unit.id in self._unassigned:
            return joined([msg("The data set is not assigned to this org unit."), SET_UP])
        if not self.server.user.captures(unit):
            return msg("The user may not enter data for this org unit. Give it to the user.")
        return None

    @cached_property
    def _unassigned(self) -> set[str]:
        return set(self.target.unassigned) if self.target.data_set else set()

    def _expiry(self, years: Collection[Period]) -> list[Notice]:
        """Such years are still tried, since DHIS2 may hold exceptions to the lock."""
        days = self.target.data_set.expiry_days if self.target.data_set else 0
        since = self.server.today - datetime.timedelta(min(days, 100_000))
        locked = [year.label for year in sorted(years) if year.end <= since]
        if days <= 0 or not locked or self.server.user.has("F_EDIT_EXPIRED"):
            return []
        message = msg(
            "The data set locks each year {days:g} days after its end, so DHIS2 may refuse changes to {periods}. "
            "Set its expiry days to 0, or give the user the authority F_EDIT_EXPIRED.",
            days=days,
            periods=listing(locked),
        )
        return [Notice("period_locked", message)]


def _place(estimate: Estimate) -> tuple[str, Period, str, str]:
    return estimate.unit.id, estimate.year, estimate.row["indicator"], estimate.measure
