"""The measures of mortality that results hold."""

from dataclasses import dataclass
from typing import Literal, get_args

from underfive.vocabulary.messages import Message, msg

Indicator = Literal["imr", "u5mr", "cmr", "nmr", "pnmr"]
"""The rates that a request can ask for."""

RATES: tuple[str, ...] = get_args(Indicator)


@dataclass(frozen=True)
class IndicatorTerms:
    """How one indicator is named and measured."""

    name: Message
    unit: Message
    definition: Message
    months: tuple[float, float] | None = None
    """The ages at death that it covers, from and up to, in months. None for a measure of all ages."""


_PER_BIRTHS = msg("deaths per 1,000 live births")

INDICATORS = {
    "u5mr": IndicatorTerms(
        msg("Under-five mortality"), _PER_BIRTHS, msg("The probability of dying before age 5 (5q0)."), (0, 60)
    ),
    "imr": IndicatorTerms(
        msg("Infant mortality"), _PER_BIRTHS, msg("The probability of dying before age 1 (1q0)."), (0, 12)
    ),
    "cmr": IndicatorTerms(
        msg("Child mortality at ages 1–4"),
        msg("deaths per 1,000 children aged 1"),
        msg("The probability that a child aged 1 dies before age 5 (4q1)."),
        (12, 60),
    ),
    "nmr": IndicatorTerms(
        msg("Neonatal mortality"), _PER_BIRTHS, msg("The probability of dying in the first month of life."), (0, 1)
    ),
    "pnmr": IndicatorTerms(
        msg("Post-neonatal mortality"),
        msg("deaths per 1,000"),
        msg("Infant mortality after the first month of life."),
        (1, 12),
    ),
    "enmr": IndicatorTerms(
        msg("Early neonatal mortality"),
        _PER_BIRTHS,
        msg("The probability of dying in the first seven days of life."),
        (0, 7 / 30.4375),
    ),
    "e0": IndicatorTerms(
        msg("Life expectancy at birth"), msg("years"), msg("The mean length of life at the current death rates.")
    ),
    "cdr": IndicatorTerms(
        msg("Crude death rate"), msg("deaths per 1,000 people"), msg("Deaths at all ages in a year, per 1,000 people.")
    ),
}
"""The first of these that a result holds is its headline."""
