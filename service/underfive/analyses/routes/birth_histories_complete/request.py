"""The tables and options of `birth-histories/complete`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from underfive.analyses.core import RARE, DecimalYear, Indicator, Request, Sex
from underfive.analyses.routes.birth_histories_complete.strata import STAND_INS
from underfive.analyses.shared.histories.columns import SEX, STRATUM, history_table
from underfive.analyses.shared.histories.reading import HistoryOptions
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

DATA = history_table(
    "One row for each birth, or a DHS women's file. DHS and MICS names are recognised, but a survey's variable "
    "becomes `area` or `sex` only through `columns`.",
    [OPTIONAL_AREA, PARENT, SEX, STRATUM, *STAND_INS],
    holds_areas=True,
)


class CompleteRequest(HistoryOptions, Request):
    """Birth histories, and the rates wanted from them."""

    data: Annotated[Table, table_of(DATA)]
    estimator: Literal["dhs", "child_month", "window"] = "dhs"
    """The synthetic cohort of DHS reports, child-months in standard periods, or child-months in a moving window."""
    period_months: int = Field(default=60, ge=1, le=360)
    """The length of each period, in months. Not for `window`."""
    periods: int = Field(default=3, ge=1, le=100)
    """How many periods, counting back from the survey. Not for `window`."""
    period_end: Annotated[DecimalYear | None, RARE] = None
    """A date in the last month of the latest period, such as `2014-12`, for calendar periods. Not for `window`."""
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
    sex: Annotated[Sex, RARE] = "both"
    """The sex of all the children, where the table has no column for it. It labels the rows and selects none."""

    @model_validator(mode="after")
    def _cohorts_need_a_year(self) -> Self:
        if self.estimator == "dhs" and self.period_months < 12:
            raise ValueError(
                msg('The dhs estimator needs period_months of 12 or more. For shorter ones, use "child_month".')
            )
        return self
