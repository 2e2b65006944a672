"""Dates as decimal years."""

import calendar
import datetime
import re

from underfive.tables.cells.text import shown
from underfive.vocabulary.messages import msg

EARLIEST, LATEST = 1800, 2200

_ISO = re.compile(r"(\d{4})[-/](\d{1,2})(?:[-/](\d{1,2})(?:[T ].*)?)?")


def decimal_year(value: object) -> float:
    """Read `2008.46`, `2008-06` (the month's middle) or `2008-06-18` (that day's middle). Raises ValueError."""
    year = _read(value)
    if not EARLIEST <= year <= LATEST:
        raise ValueError(
            msg("{cell} is not between the years {first} and {last}.", cell=shown(value), first=EARLIEST, last=LATEST)
        )
    return year


def _read(value: object) -> float:
    if isinstance(value, datetime.date):
        return value.year + (value.timetuple().tm_yday - 0.5) / (365 + calendar.isleap(value.year))
    text = str(value).strip()
    try:
        if not (match := _ISO.fullmatch(text)):
            return float(text)
        day = datetime.date(int(match[1]), int(match[2]), int(match[3] or 1))
    except ValueError:
        raise ValueError(
            msg("{cell} is not a date. Write a decimal year, 2008-06 or 2008-06-18.", cell=shown(value))
        ) from None
    return _read(day) if match[3] else day.year + (day.month - 0.5) / 12
