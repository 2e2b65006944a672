"""The kinds of source that an estimate can come from. Each kind has its own typical errors."""

from dataclasses import dataclass
from typing import Literal

from underfive.vocabulary.messages import Message, msg

SourceType = Literal["census", "survey", "registration", "summary_survey", "household_deaths", "facility", "official"]


@dataclass(frozen=True)
class SourceTerms:
    """How one kind of source is named."""

    name: Message
    definition: Message
    spellings: tuple[str, ...] = ()
    """Other words that a table may use for it."""


SOURCE_TYPES = {
    "census": SourceTerms(msg("Census"), msg("A census that asks women about children ever born and surviving.")),
    "survey": SourceTerms(
        msg("Survey"), msg("A sample survey with complete birth histories, such as a DHS or a MICS."), ("dhs", "mics")
    ),
    "registration": SourceTerms(
        msg("Civil registration"), msg("Births and deaths that were registered."), ("vr", "vital_registration")
    ),
    "summary_survey": SourceTerms(
        msg("Survey with summary birth histories"),
        msg("A sample survey that asks women only about children ever born and surviving."),
    ),
    "household_deaths": SourceTerms(
        msg("Household deaths"), msg("Recent deaths in the household, as reported in a census or a survey.")
    ),
    "facility": SourceTerms(msg("Health facilities"), msg("Births and deaths that health facilities reported.")),
    "official": SourceTerms(
        msg("Official estimates"), msg("A published series that the areas must add up to, such as that of the UN.")
    ),
}
