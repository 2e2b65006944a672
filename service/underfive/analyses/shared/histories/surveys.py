"""Telling the surveys of a pooled table apart, and naming them."""

from underfive.tables.schema.table import Groups
from underfive.vocabulary.messages import Message, msg

SURVEY = ("survey", "dhs_phase")
"""The columns that tell surveys apart."""
WOMAN = (*SURVEY, "cluster", "cluster_number", "household", "woman")
"""The columns that tell women apart."""


def survey_names(surveys: Groups) -> list[str | None]:
    """Each survey's name, or None where the table gives none."""
    keys = surveys.keys
    shared = keys["survey"].notna() & keys["survey"].duplicated(keep=False)
    return [
        f"{survey} ({phase})" if twice else survey or phase
        for survey, phase, twice in zip(keys["survey"], keys["dhs_phase"], shared, strict=True)
    ]


def about_survey(name: str | None, finding: Message) -> Message:
    """A finding, after the name of the survey that it concerns."""
    return msg("Survey {survey}: {finding}", survey=name, finding=finding) if name else finding
