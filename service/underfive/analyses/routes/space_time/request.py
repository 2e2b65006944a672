"""The tables and options of `space-time`."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from underfive.analyses.core import RARE, Indicator, Options, Sex
from underfive.analyses.routes.space_time.result_sources import dated_series
from underfive.analyses.shared.decisions import Decisions
from underfive.tables.cells.dates import EARLIEST, LATEST
from underfive.tables.geography.boundaries import Boundaries
from underfive.tables.schema.columns import Choice, Date, Number, Text
from underfive.tables.schema.common import AREA, OPTIONAL_AREA, PARENT, SEX, YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.inputs import EarlierResult
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

ModelName = Literal["smooth", "linear", "periods_5", "spline_2", "spline_5", "spline_10"]
SourceType = Literal["census", "survey", "registration"]

ANY_PARENT = Text("parent", PARENT.description, required=False, blank=True)
DATA = TableSpec(
    "Estimates of mortality by area, time and source.",
    [
        OPTIONAL_AREA,
        ANY_PARENT,
        replace(YEAR, blank=True),
        Date("date", "A decimal year, a month or a day. It is used before `year`.", required=False, blank=True),
        Number("value", "The rate, per 1,000. A row without one is left out.", maximum=1000, blank=True),
        Number("se", "Its standard error, per 1,000.", required=False, blank=True),
        Number(
            "births",
            "The births at risk. They let a rate of zero be used, and make a row without `se` a binomial count.",
            required=False,
            blank=True,
        ),
        Text("source", "The census or survey. One source's errors run together over the years.", required=False),
        Choice(
            "source_type",
            "`census` (the default), `survey` or `registration`. Surveys get a bias, which predictions leave out.",
            choices={"census": (), "survey": ("dhs", "mics"), "registration": ("vr", "vital_registration")},
            required=False,
        ),
        Text(
            "indicator", "Where the table holds several, only rows of the option `indicator` are used.", required=False
        ),
        SEX,
    ],
    one_of=[["year", "date"]],
    holds_areas=True,
    from_result=dated_series,
)
NEIGHBOURS = TableSpec(
    "Pairs of areas that share a border, in one direction or both.",
    [
        AREA,
        Text("neighbour", "An area that borders on it. Blank for an island.", blank=True),
        Text("parent", "The area's parent, needed only where names repeat.", required=False, blank=True),
        Text("neighbour_parent", "The neighbour's parent, likewise.", required=False, blank=True),
    ],
    may_be_empty=True,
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
WEIGHTS = TableSpec(
    "Each area's weight in the series of its parent and of all areas together.",
    [AREA, ANY_PARENT, Number("weight", "Its births, or anything in proportion to them.")],
    key=["parent", "area"],
)


class YearSpan(Options):
    """Calendar years, both included."""

    first: int = Field(ge=EARLIEST, le=LATEST)
    """The first year."""
    last: int = Field(ge=EARLIEST, le=LATEST)
    """The last year."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first > self.last:
            raise ValueError(
                msg(
                    "The first year, {first}, is after the last year, {last}. Swap them.",
                    first=self.first,
                    last=self.last,
                )
            )
        return self


class ResultSource(Options):
    """An earlier result as a source of observations."""

    result: EarlierResult
    """The id of a result of `birth-histories/*`, `indirect`, `sub-area` or `direct`."""
    source_type: SourceType | None = None
    """By default `survey` for complete birth histories and for `direct` on a survey, `registration` for `direct` on
    counts, and otherwise `census`."""
    source: str | None = Field(default=None, min_length=1, max_length=200)
    """Its name in the result. Results given one name, such as a register's single years, count as one source."""


class SpaceTimeRequest(Decisions):
    data: Annotated[Table, table_of(DATA)] | None = None
    sources: list[ResultSource] = Field(default=[], max_length=100)
    """Earlier results, in place of `data` or beside it."""
    neighbours: Annotated[Table, table_of(NEIGHBOURS)] | None = None
    boundaries: Boundaries | None = None
    """GeoJSON of the areas, from which neighbours are derived. Pairs in `neighbours`, such as ferries, are added."""
    area_property: Annotated[str | None, RARE] = None
    """The property of `boundaries` that names the areas. By default, the one that matches most of them."""
    splits: Annotated[Table, table_of(SPLITS)] | None = None
    weights: Annotated[Table, table_of(WEIGHTS)] | None = None
    indicator: Indicator = "u5mr"
    """What the values are, and which rows of earlier results to take."""
    sex: Annotated[Sex | None, RARE] = None
    """Which rows to take where sexes are given. By default the only one given, or else `both`."""
    years: YearSpan | None = None
    """The years to estimate. By default those of the data; any beyond them are projections."""
    models: list[ModelName] = Field(default=["smooth"], min_length=1, max_length=6)
    """The models to fit. `estimates` hold the one with the lowest DIC. All but `smooth` are the thesis's."""
    residuals: Annotated[Literal["correlated", "independent"] | None, RARE] = None
    """`correlated` errors follow `se` and run together within a source; `independent` errors are all alike, as in the
    thesis. By default `correlated` when `models` has `smooth` and there are no `replicates`."""
    hyperprior: Annotated[Literal["none", "loggamma"], RARE] = "none"
    """`none` is REML, to which `smooth` adds a weak penalty that keeps variances off zero. `loggamma` is the thesis's
    Gamma(1, 0.00005) prior on each precision."""
    replicates: Annotated[int, RARE] = Field(default=0, ge=0)
    """How many replicates of the data to carry into the intervals, as the thesis does with 500. They are the sources'
    own where a result has them, and are otherwise simulated from `se`. Needs independent residuals."""
    declines: list[YearSpan] | None = Field(default=None, max_length=10)
    """Pairs of years between which to measure the decline. By default the first and the last year with data."""
    target_decline: float = Field(default=200 / 3, gt=0, lt=100)
    """A fall in percent: each decline comes with the probability that it is at least this. By default two thirds."""

    @property
    def correlated(self) -> bool:
        """Whether errors are correlated. DIC compares only fits that agree in this, so it holds for all models."""
        if self.residuals is None:
            return "smooth" in self.models and not self.replicates
        return self.residuals == "correlated"
