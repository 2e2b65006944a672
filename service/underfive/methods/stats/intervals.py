"""Confidence limits for counts that may be small or zero, and for weighted sums of such estimates.

References: Brown, Cai and DasGupta (2001), Statistical Science 16; Zou and Donner (2008), Statistics in Medicine 27.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri

from underfive.methods.stats.arrays import Floats, ratio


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


def proportion(events: Floats, trials: Floats, confidence: float) -> Uncertain:
    """A binomial proportion with Jeffreys' limits, or the exact ones where the count is zero. NaN without trials."""
    tail = (1 - confidence) / 2
    trials = np.where(trials > 0, trials, np.nan)
    p = events / trials
    a, b = events + 0.5, trials - events + 0.5
    lower = np.minimum(beta_quantile(a, b, tail), p)
    upper = np.where(events == 0, -np.expm1(np.log(tail) / trials), np.maximum(beta_quantile(a, b, 1 - tail), p))
    return Uncertain(p, np.sqrt(p * (1 - p) / trials), lower, upper)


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
