"""`details.priors`: each prior, and how well it was fitted."""

from typing import Any

import numpy as np
import pandas as pd

from underfive.analyses.core import flag_lists
from underfive.analyses.routes.beta_binomial.sensitivity import shape_columns
from underfive.analyses.shared.beta_priors import Fit, Prior
from underfive.analyses.shared.count_tables import (
    shown,
)
from underfive.methods.small_areas.beta_binomial import Priors, borrows_cv
from underfive.methods.small_areas.beta_fitting import FitStatistics, count_fit_statistics, rate_fit_statistics
from underfive.methods.stats.arrays import Bools, Floats, totals
from underfive.methods.stats.intervals import normal_limits


def given_prior(choice: Prior, fit: Fit, births: Floats, confidence: float) -> pd.DataFrame:
    """The one row of a prior that comes from outside the counts."""
    visible = np.array(False)
    columns = _summary(fit.priors, visible) | {"areas": np.count_nonzero(births)}
    if choice.reference is not None:
        statistics = rate_fit_statistics(choice.reference["value"] / 1000, fit.priors)
        columns["log_likelihood"] = statistics.log_likelihood
        if choice.fit == "mle":
            columns |= _fitted(fit.priors, statistics, confidence, visible)
    return pd.DataFrame(columns)


def learnt_priors(
    fit: Fit, births: Floats, keys: pd.DataFrame, doubts: dict[str, Bools], hidden: Bools
) -> pd.DataFrame:
    """A row for each prior that was learnt from the counts."""
    masks = {flag: mask & ~hidden for flag, mask in doubts.items()}
    flags = flag_lists(len(keys), {"suppressed": hidden, **masks, "borrowed_cv": borrows_cv(births, fit.prior)})
    areas = totals(fit.prior, births > 0).astype(int)
    year = keys["year"].map(int, na_action="ignore").astype(object)
    return keys.assign(year=year, **_summary(fit.priors, hidden), areas=areas, flags=flags)


def count_fit_columns(fit: Fit, deaths: Floats, births: Floats, confidence: float, hidden: Bools) -> dict[str, Any]:
    """The statistics of a fit to the counts. They are hidden with any area, as a guess at its count could be tested."""
    statistics = count_fit_statistics(deaths, births, fit.prior, fit.priors)
    return _fitted(fit.priors, statistics, confidence, totals(fit.prior, hidden) > 0)


def _summary(priors: Priors, hidden: Bools) -> dict[str, Any]:
    further = shown(hidden, sd=1000 * priors.mean * priors.cv, median=1000 * priors.median, mode=1000 * priors.mode)
    return shape_columns(priors, hidden) | further


def _fitted(priors: Priors, statistics: FitStatistics, confidence: float, hidden: Bools) -> dict[str, Any]:
    columns = dict(vars(statistics))
    for name, value, se in (("alpha", priors.alpha, statistics.alpha_se), ("beta", priors.beta, statistics.beta_se)):
        columns[f"{name}_lower"], columns[f"{name}_upper"] = normal_limits(value, se, confidence, lowest=0)
    return shown(hidden, **columns)
