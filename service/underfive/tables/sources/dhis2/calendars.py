"""The calendars that a DHIS2 server can name its periods in, and their days as Gregorian dates."""

import datetime
from typing import Literal

from underfive.vocabulary.messages import msg

CalendarName = Literal["gregorian", "ethiopian", "nepali"]

CALENDARS = {"gregorian": msg("Gregorian"), "ethiopian": msg("Ethiopian"), "nepali": msg("Nepali")}

YEARS_AHEAD = {"gregorian": 0, "ethiopian": -8, "nepali": 57}
"""How far each calendar's year is ahead of the Gregorian year, in July."""

KNOWN_YEARS = {"gregorian": range(1900, 2061), "ethiopian": range(1893, 2053), "nepali": range(1976, 2099)}
"""The years that an id may name. Nepal's lengths of months are published, not computed, and end with 2100."""

_ETHIOPIAN_2017 = datetime.date(2024, 9, 11)


def first_day(calendar: CalendarName, year: int, month: int) -> datetime.date:
    """The Gregorian date on which a month begins. Month 13 is the next year's first, and month 0 last year's last.

    DHIS2's Ethiopian year has twelve months of 30 days. The five or six days of Pagume count here with the twelfth,
    so that periods leave no gaps.
    """
    year, month = year + (month - 1) // 12, (month - 1) % 12 + 1
    if calendar == "ethiopian":
        days = 365 * (year - 2017) + (year // 4 - 2017 // 4) + 30 * (month - 1)
        return _ETHIOPIAN_2017 + datetime.timedelta(days)
    if calendar == "nepali":
        import nepali_datetime  # it reads its table on import

        day: datetime.date = nepali_datetime.date(year, month, 1).to_datetime_date()
        return day
    return datetime.date(year, month, 1)
