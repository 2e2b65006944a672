"""Rates on the logit scale, where zero has no place and a few deaths give a biased logit.

References
----------
Gart and Zweifel (1967), On the bias of various estimators of the logit and its variance, Biometrika 54, 181-187.
Breslow and Clayton (1993), Approximate inference in generalized linear mixed models, JASA 88, 9-25.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from underfive.methods.space_time.design import Model
from underfive.methods.space_time.fit import Progress, fit_model, pose
from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.observations import Observations
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals

SE_BOUNDS = (1e-3, 30.0)  # of a logit; beyond them a row would outweigh all others, or count for nothing
REPLICATE_CORRELATION = 0.85  # of simulated errors a year apart
_MOST_PASSES = 4


def exposures(proportion: Floats, se: Floats, births: Floats, series: Ints) -> Floats:
    """Births at risk: those given, or else the geometric mean of q(1 − q)/se² over the series; NaN if neither."""
    implied = ratio(proportion * (1 - proportion), se**2)
    known = implied > 0
    mean_log = ratio(totals(series, np.log(np.where(known, implied, 1))), totals(series, known))
    return np.where(births > 0, births, np.exp(mean_log)[series])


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


def linearised(
    data: Observations, proportion: Floats, births: Floats, graph: Graph, progress: Progress
) -> Observations:
    """The data with each counted row (one whose `births` is not NaN) replaced by its binomial working response.

    An empirical logit weighs a row by its own deaths, which overstates mortality where deaths are few. Here weights
    and logits come from the smooth model's fitted rate instead, pass by pass, as in penalised quasi-likelihood.
    """
    counted, year = ~np.isnan(births), int(data.time[0])
    model, before = Model("smooth", year, year), data.logit
    for done in range(_MOST_PASSES):
        fit = fit_model(pose(model, data, graph), lambda share: progress((done + share) / _MOST_PASSES))  # noqa: B023
        fitted = np.clip(fit.fitted(), -12, 12)
        rate = special.expit(fitted)
        spread = rate * (1 - rate)
        data = replace(
            data,
            logit=np.where(counted, fitted + (proportion - rate) / spread, data.logit),
            se=np.where(counted, np.clip(1 / np.sqrt(births * spread), *SE_BOUNDS), data.se),
        )
        if np.abs(fitted - before)[counted].mean() < 0.1:
            break
        before = fitted
    return data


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
