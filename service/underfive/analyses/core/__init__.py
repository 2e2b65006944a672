"""What every analysis is built from."""

from underfive.analyses.core.contract import PassesOn
from underfive.analyses.core.estimates import by_area, estimate_rows, flag_lists, warn_areas
from underfive.analyses.core.method import Method, Outcome
from underfive.analyses.core.requests import (
    RARE,
    DecimalYear,
    Options,
    Request,
    Sex,
    Suppression,
    blank,
)
from underfive.analyses.core.results import AreaRow, Estimate, Record, Uncertainty
from underfive.vocabulary.indicators import Indicator

__all__ = [
    "RARE",
    "AreaRow",
    "DecimalYear",
    "Estimate",
    "Indicator",
    "Method",
    "Options",
    "Outcome",
    "PassesOn",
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
