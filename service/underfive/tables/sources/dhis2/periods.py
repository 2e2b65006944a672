"""DHIS2's period ids, such as `2024`, `2024Q1` and `202403`, as stretches of Gregorian time."""

import datetime
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from underfive.errors import InvalidInput
from underfive.vocabulary.messages import msg

# Outside these years an id belongs to another calendar: Nepal's 2081 and Iran's 1403 are both 2024.
FIRST_YEAR, LAST_YEAR = 1900, 2060

_MONTHS_IN = {"": 1, "Q": 3, "S": 6}
_FINANCIAL_YEAR_STARTS = {"April": 4, "July": 7, "Oct": 10}


@dataclass(frozen=True, order=True)
class Period:
    """A stretch of days, from `start` up to but not including `end`."""

    start: datetime.date
    end: datetime.date
    label: str

    @property
    def years(self) -> float:
        """Its length."""
        return _decimal(self.end) - _decimal(self.start)

    @property
    def middle(self) -> float:
        """Its middle, as a decimal year."""
        return (_decimal(self.start) + _decimal(self.end)) / 2

    @property
    def year(self) -> int:
        """The calendar year that holds its middle."""
        return math.floor(self.middle)

    def holds(self, other: "Period") -> bool:
        """Whether a period no longer than this has its middle here, as a week may that straddles the new year."""
        return other.years <= self.years and _decimal(self.start) <= other.middle < _decimal(self.end)


@lru_cache(maxsize=4096)
def period_of(label: str) -> Period:
    """The period with this id, or the span `first/last` of two. Raises ValueError."""
    first, slash, last = label.partition("/")
    if slash and "/" not in last and period_of(first) < period_of(last):
        return Period(period_of(first).start, period_of(last).end, label)
    if re.match(r"\d{4}", label) and not FIRST_YEAR <= int(label[:4]) <= LAST_YEAR:
        raise ValueError(
            msg("{period!r} is not a Gregorian period id. It may be in the Nepali calendar.", period=label[:60])
        )
    try:
        return Period(*_days(label), label)
    except ValueError:
        raise ValueError(
            msg(
                "{period!r} is not a Gregorian period id like 2024, 2024S1, 2024Q1, 202403 or 2024July.",
                period=label[:60],
            )
        ) from None


def spanning(periods: Iterable[Period]) -> Period:
    """One period from the start of the first to the end of the last. A whole year is named as a year."""
    ordered = sorted(set(periods))
    first, last = ordered[0], ordered[-1]
    year = period_of(str(first.year))
    if (first.start, last.end) == (year.start, year.end) and all(a.end == b.start for a, b in pairwise(ordered)):
        return year
    return first if first == last else Period(first.start, last.end, f"{first.label}/{last.label}")


def grouped(periods: Iterable[Period], pooled: bool) -> dict[Period, list[Period]]:
    """The periods of each calendar year, or all of them together, under the period that spans them."""
    groups: dict[int, list[Period]] = {}
    for period in sorted(periods):
        groups.setdefault(0 if pooled else period.year, []).append(period)
    return {spanning(members): members for members in groups.values()}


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


def _days(label: str) -> tuple[datetime.date, datetime.date]:
    year, rest = int(label[:4]), label[4:]
    if not label[:4].isdigit() or not label.isascii():
        raise ValueError(label)
    if not rest or rest in _FINANCIAL_YEAR_STARTS:
        return _months(year, _FINANCIAL_YEAR_STARTS.get(rest, 1), 12)
    if match := re.fullmatch(r"([QS])(\d)|()(\d\d)", rest):
        length = _MONTHS_IN[match[1] or ""]
        return _months(year, (int(match[2] or match[4]) - 1) * length + 1, length)
    if re.fullmatch(r"W\d\d?", rest):
        monday = datetime.date.fromisocalendar(year, int(rest[1:]), 1)
        return monday, monday + datetime.timedelta(7)
    if re.fullmatch(r"\d{4}", rest):
        day = datetime.date(year, int(rest[:2]), int(rest[2:]))
        return day, day + datetime.timedelta(1)
    raise ValueError(label)


def _months(year: int, first: int, length: int) -> tuple[datetime.date, datetime.date]:
    years, month = divmod(first - 1 + length, 12)
    return datetime.date(year, first, 1), datetime.date(year + years, month + 1, 1)


def _decimal(day: datetime.date) -> float:
    start, end = datetime.date(day.year, 1, 1), datetime.date(day.year + 1, 1, 1)
    return day.year + (day - start) / (end - start)
