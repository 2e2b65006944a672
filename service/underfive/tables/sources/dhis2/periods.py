"""DHIS2's period ids, such as `2024`, `2024Q1`, `202403` and `2017Nov`, as stretches of Gregorian time."""

import datetime
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from underfive.errors import InvalidInput
from underfive.tables.sources.dhis2.calendars import CALENDARS, KNOWN_YEARS, YEARS_AHEAD, CalendarName, first_day
from underfive.vocabulary.messages import joined, msg

PeriodType = Literal[
    "Yearly",
    "FinancialFeb",
    "FinancialApril",
    "FinancialJuly",
    "FinancialAug",
    "FinancialSep",
    "FinancialOct",
    "FinancialNov",
]
"""DHIS2's period types that are a year long."""

# A year that starts in month 11 is named for the year in which it ends. Every other is named for its first.
_FIRST_MONTH = {"": 1, "Feb": 2, "April": 4, "July": 7, "Aug": 8, "Sep": 9, "Oct": 10, "Nov": -1}
_FIRST_WEEKDAY = {"": 0, "Bi": 0, "Wed": 2, "Thu": 3, "Fri": 4, "Sat": 5, "Sun": 6}
_MONTHS_IN = {"": 1, "B": 2, "Q": 3, "S": 6}


@dataclass(frozen=True, order=True)
class Period:
    """A stretch of days, from `start` up to but not including `end`."""

    start: datetime.date
    end: datetime.date
    label: str

    @property
    def years(self) -> float:
        """Its length. A year of any calendar counts as exactly 1."""
        length = decimal_year(self.end) - decimal_year(self.start)
        return 1.0 if abs(length - 1) < 0.01 else length

    @property
    def middle(self) -> float:
        """Its middle, as a decimal year."""
        return (decimal_year(self.start) + decimal_year(self.end)) / 2

    @property
    def year(self) -> int:
        """The Gregorian year that holds its middle."""
        return math.floor(self.middle)

    def includes(self, time: float) -> bool:
        """Whether a decimal year falls within it."""
        return decimal_year(self.start) <= time < decimal_year(self.end)

    def holds(self, other: "Period") -> bool:
        """Whether a period no longer than this has its middle here, as a week may that straddles the new year."""
        return other.years <= self.years and self.includes(other.middle)


@dataclass(frozen=True)
class Years:
    """The years that a country counts in: its calendar's own, or fiscal years."""

    calendar: CalendarName = "gregorian"
    period_type: PeriodType = "Yearly"

    @property
    def ending(self) -> str:
        """What follows the number in a year's id."""
        return "" if self.period_type == "Yearly" else self.period_type.removeprefix("Financial")

    def numbered(self, number: int) -> Period:
        """The year whose id starts with this number. Raises ValueError."""
        return period_of(f"{number}{self.ending}", self.calendar)

    def holding(self, time: float) -> Period:
        """The year in which a decimal Gregorian year falls. Raises ValueError."""
        number = math.floor(time) + YEARS_AHEAD[self.calendar]
        while not (year := self.numbered(number)).includes(time):
            number += 1 if time > year.middle else -1
        return year

    def after(self, year: Period, count: int) -> Period:
        """The year so many later, or earlier if `count` is negative."""
        return self.numbered(number_of(year) + count)

    def spanning(self, periods: Iterable[Period]) -> Period:
        """One period from the start of the first to the end of the last. A whole year is named as a year."""
        ordered = sorted(set(periods))
        first, last = ordered[0], ordered[-1]
        year = self.holding(first.middle)
        if (first.start, last.end) == (year.start, year.end) and all(a.end == b.start for a, b in pairwise(ordered)):
            return year
        return first if first == last else Period(first.start, last.end, f"{first.label}/{last.label}")

    def grouped(self, periods: Iterable[Period], pooled: bool = False) -> dict[Period, list[Period]]:
        """The periods of each year, or all of them together, under the period that spans them."""
        groups: dict[Period | None, list[Period]] = {}
        for period in sorted(periods):
            groups.setdefault(None if pooled else self.holding(period.middle), []).append(period)
        return {self.spanning(members): members for members in groups.values()}


def number_of(period: Period) -> int:
    """The year in a period's id, in its own calendar."""
    return int(period.label[:4])


@lru_cache(maxsize=4096)
def period_of(label: str, calendar: CalendarName = "gregorian") -> Period:
    """The period with this id, or the span `first/last` of two. Raises ValueError."""
    first, slash, last = label.partition("/")
    if slash and "/" not in last and period_of(first, calendar) < period_of(last, calendar):
        return Period(period_of(first, calendar).start, period_of(last, calendar).end, label)
    try:
        return Period(*_days(label, calendar), label)
    except (ValueError, KeyError):
        message = msg(
            "{period!r} is not a {calendar} period id like {year}, {year}Q1, {year}03 or {year}July.",
            period=label[:60],
            calendar=CALENDARS[calendar],
            year=2024 + YEARS_AHEAD[calendar],
        )
        hint = msg("It may be in the Nepali calendar.") if calendar != "nepali" and looks_nepali(label) else ""
        raise ValueError(joined([message, hint])) from None


def looks_nepali(label: str) -> bool:
    """Whether an id's year is too late for the other calendars."""
    year = int(label[:4]) if re.match(r"[0-9]{4}", label) else 0
    return year in KNOWN_YEARS["nepali"] and year not in KNOWN_YEARS["gregorian"]


def refuse_overlap(periods: Iterable[Period], field: str) -> None:
    """Refuse periods that share a day, since they are to be added up."""
    for first, second in pairwise(sorted(set(periods))):
        if second.start < first.end:
            message = msg(
                "The periods {first} and {second} overlap, so some counts would be used twice. Remove one of them.",
                first=first.label,
                second=second.label,
            )
            raise InvalidInput.of("invalid_option", message, field=field)


def decimal_year(day: datetime.date) -> float:
    """The start of a day."""
    start, end = datetime.date(day.year, 1, 1), datetime.date(day.year + 1, 1, 1)
    return day.year + (day - start) / (end - start)


def _days(label: str, calendar: CalendarName) -> tuple[datetime.date, datetime.date]:
    year, rest = int(label[:4]), label[4:]
    if not label[:4].isdigit() or not label.isascii() or year not in KNOWN_YEARS[calendar]:
        raise ValueError(label)
    if rest in _FIRST_MONTH:
        return _months(calendar, year, _FIRST_MONTH[rest], 12, 1)
    if match := re.fullmatch(r"(|April|Nov)([QS])(\d)", rest):
        return _months(calendar, year, _FIRST_MONTH[match[1]], _MONTHS_IN[match[2]], int(match[3]))
    if match := re.fullmatch(r"(\d\d)(B?)", rest):
        return _months(calendar, year, 1, _MONTHS_IN[match[2]], int(match[1]))
    if re.fullmatch(r"\d{4}", rest):
        start, end = _months(calendar, year, 1, 1, int(rest[:2]))
        if start <= (day := start + datetime.timedelta(int(rest[2:]) - 1)) < end:
            return day, day + datetime.timedelta(1)
    if calendar == "gregorian" and (match := re.fullmatch(r"(\w{0,3})W(\d\d?)", rest)):
        return _weeks(year, _FIRST_WEEKDAY[match[1]], 2 if match[1] == "Bi" else 1, int(match[2]))
    raise ValueError(label)


def _months(
    calendar: CalendarName, year: int, first: int, length: int, number: int
) -> tuple[datetime.date, datetime.date]:
    """The period with this number, where a year that starts in month `first` is cut into periods of `length`."""
    if not 1 <= number <= 12 // length:
        raise ValueError(number)
    month = first + (number - 1) * length
    return first_day(calendar, year, month), first_day(calendar, year, month + length)


def _weeks(year: int, weekday: int, length: int, number: int) -> tuple[datetime.date, datetime.date]:
    """On whichever day weeks start, a year's first week is the one that holds 4 January."""
    fourth = datetime.date(year, 1, 4)
    start = fourth + datetime.timedelta(7 * length * (number - 1) - (fourth.weekday() - weekday) % 7)
    if number < 1 or (start + datetime.timedelta(3)).year > year:
        raise ValueError(number)
    return start, start + datetime.timedelta(7 * length)
