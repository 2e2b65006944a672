"""The figures that a brief is about: the headline indicator at the latest time, in each area and in all together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isclose
from typing import Any

import numpy as np

from underfive.exports.counts import counts_beside
from underfive.exports.figures.selection import PROJECTED, WHOLE, Selection, column, shared_flags
from underfive.exports.figures.wording import Row, area_key, area_labels, known, without_codes
from underfive.methods.stats.arrays import Floats
from underfive.vocabulary.messages import tr

LIKELY = 0.95
"""The probability from which the brief speaks of something as clear."""
MAP_FILES = ("boundaries", "neighbours", "coordinates")


@dataclass(frozen=True)
class Area:
    """One area's estimate, with what the other tables say of it."""

    name: str
    estimate: Row
    decision: Row
    counts: Row
    decline: Row

    @property
    def deaths(self) -> float | None:
        """Its deaths as estimated, or else as counted."""
        deaths: float | None = self.counts.get("estimated_deaths", self.counts.get("deaths"))
        return deaths


class Summary:
    """A result as the brief reads it."""

    def __init__(self, result: dict[str, Any]) -> None:
        self.result = result
        self.selection = Selection(result)
        rows = self.selection.snapshot()
        self.rows = [row for row in rows if row["area"] != WHOLE] or rows
        """One estimate for each area."""
        self._whole = [row for row in rows if row["area"] == WHOLE]
        self.names = without_codes(area_labels(self.rows))
        self.values = column(self.rows, "value")
        self.order = np.argsort(-self.values, kind="stable")[: np.isfinite(self.values).sum()]
        """The positions of the areas that have an estimate, from the highest rate to the lowest."""
        self.several = len(self.order) > 1

    def areas(self, positions: Sequence[int]) -> list[Area]:
        """The areas at these positions."""
        return self._described([self.rows[at] for at in positions], [self.names[at] for at in positions])

    @cached_property
    def whole(self) -> Area | None:
        """All areas together, where the result gives their rate or the counts for it."""
        rows = self._whole if self.several else [self.rows[at] for at in self.order]
        if regions := not rows and self.several:
            rows = self._at_chosen_time(self.selection.whole_series())
        if rows and known(rows[0]["value"]):
            return self._described(rows[:1], [rows[0]["area"]], regions)[0]
        return self._added_up()

    @cached_property
    def reference(self) -> float:
        """The rate that areas are compared with: that of all together, or else that of the median area."""
        return float(self.whole.estimate["value"] if self.whole else self.middle)

    @property
    def middle(self) -> float:
        """The rate of the median area."""
        return float(np.median(self.values[self.order]))

    @cached_property
    def deaths(self) -> Floats:
        """Each area's deaths in the whole population. NaN where they are unknown or hidden, or only a sample's."""
        estimated = column(self._counts, "estimated_deaths")
        return column(self._counts, "deaths") if np.isnan(estimated).all() and self.plain_counts else estimated

    @cached_property
    def deaths_name(self) -> str:
        """Estimated deaths are those among one year's births, even where the rates cover several years."""
        if not any("estimated_deaths" in counts for counts in self._counts):
            return tr("Deaths in the data")
        dated = any(known(row["year"]) for row in self.rows)
        return tr("Estimated deaths a year") if dated else tr("Estimated deaths")

    @cached_property
    def shared_flags(self) -> list[str]:
        """The flags that every estimate has. They are told once, and not for each area."""
        return shared_flags([self.rows[at] for at in self.order])

    @cached_property
    def standing(self) -> Floats:
        """For each area: 1 if its rate is clearly high, -1 if clearly low, 0 if neither, and NaN without an interval.

        Where ranks have intervals, the rank must lie wholly in one half. An error that all areas share widens every
        area's own interval, but leaves their order alone. Otherwise the interval must lie on one side of `reference`.
        """
        if self.ranked:
            last, first, count = (column(self._decisions, name) for name in ("rank_upper", "rank_lower", "out_of"))
            return np.where(np.isnan(last), np.nan, 1.0 * (last <= count / 2) - (first > np.ceil(count / 2)))
        lower, upper = column(self.rows, "lower"), column(self.rows, "upper")
        return np.where(np.isnan(upper), np.nan, 1.0 * (lower > self.reference) - (upper < self.reference))

    @cached_property
    def ranked(self) -> bool:
        """Whether the areas have ranks with intervals. The first rank is the highest mortality, so the lowest e0."""
        return self.selection.indicator != "e0" and any(row.get("rank_upper") for row in self._decisions)

    @cached_property
    def _decisions(self) -> list[Row]:
        return self.selection.beside(self.rows, "decisions")

    @cached_property
    def above_target(self) -> Floats:
        """Each area's probability of being above the target."""
        return column(self._decisions, "probability_above_target")

    @cached_property
    def sources(self) -> list[str]:
        """The names of the censuses, surveys and registers behind the estimates, or else those of the user's files."""
        named = [row["source"] for row in self.selection.table("sources") if row.get("source")]
        files = [row["name"] for row in self.selection.table("files") if row["used"] and row["kind"] not in MAP_FILES]
        return list(dict.fromkeys(named if len(named) > 1 else files or named))

    @cached_property
    def target(self) -> float | None:
        return self.selection.target()

    @cached_property
    def span(self) -> tuple[int, int] | None:
        """The years of the change that the brief reports: if it can, one that ends with the last data."""
        spans: dict[tuple[int, int], bool] = {}
        for row in self.selection.of_indicator("declines"):
            span = row["first"], row["last"]
            spans[span] = spans.get(span, False) or PROJECTED in row["flags"]
        year = self.selection.chosen.get("year")
        return min(spans, key=lambda span: (span[1] != year, spans[span], span[0] - span[1]), default=None)

    def declines(self, table: str = "declines") -> list[Row]:
        """The rows of a table of declines that cover `span`."""
        return [row for row in self.selection.of_indicator(table) if (row["first"], row["last"]) == self.span]

    @cached_property
    def plain_counts(self) -> bool:
        """Whether each area's own rate is its deaths over its births, with no weights and no sampling design."""
        if (self.result.get("provenance") or {}).get("source_type") in ("survey", "summary_survey"):
            return False
        pairs = zip(self.rows, self.selection.beside(self.rows, "areas"), strict=True)
        checks = (_is_plain(row, own) for row, own in pairs if known(own.get("deaths")) and own.get("births"))
        return next(checks, False) and all(checks)

    @cached_property
    def _counts(self) -> list[dict[str, Any]]:
        return counts_beside(self.selection, self.rows)

    def _added_up(self) -> Area | None:
        """A total is not given where an area is hidden, since the hidden count would follow by subtraction."""
        if not self.several or any("suppressed" in row["flags"] for row in self.rows) or not self.plain_counts:
            return None
        births, deaths = (float(np.nansum(column(self._counts, name))) for name in ("births", "deaths"))
        estimate = {"area": WHOLE, "value": 1000 * deaths / births, "lower": None, "upper": None, "flags": []}
        return Area(WHOLE, estimate, {}, {"births": births, "deaths": deaths}, {})

    def _at_chosen_time(self, rows: list[Row]) -> list[Row]:
        time = {name: self.selection.chosen[name] for name in ("year", "period") if self.selection.chosen.get(name)}
        found = [row for row in rows if all(row.get(name) in (value, None) for name, value in time.items())]
        return found if len(found) == 1 else []

    def _described(self, rows: list[Row], names: list[str], regions: bool = False) -> list[Area]:
        falls = {area_key(row): row for row in self.declines("parent_declines" if regions else "declines")}
        decisions = [{}] * len(rows) if regions else self.selection.beside(rows, "decisions")
        parts = names, rows, decisions, counts_beside(self.selection, rows, regions)
        return [Area(*own, falls.get(area_key(own[1]), {})) for own in zip(*parts, strict=True)]


def _is_plain(estimate: Row, counts: Row) -> bool:
    births, rate = counts["births"], counts.get("direct", estimate["value"])
    same_size = isclose(counts.get("effective_births") or births, births, rel_tol=1e-6)
    return same_size and known(rate) and isclose(rate, 1000 * counts["deaths"] / births, rel_tol=1e-6)
