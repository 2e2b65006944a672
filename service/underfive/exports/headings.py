"""Plain words for the tables, columns and codes of a result, for people who do not know its field names."""

import re
from typing import Any

from underfive.exports.figures import wording
from underfive.vocabulary.flags import FLAGS
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import msg, tr, translate
from underfive.vocabulary.source_types import SOURCE_TYPES

TABLES = {
    "sources": msg("Sources"),
    "completeness": msg("Completeness of the record of deaths"),
    "declines": msg("Declines"),
    "surveys": msg("Surveys"),
    "samples": msg("Samples"),
    "parent_declines": msg("Declines by region"),
    "regions": msg("Regions and their direct estimates"),
    "models": msg("Models"),
    "coefficients": msg("Coefficients"),
    "group_rates": msg("Rates by group"),
    "factors": msg("Scaling factors"),
    "series": msg("Estimates by group of mothers"),
    "cohorts": msg("Estimates by group of mothers"),
    "other_sources": msg("Other sources"),
    "groups": msg("Checks on the data"),
    "families": msg("Model families"),
    "tables": msg("Life table"),
    "table": msg("Women and their children"),
    "left_out": msg("Records left out"),
    "sizes": msg("Sample sizes"),
    "performance": msg("How well each method does"),
    "errors": msg("Errors by sample size"),
    "correlations": msg("Agreement between sources"),
    "differences": msg("One source against another"),
}
"""The tables of `details` that a person would read. The others are for programs."""

COLUMNS = {
    "area": msg("Area"),
    "parent": msg("Region"),
    "sex": msg("Sex"),
    "indicator": msg("Indicator"),
    "period": msg("Period"),
    "year": msg("Year"),
    "date": msg("Date"),
    "value": msg("Estimate"),
    "se": msg("Standard error"),
    "flags": msg("Notes"),
    "name": msg("Name"),
    "rank": msg("Rank"),
    # Counts
    "births": msg("Births"),
    "deaths": msg("Deaths"),
    "women": msg("Women"),
    "clusters": msg("Clusters"),
    "children": msg("Children"),
    "children_ever_born": msg("Children ever born"),
    "children_dead": msg("Children dead"),
    "sons_ever_born": msg("Sons ever born"),
    "sons_dead": msg("Sons dead"),
    "daughters_ever_born": msg("Daughters ever born"),
    "daughters_dead": msg("Daughters dead"),
    "childless": msg("Childless women"),
    "parity_not_stated": msg("Number of children not stated"),
    "births_last_year": msg("Births in the last year"),
    "expected_deaths": msg("Expected deaths"),
    "rows": msg("Rows"),
    "meaning": msg("Reason"),
    # Sources and models
    "source": msg("Source"),
    "source_type": msg("Type of source"),
    "survey": msg("Survey"),
    "fieldwork": msg("Fieldwork"),
    "heaping_ratio": msg("Heaping of deaths at 12 months"),
    "displacement_ratio": msg("Displacement of births"),
    "areas": msg("Areas"),
    "first_date": msg("From"),
    "last_date": msg("To"),
    "first": msg("From"),
    "last": msg("To"),
    "bias": msg("Bias"),
    "share": msg("Share in the level"),
    "percent": msg("Fall, in per cent"),
    "annual": msg("Fall, in per cent a year"),
    "direct": msg("Direct estimate"),
    "model": msg("Model"),
    "dic": msg("Deviance information criterion"),
    "effective_parameters": msg("Effective parameters"),
    "selected": msg("Selected"),
    "covariate": msg("Covariate"),
    "official": msg("Official figure"),
    "mean_of_areas": msg("Mean of the areas"),
    "factor": msg("Factor"),
    # Censuses
    "family": msg("Family"),
    "group": msg("Group"),
    "age_group": msg("Mothers' age"),
    "mean_parity": msg("Children ever born per woman"),
    "proportion": msg("Proportion dead"),
    "proportion_dead": msg("Proportion dead"),
    "sex_ratio_born": msg("Sex ratio of children ever born"),
    "sex_ratio_dead": msg("Sex ratio of children dead"),
    "proportion_childless": msg("Proportion childless"),
    "proportion_not_stated": msg("Proportion not stated"),
    "years_before": msg("Years before the survey"),
    "implied_cmr": msg("The family's rate at ages 1–4"),
    "brass": msg("Brass estimate"),
    "age": msg("Age in years"),
    "relative_error": msg("Relative margin of error"),
    # Comparisons
    "method": msg("Method"),
    "size_class": msg("Births in the area"),
    "level": msg("Level"),
    "rmse": msg("Root mean square error"),
    "error_ratio": msg("Error relative to the direct rate"),
    "coverage": msg("Coverage"),
    "mean_relative_error": msg("Mean relative error"),
    "mean_absolute_relative_error": msg("Mean absolute relative error"),
    "reference": msg("Reference"),
    "reference_value": msg("Reference estimate"),
    "difference": msg("Difference"),
    "intervals_overlap": msg("The intervals overlap"),
    "pairs": msg("Pairs"),
    "mean_difference": msg("Mean difference"),
    "mean_absolute_difference": msg("Mean absolute difference"),
    "pearson": msg("Pearson's correlation"),
    "spearman": msg("Spearman's correlation"),
}
TIMES = ("year", "date", "first", "last", "first_date", "last_date")
"""The columns whose numbers are years."""

PROPORTIONS = {
    "sources": ("bias", "share"),
    "completeness": ("value",),
    "performance": ("coverage",),
    "errors": ("mean_relative_error", "mean_absolute_relative_error"),
    "sizes": ("proportion", "relative_error"),
}
"""The columns of each table that are shown in per cent."""

_SYMBOLS = ("mx", "ax", "qx", "lx", "dx", "Lx", "Tx", "ex")
_METHODS = {
    "direct": msg("Direct"),
    "beta_binomial": msg("Beta-binomial"),
    "beta_binomial_mle": msg("Beta-binomial, by maximum likelihood"),
    "beta_binomial_prior": msg("Beta-binomial, with the given prior"),
    "synthetic": msg("Synthetic"),
    "composite": msg("Composite"),
    "composite_sample_size": msg("Composite, weighted by sample size"),
    "composite_common": msg("Composite, with one weight"),
    "summary": msg("Summary birth histories"),
}
_CODES = {
    "level": {"area": msg("Area"), "parent": msg("Region")},
    "covariate": {"intercept": msg("Constant term")},
    "model": {
        "smooth": msg("Smooth trends"),
        "linear": msg("Linear trends"),
        "periods_5": msg("{years}-year periods", years=5),
        **{f"spline_{years}": msg("Splines with knots every {years} years", years=years) for years in (2, 5, 10)},
    },
}
_WINDOW = re.compile(r"(period|flat|triangular)_(\d+)")


def heading(column: str) -> str:
    """A column's heading. One that has no plain name keeps the name of its field."""
    if column in INDICATORS:
        return wording.indicator_name(column)
    return f"{column[:-1]}(x)" if column in _SYMBOLS else translate(COLUMNS.get(column, column))


def has_heading(column: str) -> bool:
    return column in COLUMNS or column in INDICATORS or column in _SYMBOLS


def limits_of(column: str) -> tuple[str, str]:
    """The columns that would hold the limits of a column's interval."""
    return ("lower", "upper") if column == "value" else (f"{column}_lower", f"{column}_upper")


def cell_text(column: str, cell: Any) -> str:
    """A cell in words: a code by its name, and a user's own text as it is."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return tr("Yes") if cell else tr("No")
    if isinstance(cell, int | float):
        return wording.decimal_year(cell, 2) if column in TIMES else wording.exact(cell)
    if isinstance(cell, list):
        return ", ".join(cell_text(column, item) for item in cell)
    return _code_name(column, str(cell))


def _code_name(column: str, code: str) -> str:
    match column:
        case "area" | "size_class" if code == "all":
            return tr("All areas")
        case "size_class" if code == "no births":
            return tr("No births")
        case "sex":
            return wording.sex_name(code)
        case "indicator":
            return wording.indicator_name(code)
        case "family":
            return wording.family_name(code)
        case "flags" if code in FLAGS:
            return translate(FLAGS[code].label)
        case "source_type" if code in SOURCE_TYPES:
            return translate(SOURCE_TYPES[code].name)
        case "method":
            return _method_name(code)
    return translate(_CODES[column][code]) if code in _CODES.get(column, ()) else code


def _method_name(code: str) -> str:
    if not (window := _WINDOW.fullmatch(code)):
        return translate(_METHODS.get(code, code))
    names = {
        "period": msg("{years}-year periods", years=window[2]),
        "flat": msg("Flat {years}-year window", years=window[2]),
        "triangular": msg("Triangular {years}-year window", years=window[2]),
    }
    return translate(names[window[1]])
