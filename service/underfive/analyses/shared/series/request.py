"""The tables and options that every model of yearly series takes."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from underfive.analyses.core import RARE, Options
from underfive.analyses.shared.covariates import AUXILIARY
from underfive.analyses.shared.decisions import Decisions
from underfive.methods.space_time.source_errors import SourcePrior
from underfive.tables.cells.dates import EARLIEST, LATEST
from underfive.tables.geography.boundaries import Boundaries
from underfive.tables.schema.columns import LARGEST, Choice, Date, Number, Text
from underfive.tables.schema.common import AREA, OPTIONAL_AREA, PARENT, YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

ANY_PARENT = Text("parent", PARENT.description, required=False, blank=True)
WHEN = [
    replace(YEAR, blank=True),
    Date("date", "A decimal year, a month or a day. It is used before `year`.", required=False, blank=True),
]
RATE = Number("value", "The rate, per 1,000. A row without one is left out.", maximum=1000, blank=True)
SE = Number("se", "Its standard error, per 1,000.", required=False, blank=True)
OFFICIAL_LIMITS = [
    Number(
        "lower", "For an official rate without `se`, its lower limit.", minimum=-LARGEST, required=False, blank=True
    ),
    Number("upper", "Its upper limit.", required=False, blank=True),
    Number(
        "confidence",
        "The level of those limits. By default 0.9, as UN IGME publishes them.",
        minimum=0.5,
        maximum=0.9999,
        required=False,
        blank=True,
    ),
]
OF_INDICATOR = Text(
    "indicator", "Where the table holds several, only rows of the option `indicator` are used.", required=False
)
OFFICIAL = TableSpec(
    "An official series, such as the UN's, to which the areas add up. Its `area` is a region, or `all`.",
    [
        OPTIONAL_AREA,
        *WHEN,
        RATE,
        SE,
        *OFFICIAL_LIMITS,
        OF_INDICATOR,
        Choice("source_type", "Only `official` is taken.", choices={"official": ()}, required=False),
    ],
    one_of=[["year", "date"]],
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
WEIGHTS = TableSpec(
    "Each area's births, which weigh it within its region and the nation.",
    [
        AREA,
        ANY_PARENT,
        replace(YEAR, description="The calendar year. Without it, a figure holds for every year."),
        Number("births", "All its live births in a year. They also give `details.deaths`.", required=False),
        Number("weight", "In place of `births`, anything in proportion to them.", required=False),
    ],
    key=["parent", "area", "year"],
    one_of=[["weight", "births"]],
)

PriorType = Literal["census", "survey", "summary_survey", "household_deaths", "registration", "facility"]
Scale = Annotated[float | None, Field(ge=0, le=5)]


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


class SourceErrors(Options):
    """How wrong one type of source tends to be, in natural logarithms: 0.1 is about 10%. Unset figures stay ours."""

    mean: float | None = Field(default=None, ge=-3, le=3)
    """Its usual bias. Ours is used only where the level comes from several types of source."""
    offset: Scale = None
    """The scale of one source's bias."""
    drift: Scale = None
    """The scale of the change in that bias in a decade."""
    row: Scale = None
    """The standard deviation of its error at one date, beyond sampling error."""
    shared: Scale = None
    """The standard deviation of a bias that all sources of the type share."""
    area: Scale = None
    """The usual standard deviation of its bias in one area."""


class SeriesRequest(Decisions):
    """A request for a yearly series in each area."""

    neighbours: Annotated[Table, table_of(NEIGHBOURS)] | None = None
    boundaries: Boundaries | None = None
    """GeoJSON of the areas, from which neighbours are derived. Pairs in `neighbours`, such as ferries, are added."""
    area_property: Annotated[str | None, RARE] = None
    """The property of `boundaries` that names the areas. By default, the one that matches most of them."""
    weights: Annotated[Table, table_of(WEIGHTS)] | None = None
    auxiliary: Annotated[Table, table_of(AUXILIARY)] | None = None
    covariates: list[str] | None = None
    """The columns of `auxiliary` that predict mortality. By default all but `area` and `parent`."""
    categorical: Annotated[list[str], RARE] = []
    """Covariates whose numbers are codes. Text is taken as categories anyway."""
    years: YearSpan | None = None
    """The years to estimate. By default those of the data; any beyond them are projections."""
    declines: list[YearSpan] | None = Field(default=None, max_length=10)
    """Pairs of years between which to measure the decline. By default the first and the last year with data."""
    target_decline: float = Field(default=200 / 3, gt=0, lt=100)
    """A fall in percent: each decline comes with the probability that it is at least this. By default two thirds."""
    target_decline_years: Annotated[float, RARE] = Field(default=25, ge=1, le=200)
    """The years allowed for `target_decline`. A decline at that pace is on track. By default the 25 of MDG 4."""
    source_priors: Annotated[dict[PriorType, SourceErrors], RARE] = {}
    """Your own figures for how wrong each type of source tends to be, in place of ours."""

    def source_prior(self, source_type: str, types_meet: bool = False) -> SourcePrior:
        """The prior of a type of source. Its usual bias holds only if `types_meet`: a lone type is not shifted."""
        ours = SourcePrior.of(source_type)
        given = {str(kind): own.model_dump(exclude_none=True) for kind, own in self.source_priors.items()}
        return replace(ours if types_meet else replace(ours, mean=0), **given.get(source_type, {}))
