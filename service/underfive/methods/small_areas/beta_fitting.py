"""Single best values of a beta prior's α and β, from reference rates or from the counts themselves.

References
----------
Swanson, Estimating the underlying infant mortality rates for small populations, figure 2.
Minka (2000), Estimating a Dirichlet distribution.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from underfive.methods.small_areas.beta_binomial import (
    Priors,
    borrows_cv,
    concentration_of,
    integrated,
    log_likelihood,
    prior_mean,
)
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals

_MOST_STEPS = 100
_SMALLEST_CV = 0.003  # a fit that comes down to this has found no variation
_SMALLEST_CONCENTRATION = 0.01
_STARTING_CVS = np.geomspace(0.02, 1.5, 8)


def fit_rates(rates: Floats, used: Bools, likelihood: bool) -> Priors:
    """A prior for each row of `used`, which picks from `rates`: by moments (n − 1 variance) or maximum likelihood.

    Rates are proportions (Swanson, figure 2).
    The concentration is NaN where the rates are fewer than two, all equal, or too far apart for a beta distribution.
    """
    count = used.sum(axis=1)
    mean = ratio(used @ rates, count)
    squares = (used * (rates - mean[:, None]) ** 2).sum(axis=1)
    variance = ratio(squares, count if likelihood else count - 1)
    concentration = ratio(mean * (1 - mean), np.where(variance > (1e-6 * mean) ** 2, variance, np.nan)) - 1
    concentration = np.where(concentration > 0, concentration, np.nan)
    if not likelihood:
        return Priors(mean, concentration)
    logs = ratio([used @ np.log(rates), used @ np.log1p(-rates)], count)
    shape = np.array([mean * concentration, (1 - mean) * concentration])
    for _ in range(_MOST_STEPS):
        total = shape.sum(axis=0)
        score, curvature, shared = logs - special.psi(shape) + special.psi(total), _trigamma(shape), _trigamma(total)
        step = (score + ratio((score / curvature).sum(axis=0), 1 / shared - (1 / curvature).sum(axis=0))) / curvature
        shape = np.maximum(shape + step, shape / 2)
        if not (np.abs(step) > 1e-9 * shape).any():
            break
    return Priors(shape[0] / shape.sum(axis=0), shape.sum(axis=0))


def fit_counts(deaths: Floats, births: Floats, prior: Ints) -> Priors:
    """Each prior by maximum likelihood on its areas' counts. `prior` numbers each area's prior.

    This departs from Swanson, who fits the prior to other places' rates.
    A prior with too few areas for that takes the values that `integrated` reports, with the c of all areas.
    """
    dead, born = totals(prior, deaths), totals(prior, births)
    pooled, borrows = ratio(dead, born), borrows_cv(births, prior)
    mean, concentration = pooled.copy(), np.where(born > 0, np.inf, np.nan)
    fitted = (dead > 0) & (dead < born) & ~borrows
    if fitted.any():
        rows = fitted[prior] & (births > 0)
        best, fit = _maximise(deaths[rows], births[rows], (np.cumsum(fitted) - 1)[prior[rows]], pooled[fitted])
        binomial = dead[fitted] * np.log(pooled[fitted]) + (born - dead)[fitted] * np.log1p(-pooled[fitted])
        varies = (fit > binomial + 1e-5) & (best.concentration < 0.9 * concentration_of(pooled[fitted], _SMALLEST_CV))
        mean[fitted], concentration[fitted] = (
            np.where(varies, best.mean, pooled[fitted]),
            np.where(varies, best.concentration, np.inf),
        )
    if borrows.any():
        shared = integrated(deaths, births, prior)[1]
        mean[borrows], concentration[borrows] = shared.mean[borrows], shared.concentration[borrows]
    return Priors(mean, concentration)


@dataclass(frozen=True)
class FitStatistics:
    """Each prior's log-likelihood, and the standard errors of α and β from the observed information."""

    log_likelihood: Floats
    alpha_se: Floats
    beta_se: Floats


def rate_fit_statistics(rates: Floats, priors: Priors) -> FitStatistics:
    """The statistics of one prior fitted to rates, which are proportions (Swanson, figure 2).

    The paper prints the log-likelihood with the opposite sign. The errors hold only at the maximum of the likelihood.
    """
    a, b, count = priors.alpha, priors.beta, len(rates)
    fit = (a - 1) * np.log(rates).sum() + (b - 1) * np.log1p(-rates).sum() - count * special.betaln(a, b)
    return FitStatistics(fit, *_standard_errors(count * special.polygamma(1, [a, b, a + b])))


def count_fit_statistics(deaths: Floats, births: Floats, prior: Ints, priors: Priors) -> FitStatistics:
    """The statistics of the priors of `fit_counts`. NaN for a prior that has no variation, or borrows it."""
    a, b = (np.where(borrows_cv(births, prior), np.nan, shape) for shape in (priors.alpha, priors.beta))
    binomial_coefficients = -np.log1p(births) - special.betaln(deaths + 1, births - deaths + 1)
    fit = log_likelihood(deaths, births, prior, a, b) + totals(prior, binomial_coefficients)
    information = [
        totals(prior, special.polygamma(1, shape)[prior] - special.polygamma(1, shape[prior] + count))
        for shape, count in ((a, deaths), (b, births - deaths), (a + b, births))
    ]
    return FitStatistics(fit, *_standard_errors(np.array(information)))


def _standard_errors(terms: Floats) -> Floats:
    """The errors of α and β, where the information matrix is [[A − C, −C], [−C, B − C]] for the terms A, B and C."""
    A, B, C = terms
    variances = ratio([B - C, A - C], A * B - C * (A + B))
    errors: Floats = np.sqrt(np.where(variances > 0, variances, np.nan))
    return errors


def _best_start(deaths: Floats, births: Floats, prior: Ints) -> Floats:
    """The best α and β of a few, since with few areas the likelihood can have more than one peak."""
    means = np.array([prior_mean(deaths, births, prior, cv)[0] for cv in _STARTING_CVS])
    shapes = np.array([means, 1 - means]) * concentration_of(means, _STARTING_CVS[:, None])
    fits = [log_likelihood(deaths, births, prior, alpha, beta) for alpha, beta in zip(*shapes, strict=True)]
    best: Floats = shapes[:, np.argmax(fits, axis=0), np.arange(means.shape[1])]
    return best


def _maximise(deaths: Floats, births: Floats, prior: Ints, pooled: Floats) -> tuple[Priors, Floats]:
    """Newton's method on log α and log β, halving any step that doesn't raise the likelihood."""
    counts = np.array([deaths, births - deaths, births])
    shape, most = _best_start(deaths, births, prior), concentration_of(pooled, _SMALLEST_CV)
    fit, stride = log_likelihood(deaths, births, prior, *shape), np.ones(len(pooled))
    for _ in range(_MOST_STEPS):
        step = stride * _newton_step(counts, prior, shape)
        trial = shape * np.exp(step)
        concentration = trial[0] + trial[1]
        trial *= np.minimum(np.maximum(concentration, _SMALLEST_CONCENTRATION), most) / concentration
        moved = np.abs(trial / shape - 1).max()
        trial_fit = log_likelihood(deaths, births, prior, *trial)
        better = trial_fit >= fit
        shape, fit, stride = np.where(better, trial, shape), np.maximum(trial_fit, fit), np.where(better, 1, stride / 2)
        if moved < 1e-4:  # the error after a Newton step is about its square
            break
    concentration = shape[0] + shape[1]
    return Priors(shape[0] / concentration, concentration), fit


def _newton_step(counts: Floats, prior: Ints, shape: Floats) -> Floats:
    priors = shape.shape[1]
    before = np.array([shape[0], shape[1], shape[0] + shape[1]])
    after, slot = before[:, prior] + counts, (prior + priors * np.arange(3)[:, None]).ravel()
    areas = np.bincount(prior)
    first = np.bincount(slot, special.psi(after).ravel()).reshape(3, -1) - areas * special.psi(before)
    second = np.bincount(slot, _trigamma(after).ravel()).reshape(3, -1) - areas * _trigamma(before)
    score = shape * (first[:2] - first[2])
    # Minus the Hessian is [[p, q], [q, r]]. Where it is not positive definite, its diagonal is raised until it is.
    (p, r), q = shape**2 * (second[2] - second[:2]) - score, shape[0] * shape[1] * second[2]
    lowest = (p + r) / 2 - np.hypot((p - r) / 2, q)
    ridge = np.maximum(-2 * lowest, 0) + 1e-12 * (1 + np.abs(p))
    p, r = p + ridge, r + ridge
    step = np.array([r * score[0] - q * score[1], p * score[1] - q * score[0]]) / (p * r - q**2)
    shortened: Floats = step / np.maximum(np.abs(step).max(axis=0) / 2, 1)
    return shortened


def _trigamma(x: Floats) -> Floats:
    """ψ'(x) to five digits: ample for a Newton step, and quicker than scipy's (Abramowitz and Stegun, 6.4.12)."""
    y = 1 / (x + 2)
    return 1 / (x * x) + 1 / (x + 1) ** 2 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * y * (y * y / 42 - 1 / 30))))
