"""The tables and options of `sub-area`."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from underfive.analyses.core import RARE, Options, Suppression
from underfive.analyses.shared.brass.options import BRASS_RATES, BrassOptions
from underfive.analyses.shared.census_table import CENSUS, CENSUS_TIMES, FURTHER_COLUMNS
from underfive.analyses.shared.decisions import Decisions
from underfive.analyses.shared.parent_rates import parent_rates_table
from underfive.methods.brass.sub_area import FEW_DEATHS
from underfive.tables.schema.columns import LARGEST, Number, Text
from underfive.tables.schema.common import (
    AGE_GROUP,
    AREA,
    CHILDREN_DEAD,
    CHILDREN_EVER_BORN,
    CHILDREN_SURVIVING,
    PARENT,
    SEX,
)
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import msg

DATA = TableSpec(
    "Children ever born and dead, by area and mothers' age group. The groups must cover `age_range` exactly.",
    [
        replace(PARENT, description="Its region. Without it, all areas make up one region.", sought=True),
        AREA,
        SEX,
        AGE_GROUP,
        CHILDREN_EVER_BORN,
        CHILDREN_DEAD,
        CHILDREN_SURVIVING,
        Number("women", "All women of the group, mothers or not. Needed only for Brass's method.", required=False),
        *FURTHER_COLUMNS,
        *CENSUS_TIMES,
    ],
    key=["parent", "area", "sex", "age_group"],
    one_of=[("children_dead", "children_surviving")],
    at_most={"children_dead": "children_ever_born", "children_surviving": "children_ever_born"},
    checks=CENSUS.checks,
    holds_areas=True,
    keeps_extras=True,
)
PARENTS = parent_rates_table(
    "The parents' rates. Without this table, they are estimated by Brass's method from the totals of their areas.",
    BRASS_RATES,
    with_se=True,
)
BRASS_ESTIMATES = TableSpec(
    "The areas' own estimates by Brass's method, made elsewhere, to compare as `brass_check` does.",
    [
        AREA,
        PARENT,
        SEX,
        *(
            Number(name, f"{INDICATORS[name].name}, per 1,000.", maximum=1000, required=False, blank=True)
            for name in BRASS_RATES
        ),
    ],
    key=["parent", "area", "sex"],
    one_of=[BRASS_RATES],
)
NEIGHBOURS = TableSpec(
    "Pairs of areas that share a border. Each pair is needed only once.",
    [AREA, Text("neighbour", "An area next to it."), replace(PARENT, description="Their parent, where names repeat.")],
    may_be_empty=True,
)
INDEX = Number(
    "value", "The area's index, on any scale.", minimum=-LARGEST, blank=True, aliases=("index", "similarity")
)
SIMILARITY = TableSpec("An index for each area.", [AREA, PARENT, INDEX], key=["parent", "area"])


class Merge(Options):
    """Which areas to estimate together. Where two parents have areas of one name, write it as `Parent/Area`."""

    model_config = Options.model_config | {"coerce_numbers_to_str": True}

    groups: list[Annotated[list[str], Field(min_length=2)]] = []
    """Lists of areas, each within one parent. The members of a list get the rate of their summed counts."""
    borrow: dict[str, str] = {}
    """Area -> the area of the same parent whose rate it takes. For an area whose own counts are not believed."""
    min_deaths: float | None = Field(default=None, gt=0)
    """With `neighbours` and `similarity`: an area with fewer children dead than this joins a neighbour. By
    default 100, as in the paper."""
    neighbours: Annotated[Table, table_of(NEIGHBOURS)] | None = None
    similarity: str | Annotated[Table, table_of(SIMILARITY)] | None = None
    """An index of living conditions: a table, or the name of a column of `data`. For the mean of several columns, as
    in the paper, join their names with `+`. The nearest neighbour on the index is the one joined."""
    within: str = "parent"
    """A column of `data`, such as a district. Areas merge automatically only with others that agree in it."""

    @model_validator(mode="before")
    @classmethod
    def _papers_threshold(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("neighbours") is not None and given.get("min_deaths") is None:
            return given | {"min_deaths": FEW_DEATHS}
        return given

    @model_validator(mode="after")
    def _automatic_is_complete(self) -> Self:
        given = [option is not None for option in (self.min_deaths, self.neighbours, self.similarity)]
        if (any(given) or self.within != "parent") and not all(given):
            raise ValueError(msg("To merge automatically, give both neighbours and similarity."))
        return self


class SubAreaRequest(Suppression, Decisions, BrassOptions):
    data: Annotated[Table, table_of(DATA)]
    parents: Annotated[Table, table_of(PARENTS)] | None = None
    age_range: Literal["20-34", "20-39"] = "20-34"
    """The mothers whose children are counted. `20-39` gives very small areas more deaths, but older ones."""
    merge: Annotated[Merge | None, RARE] = None
    """Merge areas with few deaths, or let them borrow a neighbour's rate: as listed, or automatically."""
    brass_estimates: Annotated[Annotated[Table, table_of(BRASS_ESTIMATES)] | None, RARE] = None
    brass_check: Annotated[bool, RARE] = False
    """Also run Brass's method on each area, and compare, as the paper does. Needs `women` and all seven age groups."""
    grouping: Annotated[Literal["age"], RARE] = "age"
    """How the mothers are grouped. This method takes ages only."""
