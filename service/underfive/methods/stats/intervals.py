"""Confidence limits: for proportions, for counts that may be small or zero, and for weighted sums of estimates.

References
----------
Brown, Cai and DasGupta (2001), Interval estimation for a binomial proportion, Statistical Science 16, 101-133.
Clopper and Pearson (1934), The use of confidence or fiducial limits, Biometrika 26, 404-413.
Korn and Graubard (1998), Confidence intervals for proportions with small expected number of positive counts
estimated from survey data, Survey Methodology 24, 193-201.
Wilson (1927), Probable inference, the law of succession, and statistical inference, JASA 22, 209-212.
Zou and Donner (2008), Construction of confidence limits about effect measures, Statistics in Medicine 27, 1693-1702.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri, stdtrit

from underfive.methods.stats.arrays import Floats, ratio

Limits = tuple[Floats, Floats]
"""Lower and upper limits."""


@dataclass(frozen=True)
class Uncertain:
    """Estimates with their standard errors and confidence limits. NaN where there is none."""

    value: Floats
    se: Floats
    lower: Floats
    upper: Floats

    def parts(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The four arrays, in the order of the fields."""
        return self.value, self.se, self.lower, self.upper


def normal_quantile(confidence: float) -> float:
    """The z of a two-sided interval: 1.96 for 0.95."""
    return float(ndtri((1 + confidence) / 2))


def t_quantile(degrees_of_freedom: Floats | float, confidence: float) -> Floats:
    """Student's t of a two-sided interval: 2.23 for 0.95 and 10 degrees of freedom."""
    quantile: Floats = stdtrit(degrees_of_freedom, (1 + confidence) / 2)
    return quantile


def normal_limits(value: Floats, se: Floats, confidence: float, lowest: float = -np.inf) -> Limits:
    """value ± z · se, in the units of `value`. The lower limit stops at `lowest`."""
    margin = normal_quantile(confidence) * se
    return np.maximum(value - margin, lowest), value + margin


def clopper_pearson_limits(p: Floats, trials: Floats, confidence: float) -> Limits:
    """The exact limits of a proportion `p` of `trials` (Clopper and Pearson 1934). NaN where `p` is NaN.

    With an effective sample size as `trials`, they are the limits of Korn and Graubard (1998).
    """
    tail, events, others = (1 - confidence) / 2, p * trials, (1 - p) * trials
    lower = np.where(events > 0, exact_beta_quantile(events, others + 1, tail), p)
    return lower, np.where(others > 0, exact_beta_quantile(events + 1, others, 1 - tail), p)


def jeffreys_limits(p: Floats, trials: Floats, confidence: float, *, approximate: bool = False) -> Limits:
    """Jeffreys' limits of a proportion `p` of `trials`, which may be an effective sample size. NaN without trials.

    Where `p` is 0 or 1 they are the exact limits, as in the modified interval of Brown, Cai and DasGupta (2001):
    Jeffreys' own are too narrow there. `approximate` uses the faster `beta_quantile`.
    """
    tail, quantile = (1 - confidence) / 2, beta_quantile if approximate else exact_beta_quantile
    trials = np.where(trials > 0, trials, np.nan)
    a, b = p * trials + 0.5, (1 - p) * trials + 0.5
    lower = np.where(p == 1, tail ** (1 / trials), np.minimum(quantile(a, b, tail), p))
    return lower, np.where(p == 0, -np.expm1(np.log(tail) / trials), np.maximum(quantile(a, b, 1 - tail), p))


def wilson_limits(p: Floats, trials: Floats, confidence: float, relative_variance: Floats | float = 0) -> Limits:
    """Wilson's (1927) score limits of a proportion `p` of `trials`. NaN without trials.

    They are the roots t of (p − t)² = z² (t (1 − t) / trials + v · p · t). The last term is our addition, for a
    proportion that is then multiplied by an uncertain factor whose `relative_variance` is v.
    """
    z2 = normal_quantile(confidence) ** 2
    binomial, factor = ratio(z2, trials), z2 * relative_variance * p
    half = (binomial + factor) / 2
    root = p + half + np.sqrt(half**2 + binomial * p * (1 - p) + factor * p)
    return np.minimum(ratio(p**2, root), p), np.maximum(root / (1 + binomial), p)


def proportion(events: Floats, trials: Floats, confidence: float) -> Uncertain:
    """A binomial proportion with its standard error and `jeffreys_limits`. NaN without trials."""
    p = ratio(events, trials)
    return Uncertain(p, np.sqrt(ratio(p * (1 - p), trials)), *jeffreys_limits(p, trials, confidence, approximate=True))


def overlap(one: Limits, other: Limits) -> Floats:
    """1 where two intervals share a point, 0 where they do not, and NaN where a limit is unknown."""
    shared = np.minimum(one[1], other[1]) - np.maximum(one[0], other[0])
    return np.where(np.isnan(shared), np.nan, shared >= 0)


def exact_beta_quantile(a: Floats, b: Floats, share: float) -> Floats:
    """scipy's inverse. It goes far wrong where one shape is exactly 1,000 and the other huge, so that is avoided."""
    a, b = (np.where(shape == 1000, 1000 + 1e-7, shape) for shape in (a, b))
    quantile: Floats = betaincinv(a, b, share)
    return quantile


def beta_quantile(a: Floats, b: Floats, share: float) -> Floats:
    """The value below which this share of a beta distribution lies.

    Where a and b are both 10 or more, it is Carter's formula (Abramowitz and Stegun 1964, 26.5.22), which is far faster
    than the exact inverse, and moves a 95% limit by under 0.3% of its distance from the estimate.
    """
    small = np.minimum(a, b) < 10
    y = -ndtri(share)
    lam = (y**2 - 3) / 6
    A, B = 1 / (2 * np.maximum(a, 10) - 1), 1 / (2 * np.maximum(b, 10) - 1)
    h = 2 / (A + B)
    w = y * np.sqrt(h + lam) / h - (B - A) * (lam + 5 / 6 - 2 / (3 * h))
    quantile: Floats = a / (a + b * np.exp(2 * w))
    quantile[small] = betaincinv(a[small], b[small], share)
    return quantile


def poisson_sum(counts: Floats, weights: Floats, confidence: float) -> Uncertain:
    """Σ weight × count along each row, for Poisson counts.

    The limits are those of a gamma distribution with the sum's mean and variance, after half an event is added at the
    mean weight. For one count they are Jeffreys' limits. Where every count is zero the upper limit is the exact one.
    """
    tail = (1 - confidence) / 2
    total, variance = (weights * counts).sum(axis=1), (weights**2 * counts).sum(axis=1)
    weight = weights.mean(axis=1)
    mean = total + weight / 2
    scale = ratio(variance + weight**2 / 2, mean)
    lower, upper = (scale * gammaincinv(mean / scale, share) for share in (tail, 1 - tail))
    upper = np.where(total == 0, -np.log(tail) * weights.max(axis=1), upper)
    return Uncertain(total, np.sqrt(variance), np.minimum(lower, total), upper)


def weighted_sum(terms: Uncertain, weights: Floats) -> Uncertain:
    """Σ weight × term along the last axis, for independent terms. Each side's margins add in quadrature."""
    below, above = terms.value - terms.lower, terms.upper - terms.value
    down, up = np.where(weights >= 0, below, above), np.where(weights >= 0, above, below)
    se, fall, rise = (np.sqrt(((weights * margin) ** 2).sum(axis=-1)) for margin in (terms.se, down, up))
    total = (weights * terms.value).sum(axis=-1)
    return Uncertain(total, se, total - fall, total + rise)
