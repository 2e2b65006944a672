"""The strata of a survey, with the usual stand-ins where a DHS file leaves `v022` out, blank or constant."""

from collections.abc import Sequence

from underfive.analyses.shared.histories.reading import SURVEY
from underfive.errors import Notice
from underfive.tables.schema.columns import Text
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import joined, msg

STAND_INS = [
    Text(
        name,
        f"{meaning} (`{alias}`). Used only to stand in for `stratum`.",
        required=False,
        blank=True,
        aliases=(alias,),
    )
    for name, meaning, alias in (
        ("dhs_domain", "The DHS sample domain", "v023"),
        ("dhs_region", "The DHS region", "v024"),
        ("dhs_residence", "Urban or rural", "v025"),
    )
]


def strata_of(data: Table) -> tuple[Sequence[str], list[Notice]]:
    """The columns whose crossing gives the strata, and a warning unless that is `stratum` itself."""
    surveys = len(data.groups(*SURVEY))
    if len(data.groups(*SURVEY, "stratum")) > surveys:
        return ("stratum",), []
    for names in (["dhs_domain"], _region_and_residence(data)):
        if len(data.groups(*SURVEY, *names)) > surveys and _holds_whole_clusters(data, names):
            message = msg(
                "The table gives no strata, so these columns were used instead: {columns}. Check this against the "
                'survey\'s report. To use another column, give "columns": {{"stratum": "your column"}}.',
                columns=joined(names, " × "),
            )
            return names, [Notice("strata_assumed", message)]
    message = msg("The table gives no strata, so the errors may be a little too large. Add the column stratum.")
    return (), [Notice("no_strata", message)]


def _region_and_residence(data: Table) -> list[str]:
    """A variable that was made the area or its parent is read under that name alone."""
    given = list(filter(data.has, ("dhs_region", "dhs_residence")))
    return [*given, *filter(data.has, ("parent", "area"))][:2] if given else []


def _holds_whole_clusters(data: Table, names: Sequence[str]) -> bool:
    return data.has("cluster") and len(data.groups(*SURVEY, "cluster", *names)) == len(data.groups(*SURVEY, "cluster"))
