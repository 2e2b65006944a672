"""Every flag that a row of a result can carry, defined in one file for each kind of method."""

from underfive.vocabulary.flags import census, common, counts, dhis2, histories, life_tables, series
from underfive.vocabulary.messages import Message

FAMILIES = (common.FLAGS, counts.FLAGS, census.FLAGS, histories.FLAGS, life_tables.FLAGS, series.FLAGS, dhis2.FLAGS)
FLAGS = {code: flag for family in FAMILIES for code, flag in family.items()}


def meaning(code: str) -> Message:
    """What a flag means, and what to do about it."""
    return FLAGS[code].meaning
