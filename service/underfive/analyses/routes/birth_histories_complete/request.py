"""The tables and options of `birth-histories/complete`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from underfive.analyses.core import RARE, Indicator, Request, Sex
from underfive.analyses.shared.histories.columns import SEX, STRATA, history_table
from underfive.analyses.shared.histories.locations import LocationOptions
from underfive.analyses.shared.histories.reading import HistoryOptions
from underfive.analyses.shared.survey_design import SurveyDesign
from underfive.tables.cells.dates import decimal_year
from underfive.tables.geography.boundaries import Boundaries
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

DATA = history_table(
    "One row for each birth, or a DHS women's file. DHS and MICS names are recognised, but a survey's variable "
    "becomes `area` or `sex` only through `columns`.",
    [OPTIONAL_AREA, PARENT, SEX, *STRATA],
    holds_areas=True,
)


def _last_month(value: object) -> float:
    """A bare year ends with December."""
    date = decimal_year(value)
    return date + 11.5 / 12 if date.is_integer() else date


LastMonth = Annotated[float, BeforeValidator(_last_month, json_schema_input_type=float | str)]


class CompleteRequest(SurveyDesign, LocationOptions, HistoryOptions, Request):
    """Birth histories, and the rates wanted from them."""

    data: Annotated[Table, table_of(DATA)]
    boundaries: Boundaries | None = None
    """The map of the areas, for `locations`."""
    area_property: Annotated[str | None, RARE] = None
    """The property of `boundaries` that names the areas. By default the one that looks most like their names."""
    estimator: Literal["dhs", "child_month", "window"] = "dhs"
    """The synthetic cohort of DHS reports, child-months in standard periods, or child-months in a moving window."""
    period_months: int = Field(default=60, ge=1, le=360)
    """The length of each period, in months. Not for `window`."""
    periods: int = Field(default=3, ge=1, le=100)
    """How many periods, counting back from the survey. Not for `window`."""
    period_end: Annotated[LastMonth | None, RARE] = None
    """The end of the latest period, for calendar periods: a month such as `2014-06`, or a year. Not for `window`."""
    window_years: float = Field(default=10, ge=1, le=40)
    """The whole length of the moving window, in years."""
    kernel: Literal["flat", "triangular"] = "flat"
    """Whether all months of a window count alike, or those near its middle count more."""
    years_back: Annotated[int, RARE] = Field(default=25, ge=1, le=100)
    """How many calendar years before that of the last interview get a window."""
    variance: Literal["jackknife", "linearised", "bootstrap", "two_stage"] = "jackknife"
    """How sampling error is found. `bootstrap` resamples clusters; `two_stage` also their households, and errs wide."""
    replicates: Annotated[int, RARE] = Field(default=500, ge=2)
    """How many resamples `bootstrap` and `two_stage` draw."""
    replicates_of: Annotated[list[Indicator], RARE] = Field(default=["u5mr"], max_length=5)
    """The indicators whose replicates are kept in `details.replicates`."""
    pooled_weights: Annotated[Literal["rescaled", "as_given"], RARE] = "rescaled"
    """How pooled surveys count against each other: by the sizes of their samples, or by the weights in the table."""
    sex: Annotated[Sex, RARE] = "both"
    """The sex of all the children, where the table has no column for it. It labels the rows and selects none."""

    @model_validator(mode="after")
    def _cohorts_need_a_year(self) -> Self:
        if self.estimator == "dhs" and self.period_months < 12:
            raise ValueError(
                msg('The dhs estimator needs period_months of 12 or more. For shorter ones, use "child_month".')
            )
        return self
