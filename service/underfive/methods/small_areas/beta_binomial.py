"""Deaths are binomial, and the areas' true rates follow a beta prior. Rates are proportions, never per 1,000.

The prior has the mean m and the coefficient of variation c, and the concentration α + β = (1 − m)/(m·c²) − 1,
which is the number of births that it counts as.

References
----------
Swanson, Estimating the underlying infant mortality rates for small populations: a case study of counties in Estonia.
Kass and Steffey (1989), Approximate Bayesian inference in conditionally independent hierarchical models, JASA 84.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from underfive.methods.small_areas.between_area_cv import CV_GRID, cv_posterior
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals
from underfive.methods.stats.intervals import Uncertain, exact_beta_quantile

FEW_AREAS = 5
"""A prior with fewer areas than this takes its coefficient of variation from all areas together."""
_NEARLY_ALL = 1 - 1e-12  # nearer to 1, the share who survive is lost in rounding


@dataclass(frozen=True)
class Priors:
    """Each prior's mean and concentration, α + β: infinite if the areas do not vary, NaN if it has no births."""

    mean: Floats
    concentration: Floats

    @property
    def alpha(self) -> Floats:
        return self.mean * np.where(np.isinf(self.concentration), np.nan, self.concentration)

    @property
    def beta(self) -> Floats:
        return (1 - self.mean) * np.where(np.isinf(self.concentration), np.nan, self.concentration)

    @property
    def cv(self) -> Floats:
        return np.sqrt(ratio((1 - self.mean) / (self.concentration + 1), self.mean))

    @property
    def median(self) -> Floats:
        return exact_beta_quantile(self.alpha, self.beta, 0.5)

    @property
    def mode(self) -> Floats:
        """NaN unless the density has a peak between 0 and 1."""
        return np.where((self.alpha > 1) & (self.beta > 1), ratio(self.alpha - 1, self.concentration - 2), np.nan)


@dataclass(frozen=True)
class Smoothed:
    """Each area's estimate, the weight of its own rate in it, and the Beta(alpha, beta) posterior of its true rate."""

    value: Floats
    weight: Floats
    alpha: Floats
    beta: Floats

    @classmethod
    def matched(cls, mean: Floats, variance: Floats, weight: Floats) -> "Smoothed":
        """The beta posteriors that have these means and variances."""
        mean = np.minimum(mean, _NEARLY_ALL)
        concentration = np.maximum(ratio(mean * (1 - mean), variance) - 1, 0.01)
        return cls(mean, weight, mean * concentration, (1 - mean) * concentration)

    def rates(self, confidence: float) -> Uncertain:
        """The root mean square error of the estimates, and the posterior's quantiles, widened to hold them."""
        concentration, tail = self.alpha + self.beta, (1 - confidence) / 2
        mean = self.alpha / concentration
        se = np.sqrt(mean * (1 - mean) / (concentration + 1) + (self.value - mean) ** 2)
        lower, upper = (exact_beta_quantile(self.alpha, self.beta, level) for level in (tail, 1 - tail))
        return Uncertain(self.value, se, np.minimum(lower, self.value), np.maximum(upper, self.value))


def concentration_of(mean: Floats, cv: Floats | float) -> Floats:
    """α + β of the prior with this mean and coefficient of variation, kept to at least one birth."""
    return np.clip((1 - mean) / (mean * cv**2) - 1, 1, 1e11)


def log_likelihood(deaths: Floats, births: Floats, prior: Ints, alpha: Floats, beta: Floats) -> Floats:
    """The beta-binomial log-likelihood of each prior's areas, less the binomial coefficients."""
    a, b = alpha[prior], beta[prior]
    terms = special.gammaln(a + deaths) + special.gammaln(b + (births - deaths)) - special.gammaln(a + b + births)
    constant = special.gammaln(alpha) + special.gammaln(beta) - special.gammaln(alpha + beta)
    return totals(prior, terms - constant[prior], len(alpha))


def plug_in(deaths: Floats, births: Floats, prior: Ints, priors: Priors) -> Smoothed:
    """Swanson's estimate (d + α)/(n + α + β), as a proportion, and its posterior Beta(α + d, β + n − d).

    `deaths` and `births` are counts, `prior` numbers each area's prior, and α and β are taken as known.

    Departures from the paper: its text counts the deaths twice in the denominator, and we follow its table 3, which
    does not. Under a prior without variation every area has the pooled rate, and the posterior of that rate.
    """
    flat, own = np.isinf(priors.concentration)[prior], births / (births + priors.concentration[prior])
    pooled = totals(prior, continuity_corrected(deaths, births, prior))[prior]
    alpha = np.where(flat, pooled, priors.alpha[prior] + deaths)
    beta = np.where(flat, totals(prior, births)[prior] - pooled, priors.beta[prior] + (births - deaths))
    return Smoothed(np.where(flat, priors.mean[prior], ratio(alpha, alpha + beta)), own, alpha, beta)


def prior_z_score(deaths: Floats, births: Floats, priors: Priors) -> float:
    """How far the pooled rate is from one known prior's mean, in standard deviations of a single area of that size.

    It is measured on the square root of the rate, which steadies the variance where deaths are few.
    """
    if not births.any():
        return 0
    mean, total = priors.mean[0], births.sum()
    variance = (1 - mean) * (1 / total + 1 / (priors.concentration[0] + 1)) / 4
    return float((np.sqrt(deaths.sum() / total) - np.sqrt(mean)) / np.sqrt(variance))


def continuity_corrected(deaths: Floats, births: Floats, prior: Ints) -> Floats:
    """The deaths, with half a death shared among the areas of a prior that has none, and likewise for survivors."""
    dead, born = totals(prior, deaths), totals(prior, births)
    half = np.minimum(0.5, born / 2)
    rate, wanted = ratio(dead, born), ratio(np.clip(dead, half, np.minimum(born - half, _NEARLY_ALL * born)), born)
    return np.where((np.abs(rate - wanted) > 0)[prior], wanted[prior] * births, deaths)


def prior_mean(deaths: Floats, births: Floats, prior: Ints, cv: Floats | float) -> tuple[Floats, Floats]:
    """m for a given c, and the effective births W behind it, so that its variance is about m(1 − m)/W.

    It is the mean of the areas' rates, weighted by the inverse of their variances under the model.
    """
    exposure = totals(prior, births)
    mean = ratio(totals(prior, deaths), exposure)
    for _ in range(3):
        concentration = concentration_of(mean, cv)[prior]
        kept = (concentration + 1) / (concentration + births)
        exposure = totals(prior, kept * births)
        mean = ratio(totals(prior, kept * deaths), exposure)
    return mean, exposure


def borrows_cv(births: Floats, prior: Ints) -> Bools:
    """Which priors have too few areas with births to show their own variation, and have others to borrow it from."""
    areas = totals(prior, births > 0)
    return (areas < FEW_AREAS) & (areas > 0) & (np.count_nonzero(areas) > 1)


def integrated(deaths: Floats, births: Floats, prior: Ints) -> tuple[Smoothed, Priors]:
    """The posterior averaged over m and c, and each prior at their posterior means.

    `deaths` and `births` are counts, `prior` numbers each area's prior, and rates are proportions.

    This departs from Swanson, who takes α and β as known. c is integrated on a grid. For each c, m is integrated by
    Laplace's approximation, flat on its logit (Kass and Steffey 1989).
    """
    fitted = continuity_corrected(deaths, births, prior)
    means, exposures, fits = np.empty((3, len(CV_GRID), prior.max() + 1))
    for node, cv in enumerate(CV_GRID):
        mean, exposure = means[node], exposures[node] = prior_mean(fitted, births, prior, cv)
        concentration = concentration_of(mean, cv)
        fits[node] = log_likelihood(fitted, births, prior, mean * concentration, (1 - mean) * concentration)
        fits[node] -= np.log(exposure * mean * (1 - mean)) / 2
    cv_weights = _cv_weights(np.nan_to_num(fits), borrows_cv(births, prior))
    mixture = Mixture(len(deaths))
    for probability, cv, mean, exposure in zip(cv_weights, CV_GRID, means, exposures, strict=True):
        if probability.max() > 1e-9:
            uncertainty = mean * (1 - mean) / (exposure + 1)
            mixture.add(probability[prior], deaths, births, mean[prior], cv, uncertainty[prior], follows_mean=True)
    mean = (cv_weights * means).sum(axis=0)
    return mixture.smoothed(), Priors(mean, concentration_of(mean, CV_GRID @ cv_weights))


def _cv_weights(fits: Floats, borrows: Bools) -> Floats:
    own = np.flatnonzero(fits.any(axis=0) & ~borrows)
    cv_weights = np.repeat(cv_posterior(fits.sum(axis=1, keepdims=True)), len(borrows), axis=1)
    cv_weights[:, own] = cv_posterior(fits[:, own])
    return cv_weights


class Mixture:
    """Adds up the areas' posterior moments over the values of c."""

    def __init__(self, areas: int) -> None:
        self._total, self._mean, self._square, self._weight = np.zeros((4, areas))

    def add(
        self,
        probability: Floats | float,
        deaths: Floats,
        births: Floats,
        centre: Floats,
        cv: float,
        centre_variance: Floats,
        follows_mean: bool = False,
    ) -> None:
        """One value of c, with its posterior probability, and the prior's mean and that mean's own variance."""
        concentration = concentration_of(centre, cv)
        weight = births / (births + concentration)
        mean = (deaths + centre * concentration) / (births + concentration)
        slope = (1 - weight) * (mean / centre if follows_mean else 1)
        carried = slope**2 * centre_variance
        variance = (mean * (1 - mean) * (1 + carried / mean**2)) / (births + concentration + 1) + carried
        self._total += probability
        self._mean += probability * mean
        self._square += probability * (variance + mean**2)
        self._weight += probability * weight

    def smoothed(self) -> Smoothed:
        """The beta posteriors that match the mixture."""
        mean = self._mean / self._total
        variance = np.maximum(self._square / self._total - mean**2, (1e-7 * mean) ** 2)
        return Smoothed.matched(mean, variance, np.where(np.isnan(mean), np.nan, self._weight / self._total))
