"""The tables and options of `birth-histories/summary`."""

from typing import Annotated

from pydantic import Field

from underfive.analyses.core import RARE, DecimalYear, Request
from underfive.analyses.routes.birth_histories_summary.calibrations import CalibrationSource
from underfive.analyses.routes.birth_histories_summary.women import DATA
from underfive.analyses.shared.histories.answers import MissingCodes
from underfive.analyses.shared.histories.reading import HistoryOptions
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of


class SummaryRequest(HistoryOptions, MissingCodes, Request):
    """Women's answers, and the constants to read them with."""

    data: Annotated[Table, table_of(DATA)]
    survey_date: DecimalYear | None = None
    """The date of the census or survey. By default the mean of `interview_cmc`, where the table has it."""
    calibration: Annotated[CalibrationSource | None, RARE] = None
    """Published tables, or your own complete histories. By default our own constants, from simulated populations."""
    replicates: Annotated[int, RARE] = Field(default=0, ge=0)
    """How many series to draw from the estimates' errors, for `details.replicates`."""
