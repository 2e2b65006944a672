"""Which rows of a result a figure shows: one indicator, sex, time or area among the many that it may hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from underfive.errors import InvalidInput, listing, suggestion
from underfive.exports.figures.wording import (
    Row,
    area_key,
    area_labels,
    decimal_year,
    indicator_name,
    known,
    natural_order,
    sex_name,
    shortened,
)
from underfive.exports.rows import is_table
from underfive.methods.stats.arrays import Floats
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import msg, tr

if TYPE_CHECKING:
    from underfive.exports.figures.atlas import Atlas

PROJECTED = "projection"
WHOLE = "all"
"""The name of the area that stands for all areas together."""
IDENTITY = ("parent", "area", "indicator", "sex", "period", "year", "date")


def column(rows: Sequence[Row], name: str) -> Floats:
    """One column as numbers, with NaN for null."""
    return np.array([row.get(name) for row in rows], float)


def grouped(rows: Sequence[Row], name: str) -> dict[Any, list[Row]]:
    """The rows by their value in one column, in order of appearance."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.get(name), []).append(row)
    return groups


def by_area(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows by their area's label."""
    groups: dict[str, list[Row]] = {}
    for label, row in zip(area_labels(rows), rows, strict=True):
        groups.setdefault(label, []).append(row)
    return groups


def shared_flags(rows: Sequence[Row]) -> list[str]:
    """The flags that all of these rows have."""
    return [flag for flag in rows[0]["flags"] if all(flag in row["flags"] for row in rows)] if rows else []


def thinned(count: int, most: int) -> list[int]:
    """Evenly spaced positions, with the first and the last."""
    return [round(at) for at in np.linspace(0, count - 1, min(count, most))]


@dataclass
class Selection:
    """A result, what the user asked to see of it, and what has been chosen so far."""

    result: dict[str, Any]
    asked: dict[str, Any] = field(default_factory=dict)
    atlas: "Atlas | None" = None
    shown: Literal["alone", "front", "annex"] = "alone"
    """Where the figure will stand: on a screen of any size, or on the front pages or in the annex of the brief."""
    chosen: dict[str, Any] = field(default_factory=dict)
    choices: dict[str, list[Any]] = field(default_factory=dict)
    """The values that could have been asked for in place of those chosen."""
    projected: bool = False

    @property
    def indicator(self) -> str:
        return str(self.chosen.get("indicator") or self.result["options"].get("indicator") or "u5mr")

    @property
    def headlines(self) -> list[str]:
        """The indicators in the order in which they are preferred: first the one that the request named."""
        named = self.result["options"].get("indicator")
        return [*([named] if isinstance(named, str) else []), *INDICATORS]

    @property
    def subject(self) -> str:
        """What was chosen, as in `Infant mortality, Females, 2015`."""
        return ", ".join([indicator_name(self.indicator), *self.qualifiers])

    @property
    def sex(self) -> list[str]:
        """The sex in words, unless both are shown."""
        return [sex_name(self.chosen["sex"])] if self.chosen.get("sex") in ("male", "female") else []

    @property
    def qualifiers(self) -> list[str]:
        date = self.chosen.get("date") or self.chosen.get("year")
        time = self.chosen.get("period") or (date and decimal_year(date, 2))
        return [part for part in (*self.sex, time, self.projected and tr("projected")) if part]

    @property
    def place(self) -> str:
        """The chosen area and what else was chosen, to stand before a subtitle."""
        parts = [*([self.chosen["area"]] if self.chosen.get("area", WHOLE) != WHOLE else []), *self.qualifiers]
        return f"{', '.join(shortened(part, 80) for part in parts)}. " if parts else ""

    def table(self, name: str) -> Sequence[Row]:
        """`estimates`, or a table of `details`."""
        rows = self.result["estimates"] if name == "estimates" else self.result["details"].get(name)
        return rows if is_table(rows) else []

    def of_indicator(self, table: str) -> list[Row]:
        """The rows of a table that describe the chosen indicator and sex, where the table has several."""
        sex = self.chosen.get("sex", "both")
        rows = self.table(table)
        return [row for row in rows if row.get("indicator") in (None, self.indicator) and row.get("sex") in (None, sex)]

    def whole_series(self) -> list[Row]:
        """The estimates for all areas together: those of `all`, or of the one region that holds every area."""
        regions = grouped(self.of_indicator("parents"), "area")
        parents = {row["parent"] for row in self.table("estimates")}
        return regions.get(WHOLE) or (regions.get(parents.pop(), []) if len(parents) == 1 else [])

    def target(self) -> float | None:
        """The target for the chosen indicator, per 1,000."""
        decisions = (row for row in self.table("decisions") if row["indicator"] == self.indicator)
        return next((row["target"] for row in decisions if known(row["target"])), None)

    def snapshot(self) -> list[Row]:
        """One estimate for each area: of one indicator, sex and time."""
        return self.one_time(self.one_sex(self.one_indicator(self.table("estimates"))))

    def beside(self, rows: Sequence[Row], table: str) -> list[Row]:
        """For each of these rows, the row about the same area and time in another table, or an empty row."""
        others = self.table(table)
        shared = [name for name in IDENTITY if _filled(rows, name) and _filled(others, name)]
        nothing: Row = {}
        if "area" not in shared:
            return [nothing] * len(rows)
        areas = {row.get("area") for row in rows}
        found = {tuple(map(other.get, shared)): other for other in others if other["area"] in areas}
        return [found.get(tuple(map(row.get, shared)), nothing) for row in rows]

    def one_indicator(self, rows: Sequence[Row]) -> list[Row]:
        return self._one("indicator", rows, lambda groups: _preferred(groups, self.headlines))

    def one_sex(self, rows: Sequence[Row]) -> list[Row]:
        return self._one("sex", rows, lambda groups: _preferred(groups, ["both"]))

    def one_time(self, rows: Sequence[Row]) -> list[Row]:
        """By default the latest that is no projection. Areas with one row each stay together, whatever their dates."""
        for name in ("year", "period") if "year" in self.asked else ("period", "year"):
            if len(set(map(area_key, rows))) < len(rows) or len({row.get(name) for row in rows}) == 1:
                rows = self._one(name, rows, _latest)
        if len(set(map(area_key, rows))) < len(rows):
            rows = self._one("date", rows, _latest)
            self.choices.pop("date", None)
        self.note_projection(rows)
        return list(rows)

    def one_source(self, rows: Sequence[Row]) -> list[Row]:
        return self._one("source", rows, lambda groups: _preferred(groups, []))

    def one_period(self, rows: Sequence[Row]) -> list[Row]:
        """By default the first."""
        return self._one("period", rows, lambda groups: next(iter(groups)))

    def note_projection(self, rows: Sequence[Row]) -> None:
        self.projected = bool(rows) and all(PROJECTED in row.get("flags", ()) for row in rows)

    def one_column(self, rows: list[Row]) -> str:
        """The indicator, in a table that has a column for each."""
        having = {name: rows for name in INDICATORS if any(known(row.get(name)) for row in rows)}
        self._choose("indicator", having or {"u5mr": rows}, lambda groups: next(iter(groups)))
        return self.indicator

    def one_area(self, rows: Sequence[Row], having: str) -> list[Row]:
        """By default the first area that has a value in the column `having`."""
        return self._choose("area", by_area(rows), lambda groups: _preferred(groups, [], having))

    def _one(self, name: str, rows: Sequence[Row], default: Callable[[dict[Any, list[Row]]], Any]) -> list[Row]:
        groups = grouped(rows, name)
        if set(groups) <= {None}:
            return list(rows)
        chosen = self._choose(name, groups, default)
        # A skipped area has no time, and belongs in every view as an area without an estimate.
        skipped = [row for row in groups.get(None, []) if row.get("value", 0) is None]
        return chosen if self.chosen[name] is None else chosen + skipped

    def _choose(
        self, name: str, groups: dict[Any, list[Row]], default: Callable[[dict[Any, list[Row]]], Any]
    ) -> list[Row]:
        value = self.asked[name] if name in self.asked else default(groups)
        choices = [choice for choice in groups if choice is not None]
        if value not in groups:
            hint = suggestion(str(value), map(str, choices))
            if name == "year":
                hint = msg("Choose from: {names}.", names=listing(choices, 40))
            message = msg("This figure has no {option} {value!r}. {hint}", option=name, value=value, hint=hint)
            raise InvalidInput.of("unknown_choice", message, field=name)
        self.chosen[name], self.choices[name] = value, choices
        return groups[value]


def _filled(rows: Sequence[Row], name: str) -> bool:
    return any(row.get(name) is not None for row in rows)


def _preferred(groups: dict[Any, list[Row]], order: Sequence[str], having: str = "value") -> Any:
    """The first choice that has a value, trying those in `order` first."""
    choices = [*(name for name in order if name in groups), *groups]
    return next((name for name in choices if any(known(row.get(having, 0)) for row in groups[name])), choices[0])


def _latest(groups: dict[Any, list[Row]]) -> Any:
    def lateness(time: Any) -> tuple[bool, bool, float, list[int]]:
        rows = groups[time]
        observed = any(PROJECTED not in row.get("flags", ()) for row in rows)
        date = max((row["date"] for row in rows if known(row.get("date"))), default=0)
        return any(known(row.get("value", 0)) for row in rows), observed, date, natural_order(time)

    return max(reversed(groups), key=lateness)
