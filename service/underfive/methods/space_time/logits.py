"""Rates on the logit scale, where zero has no place and a few deaths give a biased logit.

References
----------
Gart and Zweifel (1967), On the bias of various estimators of the logit and its variance, Biometrika 54, 181-187.
Breslow and Clayton (1993), Approximate inference in generalized linear mixed models, JASA 88, 9-25.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from underfive.methods.space_time.observations import Observations
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals

SE_BOUNDS = (1e-3, 30.0)  # of a logit; beyond them a row would outweigh all others, or count for nothing
REPLICATE_CORRELATION = 0.85  # of simulated errors a year apart


def exposures(proportion: Floats, se: Floats, births: Floats, series: Ints) -> Floats:
    """Births at risk: those given, or else the geometric mean of q(1 − q)/se² over the series; NaN if neither."""
    implied = ratio(proportion * (1 - proportion), se**2)
    known = implied > 0
    mean_log = ratio(totals(series, np.log(np.where(known, implied, 1))), totals(series, known))
    return np.where(births > 0, births, np.exp(mean_log)[series])


def effective_births(proportion: Floats, se: Floats, exposure: Floats) -> Floats:
    """The births whose binomial error is `se`: q(1 − q)/se². Where that says nothing, as at zero, the `exposure`."""
    implied = ratio(proportion * (1 - proportion), se**2)
    return np.where(implied > 0, implied, exposure)


def empirical_logit(proportion: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """The logit with half a death and half a survivor added, and its standard error."""
    dead, alive = proportion * exposure + 0.5, (1 - proportion) * exposure + 0.5
    return np.log(dead / alive), np.sqrt(1 / dead + 1 / alive)


def to_logits(proportion: Floats, se: Floats, exposure: Floats, counted: Bools) -> tuple[Floats, Floats]:
    """Logits and their standard errors, by the delta method; empirical logits for counts and for 0 and 1.

    NaN for a proportion of 0 or 1 whose exposure is not known.
    """
    inside = np.where((proportion > 0) & (proportion < 1) & ~counted, proportion, np.nan)
    logit, logit_se = np.where(
        np.isnan(inside), empirical_logit(proportion, exposure), (special.logit(inside), se / (inside * (1 - inside)))
    )
    return logit, np.clip(logit_se, *SE_BOUNDS)


def pooled_logits(data: Observations) -> Floats:
    """A first guess at each counted row's logit: its own rate, drawn towards those of its series and its source."""
    births = np.nan_to_num(data.births)
    deaths, rate = births * data.proportion, np.full(len(data), 0.05)
    for group, prior_deaths in ((data.source, 0.5), (data.series, 10), (np.arange(len(data)), 30)):
        rate = (totals(group, deaths)[group] + prior_deaths) / (totals(group, births)[group] + prior_deaths / rate)
    logit: Floats = special.logit(rate.clip(1e-6, 1 - 1e-6))
    return logit


def working_values(data: Observations, fitted: Floats) -> Observations:
    """The data with each counted row replaced by its binomial working response near the `fitted` logits.

    A row's own logit and standard error rise and fall with its deaths, so weighing by them overstates mortality. Here
    both come from the fitted rate, as in penalised quasi-likelihood (Breslow and Clayton 1993).
    """
    fitted = np.clip(fitted, -12, 12)
    rate = special.expit(fitted)
    spread = rate * (1 - rate)
    return replace(
        data,
        logit=np.where(data.counted, fitted + (data.proportion - rate) / spread, data.logit),
        se=np.where(data.counted, np.clip(1 / np.sqrt(data.births * spread), *SE_BOUNDS), data.se),
    )


def simulated_replicates(data: Observations, generator: np.random.Generator, count: int) -> Floats:
    """Logits moved by normal errors of size `se` that run together within a series: observations × replicates."""
    order = np.lexsort((data.time, data.series))
    series, time = data.series[order], data.time[order]
    place = np.arange(len(data)) - np.searchsorted(series, series)
    errors = generator.standard_normal((len(data), count))
    for step in range(1, place.max() + 1):
        at = np.flatnonzero(place == step)
        carried = REPLICATE_CORRELATION ** (time[at] - time[at - 1])[:, None]
        errors[order[at]] = carried * errors[order[at - 1]] + np.sqrt(1 - carried**2) * errors[order[at]]
    return data.logit[:, None] + np.nan_to_num(data.se)[:, None] * errors


def resampled_logits(proportions: Floats, exposure: Floats, logit: Floats) -> Floats:
    """The logits of replicates (observations × replicates), which may hold zeros and gaps.

    All are empirical logits. Where the exposure is unknown it is implied by the replicates' own spread, and a
    replicate without a value is the observation's own `logit`.
    """
    rate = special.expit(logit)[:, None]
    proportions = np.where(np.isnan(proportions), rate, proportions)
    implied = rate * (1 - rate) / np.maximum(proportions.var(axis=1, keepdims=True), 1e-12)
    return empirical_logit(proportions, np.where(np.isnan(exposure[:, None]), implied, exposure[:, None]))[0]
