"""DHIS2's period ids in its calendars, as Gregorian days."""

import datetime
import re
from functools import cache

DAY = datetime.timedelta(1)

# Month lengths as in DHIS2's NepaliCalendar. The year 2077 began on 13 April 2020.
_NEPALI = {
    2077: (31, 32, 31, 32, 31, 30, 30, 30, 29, 30, 29, 31),
    2078: (31, 31, 31, 32, 31, 31, 30, 29, 30, 29, 30, 30),
    2079: (31, 31, 32, 31, 31, 31, 30, 29, 30, 29, 30, 30),
    2080: (31, 32, 31, 32, 31, 30, 30, 30, 29, 29, 30, 30),
    2081: (31, 32, 31, 32, 31, 30, 30, 30, 29, 30, 29, 31),
    2082: (31, 31, 32, 31, 31, 31, 30, 29, 30, 29, 30, 30),
    2083: (31, 31, 32, 31, 31, 31, 30, 29, 30, 29, 30, 30),
}
_FIRST_MONTH = {"": 1, "April": 4, "July": 7, "Oct": 10, "Nov": -1}
_TYPES = {r"\d{4}": "Yearly", r"\d{6}": "Monthly", r"\d{4}Q\d": "Quarterly"}


def period_type(period):
    return next((name for form, name in _TYPES.items() if re.fullmatch(form, period)), f"Financial{period[4:]}")


@cache
def months(period):
    """The ids of the months in a year, a fiscal year, a quarter or a month."""
    year, rest = int(period[:4]), period[4:]
    start, _, quarter = rest.partition("Q")
    first, count = (int(rest), 1) if rest.isdigit() else (_FIRST_MONTH[start], 12)
    if quarter:
        first, count = first + 3 * (int(quarter) - 1), 3
    return [f"{year + at // 12}{at % 12 + 1:02}" for at in range(first - 1, first - 1 + count)]


@cache
def days(period, calendar):
    """The first and the last day."""
    if period[4:5] == "W":
        return tuple(datetime.date.fromisocalendar(int(period[:4]), int(period[5:]), day) for day in (1, 7))
    within = months(period)
    return _month(within[0], calendar)[0], _month(within[-1], calendar)[1]


def _month(period, calendar):
    year, month = int(period[:4]), int(period[4:])
    if calendar == "ethiopian":  # the new year is on 11 September, or on the 12th before a Gregorian leap year
        first = datetime.date(year + 7, 9, 11 + (year % 4 == 0)) + 30 * (month - 1) * DAY
        return first, first + 29 * DAY
    if calendar == "nepali":
        before = sum(sum(_NEPALI[past]) for past in range(2077, year)) + sum(_NEPALI[year][: month - 1])
        first = datetime.date(2020, 4, 13) + before * DAY
        return first, first + (_NEPALI[year][month - 1] - 1) * DAY
    return datetime.date(year, month, 1), datetime.date(year + month // 12, month % 12 + 1, 1) - DAY
