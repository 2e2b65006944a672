"""Century-month codes in the calendars that surveys use."""

from typing import Literal

import numpy as np

from underfive.errors import Notice, listing
from underfive.methods.stats.arrays import Ints
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

Calendar = Literal["auto", "gregorian", "ethiopian", "nepali", "persian"]

OFFSETS = {"gregorian": 0, "ethiopian": 92, "nepali": -681, "persian": 255}
"""Months to add, good to about one month."""
SHORT_NEPALI_OFFSET = 519
"""Nepal's 1996 survey wrote years with two digits, which makes its codes 1,200 smaller."""
EARLIEST_INTERVIEW, LATEST_INTERVIEW = 12 * 60 + 1, 12 * 150
"""January 1960 and December 2049. Nepali dates read as Gregorian are later."""
_NAMES = {"ethiopian": msg("Ethiopian calendar"), "nepali": msg("Nepali calendar"), "persian": msg("Persian calendar")}
_GREGORIAN_IN_NEPAL = (1000, 1700)
_GREGORIAN_IN_AFGHANISTAN = 1300


def month_label(month: float) -> str:
    """A century-month code as `2015-09`."""
    year, place = divmod(int(month) - 1, 12)
    return f"{1900 + year}-{place + 1:02d}"


def gregorian_offsets(table: Table, calendar: Calendar) -> tuple[Ints, list[Notice]]:
    """Months to add to each row's dates. Notes a fault where the interview is then implausible."""
    interview = table["interview_cmc"]
    offset = np.full(len(table), OFFSETS.get(calendar, 0))
    notices = []
    if calendar == "auto" and (column := _phase_column(table)):
        phases = table.groups(column)
        country = phases.keys[column].fillna("").str[:2].str.upper().to_numpy(str)[phases.index]
        found = {
            "ethiopian": country == "ET",
            "nepali": (country == "NP") & ((interview < _GREGORIAN_IN_NEPAL[0]) | (interview > _GREGORIAN_IN_NEPAL[1])),
            "persian": (country == "AF") & (interview < _GREGORIAN_IN_AFGHANISTAN),
        }
        offset = np.select(list(found.values()), [OFFSETS[name] for name in found])
        notices = [_converted(table, column, name, rows) for name, rows in found.items() if rows.any()]
    offset[(offset == OFFSETS["nepali"]) & (interview < _GREGORIAN_IN_NEPAL[0])] = SHORT_NEPALI_OFFSET
    month = interview + offset
    first, last = month_label(month.min()), month_label(month.max())
    table.refuse(
        (month < EARLIEST_INTERVIEW) | (month > LATEST_INTERVIEW),
        "implausible_date",
        "interview_cmc",
        lambda row: msg(
            "interview_cmc {code:.0f} means {month}, and the interviews run from {first} to {last}. "
            'Give 12 × (year − 1900) + month, or set "calendar" if the dates are not Gregorian.',
            code=interview[row],
            month=month_label(month[row]),
            first=first,
            last=last,
        ),
    )
    return offset, notices


def _phase_column(table: Table) -> str | None:
    """The column with the codes of `v000`, such as `ET7`. A file may hold them as its names of surveys."""
    if table.has("dhs_phase"):
        return "dhs_phase"
    if table.has("survey") and table.groups("survey").keys["survey"].str.fullmatch(r"[A-Z]{2}\d").all():
        return "survey"
    return None


def _converted(table: Table, column: str, calendar: str, rows: np.ndarray) -> Notice:
    phases = table.take(rows).groups(column).keys[column].tolist()
    return Notice(
        "calendar_converted",
        msg(
            "The dates of {surveys} were converted to the Gregorian calendar, to within about a month ({calendar}). "
            'If they are Gregorian already, set "calendar": "gregorian".',
            surveys=listing(phases),
            calendar=_NAMES[calendar],
        ),
    )
