"""What every analysis is built from."""

from underfive.analyses.core.estimates import by_area, estimate_rows, flag_lists, warn_areas
from underfive.analyses.core.method import Method, Outcome
from underfive.analyses.core.requests import (
    RARE,
    DecimalYear,
    Indicator,
    Options,
    Request,
    Sex,
    Suppression,
    blank,
)
from underfive.analyses.core.results import AreaRow, Estimate, Record, Uncertainty

__all__ = [
    "RARE",
    "AreaRow",
    "DecimalYear",
    "Estimate",
    "Indicator",
    "Method",
    "Options",
    "Outcome",
    "Record",
    "Request",
    "Sex",
    "Suppression",
    "Uncertainty",
    "blank",
    "by_area",
    "estimate_rows",
    "flag_lists",
    "warn_areas",
]
