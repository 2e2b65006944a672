"""Which rows of a result a figure shows: one indicator, sex, time or area among the many that it may hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from underfive.errors import InvalidInput, listing, suggestion
from underfive.exports.figures.wording import (
    INDICATORS,
    SEXES,
    Row,
    area_key,
    area_labels,
    indicator_name,
    known,
    natural_order,
    shortened,
)
from underfive.methods.stats.arrays import Floats

PROJECTED = "projection"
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


def thinned(count: int, most: int) -> list[int]:
    """Evenly spaced positions, with the first and the last."""
    return [round(at) for at in np.linspace(0, count - 1, min(count, most))]


@dataclass
class Selection:
    """A result, what the user asked to see of it, and what has been chosen so far."""

    result: dict[str, Any]
    asked: dict[str, Any] = field(default_factory=dict)
    boundaries: dict[str, Any] | None = None
    area_property: str | None = None
    chosen: dict[str, Any] = field(default_factory=dict)
    choices: dict[str, list[Any]] = field(default_factory=dict)
    """The values that could have been asked for in place of those chosen."""
    projected: bool = False

    @property
    def indicator(self) -> str:
        return str(self.chosen.get("indicator") or self.result["options"].get("indicator") or "u5mr")

    @property
    def subject(self) -> str:
        """What was chosen, as in `Infant mortality, females, 2015`."""
        return ", ".join([indicator_name(self.indicator), *self.qualifiers])

    @property
    def sex(self) -> list[str]:
        """The sex in words, unless both are shown."""
        return [SEXES[self.chosen["sex"]].lower()] if self.chosen.get("sex") in ("male", "female") else []

    @property
    def qualifiers(self) -> list[str]:
        time = self.chosen.get("period") or round(self.chosen.get("date") or self.chosen.get("year") or 0, 2)
        return [str(part) for part in (*self.sex, time, self.projected and "projected") if part]

    @property
    def place(self) -> str:
        """The chosen area and what else was chosen, to stand before a subtitle."""
        parts = [*([self.chosen["area"]] if self.chosen.get("area", "all") != "all" else []), *self.qualifiers]
        return f"{', '.join(shortened(part, 80) for part in parts)}. " if parts else ""

    def table(self, name: str) -> list[Row]:
        """`estimates`, or a table of `details`."""
        return list(self.result["estimates"] if name == "estimates" else self.result["details"].get(name) or [])

    def snapshot(self) -> list[Row]:
        """One estimate for each area: of one indicator, sex and time."""
        return self.one_time(self.one_sex(self.one_indicator(self.table("estimates"))))

    def beside(self, rows: Sequence[Row], table: str) -> list[Row]:
        """For each of these rows, the row about the same area and time in another table, or an empty row."""
        others = self.table(table)
        shared = [name for name in IDENTITY if _filled(rows, name) and _filled(others, name)]
        found = {tuple(other.get(name) for name in shared): other for other in others}
        return [found.get(tuple(row.get(name) for name in shared), {}) for row in rows]

    def one_indicator(self, rows: list[Row]) -> list[Row]:
        return self._one("indicator", rows, lambda groups: _preferred(groups, list(INDICATORS)))

    def one_sex(self, rows: list[Row]) -> list[Row]:
        return self._one("sex", rows, lambda groups: _preferred(groups, ["both"]))

    def one_time(self, rows: list[Row]) -> list[Row]:
        """By default the latest that is no projection. Areas with one row each stay together, whatever their dates."""
        for name in ("year", "period") if "year" in self.asked else ("period", "year"):
            if len(set(map(area_key, rows))) < len(rows) or len({row.get(name) for row in rows}) == 1:
                rows = self._one(name, rows, _latest)
        if len(set(map(area_key, rows))) < len(rows):
            rows = self._one("date", rows, _latest)
            self.choices.pop("date", None)
        self.note_projection(rows)
        return rows

    def one_period(self, rows: list[Row]) -> list[Row]:
        """By default the first."""
        return self._one("period", rows, lambda groups: next(iter(groups)))

    def note_projection(self, rows: Sequence[Row]) -> None:
        self.projected = bool(rows) and all(PROJECTED in row.get("flags", ()) for row in rows)

    def one_column(self, rows: list[Row]) -> str:
        """The indicator, in a table that has a column for each."""
        having = {name: rows for name in INDICATORS if any(known(row.get(name)) for row in rows)}
        self._choose("indicator", having or {"u5mr": rows}, lambda groups: next(iter(groups)))
        return self.indicator

    def one_area(self, rows: list[Row], having: str) -> list[Row]:
        """By default the first area that has a value in the column `having`."""
        return self._choose("area", by_area(rows), lambda groups: _preferred(groups, [], having))

    def _one(self, name: str, rows: list[Row], default: Callable[[dict[Any, list[Row]]], Any]) -> list[Row]:
        groups = grouped(rows, name)
        if set(groups) <= {None}:
            return rows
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
            hint = f"Choose from: {listing(choices, 40)}." if name == "year" else suggestion(str(value), choices)
            raise InvalidInput.of("unknown_choice", f"This figure has no {name} {value!r}. {hint}", field=name)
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
