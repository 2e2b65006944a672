"""The tables and options of `space-time`."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from underfive.analyses.core import RARE, Indicator, Options, Sex
from underfive.analyses.routes.space_time.result_sources import dated_series
from underfive.analyses.shared.series.request import (
    ANY_PARENT,
    OF_INDICATOR,
    OFFICIAL_LIMITS,
    RATE,
    SE,
    WHEN,
    SeriesRequest,
)
from underfive.tables.schema.columns import Choice, Number, Text
from underfive.tables.schema.common import OPTIONAL_AREA, SEX
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.inputs import EarlierResult
from underfive.tables.sources.references import table_of
from underfive.vocabulary.source_types import SOURCE_TYPES, SourceType

ModelName = Literal["smooth", "linear", "periods_5", "spline_2", "spline_5", "spline_10"]

_YES_OR_NO = {"true": ("1", "yes", "y", "oui", "vrai", "si", "sim"), "false": ("0", "no", "n", "non", "faux", "nao")}
DATA = TableSpec(
    "Rates or counts by area, time and source.",
    [
        OPTIONAL_AREA,
        ANY_PARENT,
        *WHEN,
        replace(RATE, required=False),
        SE,
        Number("deaths", "With `births`, in place of `value`.", required=False, blank=True),
        Number(
            "births",
            "The births at risk. They let a rate of zero be used, and make a row without `se` a binomial count.",
            required=False,
            blank=True,
        ),
        Number(
            "span",
            "The years that the row covers, such as 5. Its `year` or `date` is then their middle.",
            minimum=0.01,
            maximum=50,
            required=False,
            blank=True,
        ),
        Text(
            "source", "The census, survey or register. One source's errors run together over the years.", required=False
        ),
        Choice(
            "source_type",
            "The kind of source, which says how biased it may be. A row without one is taken to have no bias.",
            choices={name: terms.spellings for name, terms in SOURCE_TYPES.items()},
            required=False,
            blank=True,
        ),
        Choice(
            "complete",
            "Whether a register records nearly all deaths. Otherwise it informs trends and not levels.",
            choices=_YES_OR_NO,
            required=False,
            blank=True,
        ),
        Choice(
            "young_mothers",
            "Whether a Brass estimate comes from mothers under 25. Such rows are left out unless `level` is `census`.",
            choices=_YES_OR_NO,
            required=False,
            blank=True,
        ),
        *OFFICIAL_LIMITS,
        OF_INDICATOR,
        SEX,
    ],
    one_of=[["year", "date"], ["value", "deaths"]],
    holds_areas=True,
    from_result=dated_series,
)
PARENT_DATA = replace(
    DATA, description="Rows as in `data` whose `area` is a region (a `parent`) or `all`, the nation.", holds_areas=False
)
SPLITS = TableSpec(
    "Areas that have split: the rows of the former area are given to each area that inherits it.",
    [
        Text("former", "The area's name before the split."),
        Text("area", "One of today's areas that came out of it. It may have kept the former name."),
        Text("parent", "The parent of both, needed only where names repeat.", required=False, blank=True),
        Text(
            "source",
            "A source from before the split. By default, each source that has the former area and none of the new.",
            required=False,
            blank=True,
        ),
    ],
    key=["parent", "former", "area", "source"],
    may_be_empty=True,
)


class ResultSource(Options):
    """An earlier result as a source of observations."""

    result: EarlierResult
    """The id of a result with dated estimates. They may be for the areas, for their regions or for the nation."""
    source_type: SourceType | None = None
    """By default, the type that the result passes on."""
    source: str | None = Field(default=None, min_length=1, max_length=200)
    """Its name in the result. Results given one name, such as a register's single years, count as one source."""
    complete: bool = False
    """Whether it is a register that records nearly all deaths."""


class SpaceTimeRequest(SeriesRequest):
    data: Annotated[Table, table_of(DATA)] | None = None
    sources: list[ResultSource] = Field(default=[], max_length=100)
    """Earlier results, in place of `data` or beside it."""
    parent_data: Annotated[Table, table_of(PARENT_DATA)] | None = None
    splits: Annotated[Table, table_of(SPLITS)] | None = None
    indicator: Indicator = "u5mr"
    """What the values are, and which rows of earlier results to take."""
    sex: Annotated[Sex | None, RARE] = None
    """Which rows to take where sexes are given. By default the only one given, or else `both`."""
    level: Annotated[Literal["all", "census"], RARE] = "all"
    """Which sources set the level. With `all`, each shares in it as far as its type can be trusted. With `census`,
    censuses and registers are taken to be right and surveys to be biased. Every model but `smooth` uses `census`."""
    models: list[ModelName] = Field(default=["smooth"], min_length=1, max_length=6)
    """The models to fit. `estimates` hold the one with the lowest DIC. All but `smooth` are from Dwyer-Lindgren
    (2012)."""
    residuals: Annotated[Literal["correlated", "independent"] | None, RARE] = None
    """`correlated` errors follow `se` and run together within a source; `independent` errors are all alike, as in
    Dwyer-Lindgren (2012). By default `correlated` when `models` has `smooth` and there are no `replicates`."""
    hyperprior: Annotated[Literal["none", "loggamma"], RARE] = "none"
    """`none` is REML, to which `smooth` adds a weak penalty that keeps variances off zero. `loggamma` is a
    Gamma(1, 0.00005) prior on each precision, as in Dwyer-Lindgren (2012)."""
    replicates: Annotated[int, RARE] = Field(default=0, ge=0)
    """How many replicates of the data to carry into the intervals, such as 500. They are the sources' own
    where a result has them, and are otherwise simulated from `se`. Needs independent residuals."""
    model_series: Annotated[bool, RARE] = False
    """Whether to give the series of every fitted model, in `details.model_series`."""

    @property
    def census_level(self) -> bool:
        """Whether censuses set the level. Models that are compared must agree in this."""
        return self.level == "census" or set(self.models) != {"smooth"}

    @property
    def correlated(self) -> bool:
        """Whether errors are correlated. DIC compares only fits that agree in this, so it holds for all models."""
        if self.residuals is None:
            return "smooth" in self.models and not self.replicates
        return self.residuals == "correlated"
