"""Ages at death, from the forms in which surveys record them: months, a unit with a number, or the DHS code `b6`."""

from dataclasses import dataclass

import numpy as np

from underfive.methods.stats.arrays import Bools, Floats
from underfive.tables.schema.table import Table

MONTHS_NOT_KNOWN = (997, 998, 999)
"""The codes of DHS and MICS for an age that is inconsistent, not known or missing."""
FIRST_NUMBER_NOT_KNOWN = 97
DAYS_IN_MONTH = 30
DAYS, MONTHS, YEARS = 1, 2, 3
"""The codes of the units, in both DHS and MICS."""
WHOLE_ANSWERS = ("age_at_death_months", "age_at_death_code", "age_at_death_days")
"""The columns that give an age by themselves."""


@dataclass(frozen=True)
class AgesAtDeath:
    """For each row. NaN for a living child, and where the survey does not tell."""

    months: Floats
    days: Floats
    unit: Floats

    @property
    def unit_known(self) -> Bools:
        """Where the survey says in which unit the mother answered."""
        return ~np.isnan(self.unit)


def ages_at_death(table: Table) -> AgesAtDeath:
    """The months as given, which a survey may have imputed, or else as the other columns imply them."""
    unit, number = np.divmod(table.get("age_at_death_code", np.nan), 100)
    if table.has("age_at_death_unit"):
        named = table["age_at_death_unit"]
        given = np.select([named == "days", named == "months", named == "years"], [DAYS, MONTHS, YEARS], np.nan)
        unit = np.where(np.isnan(given), unit, given)
        number = np.where(np.isnan(given), number, table.get("age_at_death_number", np.nan))
    unit = np.where((unit >= DAYS) & (unit <= YEARS), unit, np.nan)
    number = np.where(number < FIRST_NUMBER_NOT_KNOWN, number, np.nan)
    days = np.fmax(_stated(table, "age_at_death_days"), np.where(unit == DAYS, number, np.nan))
    # Interviewers record days only for a death in the first month, so that month is known even without the number.
    implied = np.select(
        [~np.isnan(days), unit == DAYS, unit == MONTHS, unit == YEARS],
        [days // DAYS_IN_MONTH, 0, number, 12 * number],
        np.nan,
    )
    months = _stated(table, "age_at_death_months")
    return AgesAtDeath(np.where(np.isnan(months), implied, months), days, unit)


def _stated(table: Table, name: str) -> Floats:
    values = table.get(name, np.nan)
    return np.where(np.isin(values, MONTHS_NOT_KNOWN), np.nan, values)
