"""The tables and options of `birth-histories/small-areas`."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from underfive.analyses.core import RARE
from underfive.analyses.shared.histories.columns import DHS_REGION, SURVEY, Answer, history_table
from underfive.analyses.shared.histories.locations import LocationOptions
from underfive.analyses.shared.histories.reading import HistoryOptions
from underfive.analyses.shared.series.request import ANY_PARENT, OFFICIAL, SeriesRequest
from underfive.tables.schema.columns import Number
from underfive.tables.schema.common import AREA, OPTIONAL_AREA, PARENT, YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of

RESIDENCE = Answer(
    "residence",
    "Where the cluster is (`v025`, `HH6`): `urban` or 1, `rural` or 2.",
    choices={"urban": ("1", "u", "urbain", "urbaine", "urbano", "urbana"), "rural": ("2", "r", "rurale")},
    required=False,
    blank=True,
    aliases=("v025", "HH6", "dhs_residence"),
)
DATA = history_table(
    "One row for each birth, or a DHS women's file. DHS and MICS names are recognised. Give `locations`, or a column "
    "`area`.",
    [OPTIONAL_AREA, PARENT, RESIDENCE, DHS_REGION],
    holds_areas=True,
)
URBAN_SHARES = TableSpec(
    "The urban share of each area's births, best from the census that the survey's clusters were drawn from.",
    [AREA, ANY_PARENT, Number("value", "The share, from 0 to 1.", maximum=1, blank=True, aliases=("urban_share",))],
    key=["parent", "area"],
)
HIV_RATIOS = TableSpec(
    "How much mortality a survey misses because mothers have died of AIDS. Other years are interpolated.",
    [
        replace(SURVEY, description="The survey, as in `data`. Without it the ratios hold for every survey."),
        replace(YEAR, required=True),
        Number("ratio", "The mortality that the survey shows over the true one, such as 0.9.", minimum=0.2, maximum=1),
    ],
    key=["survey", "year"],
)


class SmallAreasRequest(LocationOptions, HistoryOptions, SeriesRequest):
    """Birth histories with their clusters' places, and a map."""

    data: Annotated[Table, table_of(DATA)]
    urban_shares: Annotated[Table, table_of(URBAN_SHARES)] | None = None
    hiv_ratios: Annotated[Table, table_of(HIV_RATIOS)] | None = None
    parent_data: Annotated[Table, table_of(OFFICIAL)] | None = None
    years_back: Annotated[int, RARE] = Field(default=20, ge=1, le=35)
    """How many calendar years before that of its last interview each survey is used for."""
    cross_validation: bool = False
    """Whether to predict each fifth of the clusters from the others, to see what the map and the covariates add."""
