"""The `details` of a `birth-histories/summary` result, and its flags."""

from typing import Literal

from underfive.analyses.core import AreaRow, Record
from underfive.analyses.core.contract import Stored
from underfive.analyses.shared.histories.replicates import Replicates
from underfive.analyses.shared.histories.sizes import SIZE_FLAGS
from underfive.vocabulary.source_types import SourceType


class CohortEstimate(AreaRow):
    """The cohort method's estimate from one age group."""

    age_group: str
    """The mothers' age group. 15-19 takes no part in the combined estimate."""
    mean_parity: float | None
    """Children ever born per woman."""
    proportion_dead: float | None
    """The share of those children who have died."""
    u5mr: float | None
    """Per 1,000."""
    years_before: float | None
    """How long before the survey it refers to."""
    date: float | None
    """That time, as a decimal year."""


class PeriodEstimate(AreaRow):
    """The period method's estimate and the combined one, for one year."""

    years_before: float
    """The middle of the year, counted back from the survey."""
    date: float
    """That time, as a decimal year."""
    map_u5mr: float | None
    """The period method alone, per 1,000."""
    combined_u5mr: float | None
    """Both methods smoothed together, per 1,000, as in `estimates`."""
    sampling_se_logit: float | None
    """The combined estimate's sampling error, on the logit scale."""
    model_se_logit: float | None
    """Its model error, on the logit scale. Areas of one country share much of it, so it does not average out."""


class CalibrationUsed(Record):
    """Where the constants came from."""

    source: Literal["simulated", "tables", "histories"]
    """Our own from simulated populations, the request's tables, or a fit to the request's complete histories."""
    populations: int | None
    """With `histories`, how many populations were fitted."""
    held_out_error: float | None
    """With `histories`, the mean absolute relative error in populations left out of the fit, as a proportion."""


class SummaryDetails(Record):
    """Each method's own figures."""

    calibration: CalibrationUsed
    """The constants used."""
    cluster_sample: bool = False
    """Whether the table names clusters. Later methods then take it for a survey, and otherwise for a census."""
    cohorts: list[CohortEstimate]
    """The maternal age cohort method."""
    periods: list[PeriodEstimate]
    """The maternal age period method, and the combination."""
    replicates: list[Replicates] = []
    """Series drawn from sampling and model error together. One replicate has the same model error in all areas."""


def source_type(result: Stored) -> SourceType:
    """The kind of source that a result passes on."""
    return "summary_survey" if result["details"].get("cluster_sample") else "census"


FLAGS = (
    "no_deaths",
    "too_few_data",
    *SIZE_FLAGS,
    "group_without_deaths",
    "may_be_rising",
    "model_error_unknown",
    "period_method_only",
    "childless_women_missing",
)
