"""Which series of a table make up each column that a method needs."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from underfive.errors import InvalidInput, listing
from underfive.tables.cells.ages_at_death import ALL_AGES, span_of, tiling
from underfive.tables.layout.meaning import COUNTED, Meaning, Years
from underfive.tables.layout.names import two_for_one
from underfive.tables.layout.series import Series
from underfive.tables.schema.common import AGE_NAMES
from underfive.tables.schema.spec import TableSpec
from underfive.vocabulary.indicators import RATES
from underfive.vocabulary.messages import msg

_MOST_OF_UNKNOWN_AGE = 0.2
"""How much more than its parts a total may hold, and still be the total of the same ages."""


class Slot(NamedTuple):
    """What tells apart the rows that one row of a wide table becomes."""

    years: Years | None
    sex: str | None
    indicator: str | None


@dataclass(frozen=True)
class Choice:
    """For each of our columns and each slot, the series to add up."""

    columns: dict[str, dict[Slot, list[Series]]]
    slots: list[Slot]
    indicator: str | None
    """Which deaths, or which rate, where the table says and has only one."""


def target_of(series: Series, spec: TableSpec, title: Meaning) -> str | None:
    """The column of ours that a series may be a part of."""
    meaning, names = series.meaning, spec.names
    if series.named_as or not meaning.understood:
        return series.named_as
    if meaning.measure not in (None, "rate"):
        name = "population" if meaning.measure == "person_years" and "person_years" not in names else meaning.measure
        is_part = meaning.ages not in (None, ALL_AGES) and (has_ages(spec) or name not in ("births", "deaths"))
        return name if name in names and meaning.role in (None, "value") and not is_part else None
    indicator, role = meaning.indicator or title.indicator, meaning.role or "value"
    if meaning.ages and not meaning.indicator:
        return None
    own = indicator if role == "value" else f"{indicator}_{role}"
    return own if own in names else role if role in names and "value" in names else None


def has_ages(spec: TableSpec) -> bool:
    """Whether the method's table has a row for each age."""
    return not set(AGE_NAMES).isdisjoint(spec.names)


@dataclass(frozen=True)
class Chooser:
    """One table, and what is asked of it."""

    spec: TableSpec
    field: str
    title: Meaning
    wanted: str | None
    """The indicator that the request names."""
    size: Callable[[Sequence[Series]], float]
    """The sum of the numbers in some series."""

    def choose(self, series: Sequence[Series]) -> Choice:
        """The columns that the table can give, for the times and sexes that all the main ones have."""
        found: dict[str, list[Series]] = defaultdict(list)
        for one in series:
            if target := target_of(one, self.spec, self.title):
                found[target].append(one)
        if {"births", "deaths"} <= found.keys():
            found = {name: parts for name, parts in found.items() if name in COUNTED or parts[0].named_as}
        elif "value" in found and not has_ages(self.spec):
            found.pop("deaths", None)  # Without their births, they add nothing to the rates.
        found = {name: [s for s in parts if s.named_as] or parts for name, parts in found.items()}
        indicator = None
        if "deaths" in found and not has_ages(self.spec):
            found["deaths"], indicator = self._deaths(found["deaths"])
        if "births" in found:
            found["births"] = self._births(found["births"])
        if "value" in found:
            found, indicator = self._rates(found)
        columns = {name: self._by_slot(name, parts) for name, parts in found.items()}
        return Choice(*self._aligned(columns), indicator)

    def _deaths(self, series: list[Series]) -> tuple[list[Series], str | None]:
        """The deaths of the indicator that is asked for, else of the title's, else those of infants."""
        plain, spans = [s for s in series if not s.meaning.ages], {s.meaning.ages for s in series if s.meaning.ages}
        if len({s.words for s in series}) == 1 and series[0].named_as:
            return series, series[0].meaning.indicator
        preferred = [name for name in (self.wanted, self.title.indicator, "imr") if name]
        for name in preferred:
            if found := self._deaths_of(name, series):
                return found, name
        reaches_adults = any(span[1] > span_of("u5mr")[1] for span in spans)
        if plain and not reaches_adults and (self.wanted or not spans):
            return plain, None
        for name in RATES:
            if found := self._deaths_of(name, series):
                if rivals := [s.words for s in plain if not s.by_title and s.column != found[0].column]:
                    raise InvalidInput([two_for_one(self.field, "deaths", [found[0].words, *rivals])])
                return found, name
        if plain and not reaches_adults and not all(s.by_title for s in plain):
            return plain, None
        message = msg(
            "The deaths in {table} are not those of infants or of children under five, and can't be added up to them: "
            "{found}. "
            'Use a table with those ages, or name the right column with "columns".',
            table=self.field,
            found=listing(list(dict.fromkeys(repr(s.words) for s in series))),
        )
        raise InvalidInput.of("missing_column", message, field=f"{self.field}.deaths")

    def _deaths_of(self, indicator: str, series: list[Series]) -> list[Series]:
        """A total is preferred to its parts, since it also holds the deaths whose exact age is not known."""
        tiles = tiling(span_of(indicator), {s.meaning.ages for s in series if s.meaning.ages}) or []
        parts = [s for s in series if s.meaning.ages in tiles]
        totals = [s for s in series if not s.meaning.ages or (s.meaning.ages == ALL_AGES and s.by_title)]
        totals = totals if indicator == self.title.indicator else []
        if not (totals and parts) or len(tiles) == 1:
            return parts or totals
        return totals if self.size(totals) * (1 - _MOST_OF_UNKNOWN_AGE) <= self.size(parts) else parts

    def _births(self, series: list[Series]) -> list[Series]:
        """Births have no age at death. A table of deaths by age repeats them, and any other age is the mother's."""
        # A row for mothers of unknown age is not understood, so parts are added only where there is no total.
        ages = list(dict.fromkeys(s.meaning.ages for s in series))
        alike = len({self.size([s for s in series if s.meaning.ages == span]) for span in ages}) == 1
        for kept in (None, ALL_AGES, *(ages if alike else [])):
            if kept in ages:
                return [s for s in series if s.meaning.ages == kept]
        if all(before[1] <= after[0] for before, after in pairwise(sorted(span for span in ages if span))):
            return series
        raise InvalidInput([two_for_one(self.field, "births", list(dict.fromkeys(s.words for s in series)))])

    def _rates(self, found: dict[str, list[Series]]) -> tuple[dict[str, list[Series]], str | None]:
        """Every indicator, where the method's table has a column for it; otherwise one."""
        present = list(dict.fromkeys(self._indicator(s) for s in found["value"]))
        if len(present) == 1:
            return found, present[0]
        kept = [name for name in present if name]
        if "indicator" not in self.spec.names:
            kept = [self.wanted] if self.wanted in kept else kept[:1]
        rates = {
            name: [s for s in parts if name in COUNTED or self._indicator(s) in kept] for name, parts in found.items()
        }
        return rates, kept[0] if len(kept) == 1 else None

    def _indicator(self, series: Series) -> str | None:
        return series.meaning.indicator or self.title.indicator

    def _by_slot(self, name: str, series: list[Series]) -> dict[Slot, list[Series]]:
        groups: dict[tuple[Slot, object], list[Series]] = defaultdict(list)
        for one in series:
            indicator = self._indicator(one) if name in ("value", "lower", "upper", "se") else None
            ages = one.meaning.ages if name in COUNTED and not has_ages(self.spec) else None
            groups[Slot(one.meaning.years, one.meaning.sex, indicator), ages].append(one)
        slots: dict[Slot, list[Series]] = defaultdict(list)
        for (slot, _), rivals in groups.items():
            rivals = [s for s in rivals if not s.by_title] or rivals
            rivals = [s for s in rivals if not s.meaning.month] or rivals
            rivals = [s for s in rivals if not s.meaning.residence] or rivals
            if len({(s.meaning.month, s.meaning.residence) for s in rivals}) < len(rivals) or (
                len(rivals) > 1 and name not in COUNTED
            ):
                raise InvalidInput([two_for_one(self.field, name, [s.words for s in rivals])])
            slots[slot] += rivals
        dated = {slot: parts for slot, parts in slots.items() if slot.years}
        return dated or slots  # A column for all years together is a total.

    def _aligned(
        self, columns: dict[str, dict[Slot, list[Series]]]
    ) -> tuple[dict[str, dict[Slot, list[Series]]], list[Slot]]:
        """The slots that every main column has. A lone time serves for all, and the sexes add up to both."""
        main = [name for name in columns if name in ("deaths", "population", "person_years", "value", *RATES)]
        main += ["births"] if "births" in columns and not has_ages(self.spec) and "value" not in columns else []
        main = main or list(columns)
        times = {slot.years for name in main for slot in columns[name] if slot.years}
        if len(times) == 1:
            columns = {
                n: {s._replace(years=s.years or min(times)): p for s, p in slots.items()}
                for n, slots in columns.items()
            }
        has_sexes = "sex" in self.spec.names and all(any(slot.sex for slot in columns[name]) for name in main)
        if not has_sexes:
            columns = {name: _both_sexes(name, slots) for name, slots in columns.items()}
        slots = [slot for slot in columns[main[0]] if all(slot in columns[name] for name in main)] if main else []
        return columns, slots


def _both_sexes(name: str, slots: dict[Slot, list[Series]]) -> dict[Slot, list[Series]]:
    both = {slot: parts for slot, parts in slots.items() if not slot.sex}
    for slot, males in slots.items():
        if slot.sex == "male" and name in COUNTED and (females := slots.get(slot._replace(sex="female"))):
            both.setdefault(slot._replace(sex=None), males + females)
    return both
