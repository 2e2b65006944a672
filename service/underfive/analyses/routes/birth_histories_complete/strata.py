"""The strata of a survey, with the usual stand-ins where a DHS file leaves `v022` out, blank or constant."""

from collections.abc import Sequence

from underfive.analyses.shared.histories.reading import SURVEY
from underfive.errors import Notice
from underfive.tables.schema.columns import Text
from underfive.tables.schema.table import Table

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
            message = (
                f"The table gives no strata, so {' × '.join(names)} stood in for them. Check that against the survey's "
                'report, and if it differs name yours with "columns": {"stratum": "your column"}.'
            )
            return names, [Notice("strata_assumed", message)]
    message = "The table gives no strata, so the errors tend to be a little too large. Add a column stratum if you can."
    return (), [Notice("no_strata", message)]


def _region_and_residence(data: Table) -> list[str]:
    """A variable that was made the area or its parent is read under that name alone."""
    given = list(filter(data.has, ("dhs_region", "dhs_residence")))
    return [*given, *filter(data.has, ("parent", "area"))][:2] if given else []


def _holds_whole_clusters(data: Table, names: Sequence[str]) -> bool:
    return data.has("cluster") and len(data.groups(*SURVEY, "cluster", *names)) == len(data.groups(*SURVEY, "cluster"))
